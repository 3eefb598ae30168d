// The likeliest facts that the whole graph lacks.
import { model } from "./api.js";
import { card, h, masthead, select } from "./dom.js";
import { longResult } from "./jobs.js";
import { download, tripleRow } from "./lists.js";
import { go, learnTriple, relationOptions, tripleText, whyAddress } from "./names.js";
import { strength, strengthBar } from "./numbers.js";

const SIZES = ["50", "200", "1000"];
const heldOut = (found) => found.heldOut?.replace("SPLIT_", "").toLowerCase();
// A fit without fact probabilities gives the other kind.
const rated = ({ probability, score }) => ({ [model.info.nextFacts ? "factProbability" : "probability"]: probability, score });

function item(found, place) {
  const tag = found.heldOut && [" ", h("span.tag", { title: "It is one of the facts that were held out from the model." }, "held out, and true")];
  // Probabilities come from learned, whatever the default is.
  const by = found.probability !== undefined && model.info.defaultAggregation !== "AGGREGATION_LEARNED" && "learned";
  const link = h("a.quiet", { href: whyAddress(found, found.asked, by) }, "Why?");
  return h("li.row", h("span.rank", place + 1), h("span.text", tripleText(found), tag), strengthBar(rated(found)), link);
}

function render(messages) {
  const found = messages.flatMap((message) => message.discoveries);
  if (!found.length) return h("section.card", "No rule proposes a new fact.");
  found.forEach(learnTriple);
  const toRow = (one) => tripleRow(one, { probability: one.probability, score: one.score, held_out: heldOut(one) });
  return card("Best first", download("discoveries", () => [found], toRow), h("p.note", strength(rated(found[0])).meaning), h("ol.rows", found.map(item)));
}

export function discoveries(values) {
  const [relation, top] = [values.get("relation") ?? "", values.get("top") ?? SIZES[0]];
  const controls = h(
    "div.controls",
    select("Relation", [["", "all"], ...relationOptions()], relation, (value) => go("discoveries", { relation: value, top })),
    select("How many", SIZES.map((size) => [size, size]), top, (value) => go("discoveries", { relation, top: value })),
  );
  const result = longResult({
    method: "complete",
    request: { top, relations: relation ? [relation] : [] },
    // Only fact probabilities let the search skip most of the graph.
    atOnce: !!(model.info.nextFacts || relation),
    action: "Search the graph",
    advice: "On a large graph the search can take minutes, and one relation is quicker. Its result is kept until the model changes.",
    render,
  });
  return [masthead("Discoveries", "The likeliest facts that the graph lacks"), h("section.card.question", controls), result];
}
