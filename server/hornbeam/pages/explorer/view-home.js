// Where to start: the best-connected entities of each type, and the relations.
import { call, model } from "./api.js";
import { card, figures, h, masthead, showLater } from "./dom.js";
import { download } from "./lists.js";
import { address, entityLink, learn, relationInFull, typeText } from "./names.js";
import { counted, grouped } from "./numbers.js";

const [MOST_TYPES, OF_A_TYPE, WITHOUT_TYPES] = [12, 5, 40];

async function bestConnected(types, limit) {
  const { matches } = await call("searchNames", { kind: "NAME_KIND_ENTITY", types, limit });
  for (const { name, label } of matches) learn(name, label);
  return h("ul.chips", matches.map(({ name }) => h("li", entityLink(name))));
}

function typeGroup({ name, entities }) {
  const title = h("h3", h("bdi", typeText(name)), " ", h("span.note", grouped(entities)));
  return h("section.group", title, showLater(h("div"), () => bestConnected([name], OF_A_TYPE)));
}

export function home() {
  const { info, types } = model;
  const relations = [...model.relations.values()].sort((a, b) => b.trainTriples - a.trainTriples);
  const item = ({ name, trainTriples, rules }) =>
    h("li", h("a.row", { href: address("relation", { name }), title: name }, h("span.text", relationInFull(name)), h("span.note", `${counted(trainTriples, "fact")}, ${counted(rules, "rule")}`)));
  const toRow = ({ name, label, trainTriples, rules }) => ({ relation: name, label, facts: trainTriples, rules });
  const counts = [["Entities", info.entities], ["Relations", info.relations], ["Facts", info.trainTriples], ["Rules", info.rules]];
  const intro = "Search for anything in the graph by name, to see what is known of it, what is likely to be missing, and why.";
  return [
    masthead("Model", h("bdi", model.name), h("p.intro", intro), figures(counts.map(([term, count]) => [term, grouped(count)]))),
    h(
      "div.columns",
      card("The best-connected entities", null, types.length ? types.slice(0, MOST_TYPES).map(typeGroup) : showLater(h("div.group"), () => bestConnected([], WITHOUT_TYPES))),
      card("Relations", download("relations", () => [relations], toRow), h("ul.rows", relations.map(item))),
    ),
  ];
}
