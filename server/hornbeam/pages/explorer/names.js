// Addresses of views, and how entities, relations and facts are shown.
import { call, model } from "./api.js";
import { h } from "./dom.js";

export const [TAIL, HEAD] = ["DIRECTION_TAIL", "DIRECTION_HEAD"];
const LONG_NAME = 28;
const labels = new Map();
const strangers = new Set(); // names that the graph lacks

// A value that is a list is repeated, and an empty one is left out.
export function address(view, values = {}, name = model.name) {
  const pairs = Object.entries(values).flatMap(([key, value]) => [value].flat().filter(Boolean).map((one) => [key, one]));
  return `#/${encodeURIComponent(name)}/${view}${pairs.length ? `?${new URLSearchParams(pairs)}` : ""}`;
}

export const go = (view, values) => (location.hash = address(view, values));

export const damaged = (part) => new Error(`${part} in this address is damaged`);

// A whole number from an address.
export function numberIn(values, key, { least = 1, most, otherwise }) {
  const text = values.get(key) || String(otherwise);
  if (!/^\d+$/.test(text) || Number(text) < least || Number(text) > most) throw damaged(`the number after “${key}”`);
  return Number(text);
}

export function whyAddress({ head, relation, tail }, direction = TAIL, by = "") {
  return address("ask", { ...(direction === HEAD ? { relation, tail, answer: head } : { head, relation, answer: tail }), by });
}

// Every response that has labels leaves them here.
export const learn = (name, label) => label !== undefined && labels.set(name, label);
export const learnAll = (byName) => Object.entries(byName).forEach(([name, label]) => learn(name, label));
export const learnTriple = (triple) => [learn(triple.head, triple.headLabel), learn(triple.tail, triple.tailLabel)];
export const forgetLabels = () => [labels.clear(), strangers.clear()];
export const isNew = (name) => strangers.has(name);

// Null for a name that the graph lacks, which a supposed fact may bring.
export async function lookUp(name) {
  try {
    const { entity } = await call("getEntity", { entity: name });
    learn(name, entity.label);
    return entity;
  } catch (error) {
    if (error.reason !== "ENTITY_NOT_FOUND") throw error;
    strangers.add(name);
    return null;
  }
}

// Of a long path or IRI, the last segment.
const shortened = (name) => (name.length > LONG_NAME ? name.replace(/^(?:https?:)?\/\S*([/#][^/#\s]+)$/, "…$1") : name);
export const labelOf = (name) => labels.get(name);
export const entityText = (name) => labels.get(name) ?? shortened(name);
export const relationText = (name) => model.relations.get(name)?.label ?? shortened(name);
export const typeText = (name) => model.types.find((type) => type.name === name)?.label ?? shortened(name);
export const fullText = (name, text) => (text === name ? name : `${text} (${name})`);

export const newTag = (name) => isNew(name) && [" ", h("span.tag.plain", "new entity")];
export const entityAddress = (name) => !isNew(name) && address("entity", { name });
export const entityLink = (name) => h(isNew(name) ? "b.entity" : "a.entity", { href: entityAddress(name), title: name }, h("bdi", entityText(name)));
export const relationName = (name) => h("i.relation", { title: name }, h("bdi", relationText(name)));
export const relationLink = (name) => h("a.relation", { href: address("relation", { name }), title: name }, h("bdi", relationText(name)));
export const typeTags = (types) => types.map((type) => [" ", h("span.tag", typeText(type))]);

export const tripleKey = ({ head, relation, tail }) => JSON.stringify([head, relation, tail]);

// Whether a triple is one of these. A symmetric relation's holds both ways.
export function isAmong(triples, { head, relation, tail }) {
  const keys = [tripleKey({ head, relation, tail }), model.info.settings.symmetric.includes(relation) && tripleKey({ head: tail, relation, tail: head })];
  return triples.some((one) => keys.includes(tripleKey(one)));
}

export const tripleText = ({ head, relation, tail }) => [entityLink(head), " ", relationName(relation), " ", entityLink(tail)];

// A query about one entity, with a gap where the answers go.
export function questionText(name, relation, direction, gap = "…") {
  const [given, asked] = [h("span.given", h("bdi", entityText(name))), h("span.gap", gap)];
  return direction === HEAD ? [asked, " ", relationName(relation), " ", given] : [given, " ", relationName(relation), " ", asked];
}

// Out of any sentence a label does not do, since several relations may share it.
export const relationInFull = (name) => [h("bdi", relationText(name)), model.relations.get(name)?.label && [" ", h("code", name)]];

export function relationOptions() {
  const sharing = Map.groupBy(model.relations.keys(), relationText);
  const options = [...sharing].flatMap(([text, names]) => names.map((name) => [name, names.length > 1 ? fullText(name, text) : text]));
  return options.sort((a, b) => a[1].localeCompare(b[1]));
}
