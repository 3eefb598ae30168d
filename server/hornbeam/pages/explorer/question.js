// A question as its address has it, and the controls that change it.
import { model } from "./api.js";
import { failure, h, live, select, show } from "./dom.js";
import { HEAD, TAIL, damaged, entityText, go, newTag, numberIn, relationOptions, relationText, tripleText, typeText } from "./names.js";
import { aggregationName, grouped } from "./numbers.js";
import { nameIn, picker } from "./picker.js";

export const [FIRST_TOP, MOST_TOP] = [20, 1000];
let carried; // the boxes of a question that has just changed, in which a quick typist goes on
let draft = {}; // of a supposed fact, which outlasts changes to the question

// Of a whole triple, `asked` is the end that counts as the answer: "head", or else the tail.
export function questionOf(values) {
  const keys = ["head", "relation", "tail", "asked", "answer", "type", "by", "known", "top"];
  const question = { ...Object.fromEntries(keys.map((key) => [key, values.get(key) ?? ""])), fact: values.getAll("fact") };
  numberIn(values, "top", { most: MOST_TOP, otherwise: FIRST_TOP });
  if (question.by && !model.info.aggregations.map(aggregationName).includes(question.by)) throw new Error(`this model cannot rank by “${question.by}”`);
  return question;
}

// The end that is given, and the one that is ranked.
export const endsOf = ({ head, tail, asked }) => (!head || (tail && asked === "head") ? ["tail", "head"] : ["head", "tail"]);

export function supposedFacts(question) {
  try {
    return question.fact.map((text) => JSON.parse(text)).map(([head, relation, tail]) => ({ head: named(head), relation: named(relation), tail: named(tail) }));
  } catch {
    throw damaged("a supposed fact");
  }
}

function named(name) {
  if (typeof name !== "string" || !name) throw new TypeError();
  return name;
}

// The relations that the given entity already has on that side come first.
function relationChoices(given, direction) {
  const own = new Set(given?.relations.filter((count) => count.direction === direction).map(({ relation }) => relation));
  const [first, rest] = [true, false].map((has) => relationOptions().filter(([name]) => own.has(name) === has));
  return first.length ? [[`Of ${entityText(given.name)}`, first], ["Others", rest]] : rest;
}

function questionForm(question, given) {
  const [boxes, status] = [carried?.to === location.hash ? carried.boxes : { head: {}, tail: {} }, h("div")];
  carried = null;
  const [from, asked] = endsOf(question);
  // Whichever control changes the question, what is typed in the others goes with it.
  async function change(changes, swap = false) {
    try {
      const taken = [boxes.head, boxes.tail].map((box) => ({ ...box }));
      const ends = await Promise.all(taken.map(nameIn));
      [boxes.head, boxes.tail].forEach((box, place) => box.typed === taken[place].typed && Object.assign(box, { name: ends[place], typed: undefined }));
      const [head, tail] = swap ? ends.reverse() : ends;
      const isTurned = head && tail && question[from] && (asked === "head") !== swap;
      go("ask", { ...question, head, tail, asked: isTurned && "head", answer: "", top: "", ...changes });
      carried = { to: location.hash, boxes };
    } catch (error) {
      show(status, failure(error, () => change(changes, swap)));
    }
  }
  const end = (key, label) => h("div.field", h("span", label), picker({ label, placeholder: "?", state: Object.assign(boxes[key], { name: question[key] }), allowNew: true, onpick: () => change({}) }));
  const choose = (key, label, options) => select(label, options, question[key], (value) => change({ [key]: value }));
  const swap = () => change({ type: "" }, true);
  const types = model.types.map(({ name, entities }) => [name, `${typeText(name)} (${grouped(entities)})`]);
  const { aggregations, defaultAggregation } = model.info;
  const others = aggregations.filter((one) => one !== defaultAggregation).map(aggregationName);
  const isPair = question.head && question.tail && !question.relation;
  const known = h("input", { type: "checkbox", checked: !!question.known, "data-key": "known", onchange: () => change({ known: known.checked && "1" }) });
  return h(
    "section.card.question",
    h("div.slots", end("head", "Head"), choose("relation", "Relation", [["", "?"], ...relationChoices(given, asked === "tail" ? TAIL : HEAD)]), end("tail", "Tail")),
    h(
      "div.controls",
      types.length > 0 && !isPair && choose("type", "Answers of type", [["", "any"], ...types]),
      choose("by", "Rank by", [["", aggregationName(defaultAggregation)], ...others.map((name) => [name, name])]),
      h("label.check", known, "With known facts"),
      h("button.quiet", { type: "button", "data-key": "swap", onclick: swap }, "⇄ Swap ends"),
    ),
    status,
  );
}

function whatIf(question, given, isNeeded) {
  const [from] = endsOf(question);
  if (draft.about !== question[from]) draft = { about: question[from], head: {}, tail: {}, relation: "", [from]: { name: question[from] } };
  const status = h("div");
  const end = (key) => picker({ label: `Supposed ${key}`, placeholder: key, state: draft[key], allowNew: true });
  // The candidate that is open stays so, to show what becomes of it.
  const withFacts = (fact) => go("ask", { ...question, fact: [...new Set(fact)] });
  async function suppose() {
    try {
      const [head, tail] = await Promise.all([draft.head, draft.tail].map(nameIn));
      if (!head || !draft.relation || !tail) return show(status, h("p.note", { role: "alert" }, "A fact needs a head, a relation and a tail."));
      withFacts([...question.fact, JSON.stringify([head, draft.relation, tail])]);
      draft = {};
    } catch (error) {
      show(status, failure(error, suppose));
    }
  }
  const chip = (fact, place) => {
    const label = `Stop supposing ${entityText(fact.head)} ${relationText(fact.relation)} ${entityText(fact.tail)}`;
    const remove = h("button.remove", { type: "button", "aria-label": label, "data-key": "suppose", onclick: () => withFacts(question.fact.toSpliced(place, 1)) }, "✕");
    return h("li.fact", tripleText(fact), newTag(fact.head) || newTag(fact.tail), remove);
  };
  const choices = [["", "relation"], ...relationChoices(given, from === "head" ? TAIL : HEAD)];
  const relation = select("Supposed relation", choices, draft.relation, (value) => (draft.relation = value));
  relation.firstChild.className = "unseen";
  const box = h(
    "details.card.what-if",
    { open: isNeeded || question.fact.length > 0 || !!draft.open, ontoggle: () => (draft.open = box.open) },
    h("summary", { "data-key": "suppose" }, h("b", "What if…"), " ", h("span.note", "Suppose a fact, for this question alone, and see the ranking move.")),
    question.fact.length > 0 && h("ul.supposed-facts", supposedFacts(question).map(chip)),
    h("form.slots", { onsubmit: (event) => [event.preventDefault(), suppose()] }, end("head"), relation, end("tail"), h("button.primary", { "data-key": "suppose" }, "Suppose")),
    status,
  );
  return box;
}

// They are made anew for a view that is returned to, since they would still show the change that led away from it.
export function questionControls(question, given, needsFacts) {
  const box = h("div.result");
  return live(box, () => show(box, questionForm(question, given), question.head || question.tail ? whatIf(question, given, needsFacts) : null));
}
