// A question as its address has it, and the controls that change it.
import { model } from "./api.js";
import { h, select } from "./dom.js";
import { HEAD, TAIL, entityText, go, relationOptions, relationText, tripleText, typeText } from "./names.js";
import { aggregationName, grouped } from "./numbers.js";
import { picker } from "./picker.js";

export function questionOf(values) {
  const keys = ["head", "relation", "tail", "answer", "type", "by", "known", "top"];
  const question = { ...Object.fromEntries(keys.map((key) => [key, values.get(key) ?? ""])), fact: values.getAll("fact") };
  // A whole triple is its tail as an answer.
  return question.head && question.relation && question.tail ? { ...question, answer: question.tail, tail: "" } : question;
}

export function supposedFacts(question) {
  try {
    return question.fact.map((text) => JSON.parse(text)).map(([head, relation, tail]) => ({ head, relation, tail }));
  } catch {
    throw new Error("a supposed fact in this address is damaged");
  }
}

const change = (question, changes) => go("ask", { ...question, answer: "", top: "", ...changes });

// The relations that the given entity already has on that side come first.
function relationChoices(given, direction) {
  const own = new Set(given?.relations.filter((count) => count.direction === direction).map(({ relation }) => relation));
  const [first, rest] = [true, false].map((has) => relationOptions().filter(([name]) => own.has(name) === has));
  return first.length ? [[`Of ${entityText(given.name)}`, first], ["Others", rest]] : rest;
}

export function questionForm(question, given) {
  const end = (key, label) => {
    const isAsked = !question[key] && question.relation && (question.head || question.tail);
    const onpick = (match) => change(question, { [isAsked ? "answer" : key]: match?.name });
    return h("div.field", h("span", label), picker({ label, placeholder: "?", name: question[key], allowNew: question.fact.length > 0, onpick }));
  };
  const choose = (key, label, options) => select(label, options, question[key], (value) => change(question, { [key]: value }));
  const swap = () => change(question, { head: question.tail, tail: question.head, type: "" });
  const types = model.types.map(({ name, entities }) => [name, `${typeText(name)} (${grouped(entities)})`]);
  const { aggregations, defaultAggregation } = model.info;
  const others = aggregations.filter((one) => one !== defaultAggregation).map(aggregationName);
  const isPair = question.head && question.tail;
  const known = h("input", { type: "checkbox", checked: !!question.known, "data-key": "known", onchange: () => change(question, { known: known.checked && "1" }) });
  return h(
    "section.card.question",
    h("div.slots", end("head", "Head"), choose("relation", "Relation", [["", "?"], ...relationChoices(given, question.head ? TAIL : HEAD)]), end("tail", "Tail")),
    h(
      "div.controls",
      types.length > 0 && !isPair && choose("type", "Answers of type", [["", "any"], ...types]),
      choose("by", "Rank by", [["", aggregationName(defaultAggregation)], ...others.map((name) => [name, name])]),
      h("label.check", known, "With known facts"),
      h("button.quiet", { type: "button", "data-key": "swap", onclick: swap }, "⇄ Swap ends"),
    ),
  );
}

export function whatIf(question, given) {
  const draft = { head: question.head, relation: "", tail: question.head ? "" : question.tail };
  const add = h("button.primary", { disabled: true, "data-key": "suppose" }, "Suppose");
  function set(key, value) {
    draft[key] = value ?? "";
    add.disabled = !Object.values(draft).every(Boolean);
  }
  const end = (key) => picker({ label: `Supposed ${key}`, placeholder: key, name: draft[key], allowNew: true, onpick: (match) => set(key, match?.name) });
  // The candidate that is open stays so, to show what becomes of it.
  const withFacts = (fact) => go("ask", { ...question, fact: [...new Set(fact)] });
  function onsubmit(event) {
    event.preventDefault();
    withFacts([...question.fact, JSON.stringify([draft.head, draft.relation, draft.tail])]);
  }
  const chip = (fact, place) => {
    const label = `Stop supposing ${entityText(fact.head)} ${relationText(fact.relation)} ${entityText(fact.tail)}`;
    const remove = h("button.remove", { type: "button", "aria-label": label, "data-key": "suppose", onclick: () => withFacts(question.fact.toSpliced(place, 1)) }, "✕");
    return h("li.fact", tripleText(fact), remove);
  };
  const relation = select("Supposed relation", [["", "relation"], ...relationChoices(given, question.head ? TAIL : HEAD)], "", (value) => set("relation", value));
  relation.firstChild.className = "unseen";
  return h(
    "details.card.what-if",
    { open: question.fact.length > 0 },
    h("summary", { "data-key": "suppose" }, h("b", "What if…"), " ", h("span.note", "Suppose a fact, for this question alone, and see the ranking move.")),
    question.fact.length > 0 && h("ul.supposed-facts", supposedFacts(question).map(chip)),
    h("form.slots", { onsubmit }, end("head"), relation, end("tail"), add),
  );
}
