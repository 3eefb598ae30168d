// An entity: its likeliest missing facts and its known ones, by relation.
import { call } from "./api.js";
import { card, fold, h, masthead, showLater } from "./dom.js";
import { download, downloadPages, pagedList, scoreColumns, tripleRow } from "./lists.js";
import { HEAD, TAIL, address, entityLink, entityText, learn, learnTriple, questionText, typeTags, whyAddress } from "./names.js";
import { counted, grouped, strength, strengthBar } from "./numbers.js";
import { CUT_SHORT } from "./why.js";

const [FACTS_A_PAGE, OPEN_GROUPS] = [24, 4];
const [FIRST_QUERIES, MOST_QUERIES] = [6, 100];

const askAddress = (name, relation, direction) => address("ask", { [direction === HEAD ? "tail" : "head"]: name, relation });
const tripleOf = (name, { relation, direction }, other) => (direction === HEAD ? { head: other, relation, tail: name } : { head: name, relation, tail: other });

function knownGroup(name, { relation, direction, facts }, open) {
  function itemsOf(page) {
    page.facts.forEach(learnTriple);
    return page.facts.map((fact) => h("li", entityLink(direction === HEAD ? fact.head : fact.tail)));
  }
  const content = async () => [
    await pagedList("ul.chips", "listFacts", { entity: name, relation, direction, pageSize: FACTS_A_PAGE }, itemsOf),
    h("a.quiet.more", { href: askAddress(name, relation, direction) }, "What else?"),
  ];
  return fold(".group", [h("span.text", questionText(name, relation, direction)), h("span.note", grouped(facts))], content, open);
}

function missingGroup(name, group) {
  const item = (candidate) =>
    h("li", h("a.row", { href: whyAddress(tripleOf(name, group, candidate.entity), group.direction), title: candidate.entity }, h("bdi.text", entityText(candidate.entity)), strengthBar(candidate)));
  const title = h("a", { href: askAddress(name, group.relation, group.direction) }, questionText(name, group.relation, group.direction, "?"));
  return h("section.group", h("h3", title), h("ol.rows", group.candidates.map(item)), group.truncated && h("p.note", CUT_SHORT));
}

async function missing(name, tools, maxQueries) {
  const { suggestions } = await call("suggestFacts", { entity: name, maxQueries });
  const groups = suggestions.map(({ query, answer }) => ({
    relation: query.relation,
    direction: query.head === undefined ? HEAD : TAIL,
    truncated: answer.truncated,
    candidates: answer.candidates.toSorted((a, b) => strength(b).value - strength(a).value),
  }));
  if (!groups.length) return h("p.note", "No rule proposes a new fact about it.");
  const found = groups.flatMap((group) => group.candidates.map((candidate) => [group, candidate]));
  for (const [, { entity, label }] of found) learn(entity, label);
  tools.append(download(`${entityText(name)}-missing`, () => [found], ([group, one]) => tripleRow(tripleOf(name, group, one.entity), scoreColumns(one))));
  const more = h("a.quiet.more", { href: address("entity", { name, all: 1 }), "data-key": "all" }, "More relations");
  const advice = h("p.note", "Open one to see why. ", strength(found[0][1]).meaning);
  return [advice, groups.map((group) => missingGroup(name, group)), maxQueries < MOST_QUERIES && more];
}

export async function entity(values) {
  const { name, label, types, degree, relations } = (await call("getEntity", { entity: values.get("name") ?? "" })).entity;
  learn(name, label);
  const [tools, all] = [h("span"), downloadPages(`${entityText(name)}-facts`, "listFacts", "facts", { entity: name }, tripleRow)];
  const known = relations.map((group, place) => knownGroup(name, group, place < OPEN_GROUPS));
  const about = h("p.about", entityText(name) !== name && h("code", name), typeTags(types), " ", h("span.note", counted(degree, "fact")), " ", h("a.quiet", { href: address("ask", { head: name }) }, "Ask about it"));
  const isAll = values.has("all");
  const likely = missing(name, tools, isAll ? MOST_QUERIES : FIRST_QUERIES);
  // The longer list takes the place of the shorter in one step, so that the page keeps its place.
  const shown = isAll ? h("div", { tabindex: -1, "data-key": "all" }, await likely) : showLater(h("div"), likely);
  return [
    masthead("Entity", h("bdi", entityText(name)), about),
    h(
      "div.columns",
      card("Likeliest missing facts", tools, shown),
      card("Known facts", all, known.length ? known : h("p.note", "The model answers from no fact about it.")),
    ),
  ];
}
