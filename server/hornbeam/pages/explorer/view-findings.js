// The likeliest facts that the graph lacks, and the known ones that are most likely wrong.
import { model, storage } from "./api.js";
import { card, h, live, masthead, meter, select, show } from "./dom.js";
import { longResult } from "./jobs.js";
import { download, tripleRow } from "./lists.js";
import { address, damaged, learnTriple, numberIn, relationOptions, tripleText, whyAddress } from "./names.js";
import { counted, decimal, strength, strengthBar } from "./numbers.js";
import { reviewList, witnessLine } from "./review.js";

const SIZES = ["50", "200", "1000"];
const KINDS = [["new", "new triples"], ["mirror", "mirrors of facts"]];
const SUSPICIONS = { contradicted: ["span.tag.poor", "contradicted"], unsupported: ["span.tag.plain", "unsupported"], supported: ["span.tag.plain", "probably right"] };
const ADVICE = "On a large graph this can take a while, and one relation is quicker. The result is kept until the model changes.";
let requested; // the address that the form's button led to

const lastWord = (value) => value?.split("_").at(-1).toLowerCase();
// A fit without fact probabilities gives the other kind.
const rated = ({ probability, score }) => ({ [model.info.nextFacts ? "factProbability" : "probability"]: probability, score });
const sentences = ({ reason, objection }) => ({ reason: reason?.sentence, objection: objection?.sentence });

function whyLink(found) {
  // Probabilities come from learned, whatever the default is.
  const by = found.probability !== undefined && model.info.defaultAggregation !== "AGGREGATION_LEARNED" && "learned";
  return h("a.quiet", { href: whyAddress(found, found.asked, by) }, "Why?");
}

function discovered(found, wish) {
  const isMirrors = wish.kind === "mirror";
  const mirrors = Number(found.at(-1)?.mirrorsAbove ?? 0);
  const other = h("a", { href: address("discoveries", { ...wish, kind: isMirrors ? "new" : "mirror" }) }, isMirrors ? "Show the new triples" : "Show the mirrors");
  const about = isMirrors
    ? "These only say again what a fact says: the other way round, or by an inverse relation. "
    : mirrors ? `This leaves out ${counted(mirrors, "likelier mirror")}: triples that only say again what a fact says. ` : "This leaves out mirrors: triples that only say again what a fact says. ";
  if (!found.length) return h("section.card", h("p", `Nothing proposes ${isMirrors ? "a mirror" : "a new triple"}. `, other));
  const row = (one) => ({
    triple: one,
    wasFact: false,
    tags: one.heldOut && [" ", h("span.tag", { title: "It is one of the facts that were held out from the model." }, "held out, and true")],
    details: [one.reason && witnessLine(one.reason, h("span.joint", "because"), one.proof), one.objection && witnessLine(one.objection, h("span.tag.poor", "against"))],
    aside: [strengthBar(rated(one)), whyLink(one)],
  });
  const toRow = (one) => tripleRow(one, { probability: one.probability, score: one.score, kind: lastWord(one.kind), held_out: lastWord(one.heldOut), ...sentences(one) });
  return card("Best first", download("discoveries", () => [found], toRow), h("p.note", strength(rated(found[0])).meaning), h("p.note", about, other), reviewList(found.map(row)));
}

function suspected(found) {
  if (!found.length) return h("section.card", "No fact is suspect.");
  for (const { correction } of found) if (correction) learnTriple(correction);
  const row = (one) => ({
    triple: one,
    wasFact: true,
    correction: one.correction,
    tags: [" ", h(...SUSPICIONS[lastWord(one.kind)])],
    details: [
      witnessLine(one.reason),
      one.correction && h("p.witness.correction", h("span.joint", "perhaps"), " ", tripleText(one.correction)),
      one.correctionReason && witnessLine(one.correctionReason, h("span.joint", "because")),
    ],
    aside: h("span.strength", meter(one.suspicion), h("b", decimal(one.suspicion))),
  });
  const named = (triple) => triple && [triple.head, triple.relation, triple.tail].join("  ");
  const toRow = (one) =>
    tripleRow(one, { suspicion: one.suspicion, kind: lastWord(one.kind), reason: one.reason.sentence, correction: named(one.correction), correction_reason: one.correctionReason?.sentence });
  const meaning = "The number says how much a fact looks like a slip: near 0.5 it looks like any other. An accepted fact is not listed again, and a rejected one leaves the graph.";
  return card("Most suspect first", download("suspects", () => [found], toRow), h("p.note", meaning), reviewList(found.map(row)));
}

// The controls only fill in the form: nothing but its button starts a search, or ends one.
function searchForm(view, wish, action, hasKinds) {
  const draft = { ...wish };
  const choose = (label, key, options) => select(label, options, draft[key], (value) => (draft[key] = value));
  function onsubmit(event) {
    event.preventDefault();
    requested = address(view, draft);
    if (location.hash === requested) dispatchEvent(new Event("refresh"));
    else location.hash = requested;
  }
  const sizes = [...new Set([...SIZES, wish.top])].map((size) => [size, size]);
  const controls = [choose("Relation", "relation", [["", "all"], ...relationOptions()]), hasKinds && choose("Kind", "kind", KINDS), choose("How many", "top", sizes)];
  return h("form.controls", { onsubmit }, controls, h("button.primary", action));
}

// An address with `top` stands for a search. The tab's own has none, and leads to the last one.
function findings(view, values, { title, method, action, hasKinds, requestOf, render }) {
  const lastKey = JSON.stringify(["last", model.name, view]);
  const isAsked = values.has("top");
  if (!values.size) values = new URLSearchParams(storage().getItem(lastKey) ?? "");
  const wish = { relation: values.get("relation") ?? "", kind: hasKinds && (values.get("kind") ?? "new"), top: String(numberIn(values, "top", { most: 10_000, otherwise: SIZES[0] })) };
  if (hasKinds && !KINDS.some(([kind]) => kind === wish.kind)) throw damaged("the kind");
  if (wish.relation && isAsked && !model.relations.has(wish.relation)) throw new Error(`the model has no relation called “${wish.relation}”`);
  if (isAsked) storage().setItem(lastKey, values);
  const [urgent, form] = [requested === location.hash, h("section.card.question")];
  requested = null;
  const request = { top: wish.top, relations: wish.relation ? [wish.relation] : [], ...requestOf?.(wish) };
  const result = longResult({ method, request, atOnce: isAsked, urgent, action: values.has("top") && action, advice: ADVICE, render: (messages) => render(messages, wish) });
  return [title, live(form, () => show(form, searchForm(view, wish, action, hasKinds))), result];
}

function listed(messages, field) {
  const found = messages.flatMap((message) => message[field]);
  found.forEach(learnTriple);
  return found;
}

export const discoveries = (values) =>
  findings("discoveries", values, {
    title: masthead("Discoveries", "The likeliest facts that the graph lacks"),
    method: "complete",
    action: "Search",
    hasKinds: true,
    requestOf: ({ kind }) => ({ proofs: true, kind: `DISCOVERY_KIND_${kind.toUpperCase()}` }),
    render: (messages, wish) => discovered(listed(messages, "discoveries"), wish),
  });

export const suspects = (values) =>
  findings("suspects", values, {
    title: masthead("Suspects", "The facts that are most likely wrong"),
    method: "audit",
    action: "Audit",
    render: (messages) => suspected(listed(messages, "suspects")),
  });
