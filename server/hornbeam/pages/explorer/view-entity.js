// An entity: its likeliest missing facts and its known ones, by relation.
import { call, everything } from "./api.js";
import { card, fold, h, masthead, show, showLater } from "./dom.js";
import { download, downloadPages, growingList, pagedList, scoreColumns, tripleRow } from "./lists.js";
import { HEAD, TAIL, address, entityLink, entityText, learn, learnTriple, lookUp, questionText, typeTags, whyAddress } from "./names.js";
import { counted, grouped, strength, strengthBar } from "./numbers.js";
import { CUT_SHORT } from "./why.js";

const [FACTS_A_PAGE, OPEN_GROUPS] = [24, 4];
const [FIRST_QUERIES, MOST_QUERIES] = [6, 100]; // that are shown, and that are asked
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

const askAddress = (name, relation, direction) => address("ask", { [direction === HEAD ? "tail" : "head"]: name, relation });
const tripleOf = (name, { relation, direction }, other) => (direction === HEAD ? { head: other, relation, tail: name } : { head: name, relation, tail: other });

function knownGroup(name, { relation, direction, facts }, open) {
  const [request, list] = [{ entity: name, relation, direction }, h("div")];
  const partner = (fact) => (direction === HEAD ? [fact.head, fact.headLabel] : [fact.tail, fact.tailLabel]);
  const items = (listed) => listed.map((fact) => (learnTriple(fact), h("li", entityLink(partner(fact)[0]))));
  const unfiltered = () => pagedList("ul.chips", "listFacts", { ...request, pageSize: FACTS_A_PAGE }, (page) => items(page.facts));
  let all;
  async function filtered(words) {
    all ??= everything("listFacts", "facts", request).then((listed) => listed.map((fact) => [fact, plain(partner(fact).join(" "))]));
    all.catch(() => (all = null));
    const found = (await all).filter(([, text]) => words.every((word) => text.includes(word))).map(([fact]) => fact);
    const next = (shown, end = shown + Math.max(shown, FACTS_A_PAGE)) => [items(found.slice(shown, end)), end < found.length];
    return [h("p.note", `${grouped(found.length)} of ${grouped(facts)}`), found.length > 0 && (await growingList("ul.chips", next))];
  }
  function oninput({ target }) {
    const words = plain(target.value).split(/\s+/).filter(Boolean);
    showLater(list, words.length ? () => filtered(words) : unfiltered);
  }
  async function content() {
    show(list, await unfiltered());
    const filter = Number(facts) > FACTS_A_PAGE && h("input.filter", { type: "search", placeholder: "Filter", "aria-label": "Filter", oninput });
    return [filter, list, h("a.quiet.more", { href: askAddress(name, relation, direction) }, "What else?")];
  }
  return fold(".group", [h("span.text", questionText(name, relation, direction)), h("span.note", grouped(facts))], content, open);
}

function missingGroup(name, group) {
  const item = (candidate) =>
    h("li", h("a.row", { href: whyAddress(tripleOf(name, group, candidate.entity), group.direction), title: candidate.entity }, h("bdi.text", entityText(candidate.entity)), strengthBar(candidate)));
  const title = h("a", { href: askAddress(name, group.relation, group.direction) }, questionText(name, group.relation, group.direction, "?"));
  return h("section.group", h("h3", title), h("ol.rows", group.candidates.map(item)), group.truncated && h("p.note", CUT_SHORT));
}

async function missing(name, tools) {
  const { suggestions } = await call("suggestFacts", { entity: name, maxQueries: MOST_QUERIES });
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
  const advice = h("p.note", "Open one to see why. ", strength(found[0][1]).meaning);
  const [first, rest] = [groups.slice(0, FIRST_QUERIES), groups.slice(FIRST_QUERIES)].map((some) => some.map((group) => missingGroup(name, group)));
  return [advice, first, rest.length > 0 && fold(".others.group", counted(rest.length, "more relation"), () => rest)];
}

export async function entity(values) {
  const wanted = values.get("name");
  if (!wanted) throw new Error("this address names no entity");
  const found = await lookUp(wanted);
  if (!found) {
    const advice = h("p.intro", "The graph has no entity of this name. Search for another above, or ", h("a", { href: address("ask", { head: wanted }) }, "ask about it as a new entity"), ".");
    return masthead("Entity", h("bdi", wanted), advice);
  }
  const { name, label, types, degree, relations } = found;
  learn(name, label);
  const [tools, all] = [h("span"), downloadPages(`${entityText(name)}-facts`, "listFacts", "facts", { entity: name }, (fact) => tripleRow(fact))];
  const known = relations.map((group, place) => knownGroup(name, group, place < OPEN_GROUPS));
  const about = h("p.about", entityText(name) !== name && h("code", name), typeTags(types), " ", h("span.note", counted(degree, "fact")), " ", h("a.quiet", { href: address("ask", { head: name }) }, "Ask about it"));
  return [
    masthead("Entity", h("bdi", entityText(name)), about),
    h(
      "div.columns",
      card("Likeliest missing facts", tools, showLater(h("div"), () => missing(name, tools))),
      card("Known facts", all, known.length ? known : h("p.note", "The model answers from no fact about it.")),
    ),
  ];
}
