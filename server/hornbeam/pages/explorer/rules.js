// Rules as sentences.
import { call } from "./api.js";
import { h, meter } from "./dom.js";
import { address, entityLink, entityText, learnAll, relationName } from "./names.js";
import { counted, decimal, grouped } from "./numbers.js";

export const ruleAddress = (rule) => address("rule", { id: rule.id });

// Within a link or a summary, entities cannot be links of their own.
export function atomText({ head, relation, tail, headIsVariable, tailIsVariable }, linked = false) {
  const term = (name, isVariable) => (isVariable ? h("var", name) : linked ? entityLink(name) : h("b", h("bdi", entityText(name))));
  return [term(head, headIsVariable), " ", relation === undefined ? "is not" : relationName(relation), " ", term(tail, tailIsVariable)];
}

export function formula([head, ...body], { failed = [], linked = false } = {}) {
  const condition = (atom, place) => [
    " ",
    h("span.atom", { class: failed.includes(place + 1) && "failed" }, h("span.joint", place ? "and" : "if"), " ", atomText(atom, linked)),
  ];
  const conditions = body.length ? body.map(condition) : [" ", h("span.joint", "whatever else holds")];
  return h("span.formula", h("span.atom.conclusion", atomText(head, linked)), conditions);
}

export function trackRecord(rule) {
  const counts = rule.predicted !== undefined && rule.correct !== undefined;
  return `${counts ? `right ${grouped(rule.correct)} of ${counted(rule.predicted, "time")}, ` : ""}confidence ${decimal(rule.confidence)}`;
}

// Each rule's atoms, by its id.
export async function atomsOf(rules) {
  const described = await call("describeRules", { rules: rules.map((rule) => rule.id) });
  learnAll(described.labels);
  return new Map(described.rules.map(({ rule, atoms }) => [rule.id, atoms]));
}

export function ruleItem(rule, atoms) {
  const text = h("span.text", formula(atoms.get(rule.id)), h("span.note.sentence", trackRecord(rule)));
  return h("li", h("a.row", { href: ruleAddress(rule) }, text, h("span.strength", meter(rule.confidence))));
}

export function ruleRow({ id, text, type, confidence, correct, predicted, label }) {
  return { id, rule: text, type: type.replace("RULE_TYPE_", ""), confidence, correct, predicted, label };
}
