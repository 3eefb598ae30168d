// A relation: its rules, and their clusters.
import { call, model } from "./api.js";
import { card, figures, h, live, masthead, select, show, showLater } from "./dom.js";
import { downloadPages, growingList, pagedList } from "./lists.js";
import { HEAD, TAIL, address, go, learnTriple, relationText, typeTags } from "./names.js";
import { counted, decimal, grouped } from "./numbers.js";
import { atomsOf, ruleItem, ruleRow } from "./rules.js";
import { judged } from "./view-report.js";
import { factChips } from "./why.js";

const [RULES_A_PAGE, CLUSTERS_A_PAGE, RULES_A_CLUSTER] = [25, 10, 3];
const FURTHER_RULES = 100;

function rules(relation) {
  async function itemsOf(page) {
    const atoms = await atomsOf(page.rules);
    return page.rules.map((rule) => ruleItem(rule, atoms));
  }
  const list = () => pagedList("ol.rows.ruled", "listRules", { relation, pageSize: RULES_A_PAGE }, itemsOf);
  const all = downloadPages(`${relationText(relation)}-rules`, "listRules", "rules", { relation }, ruleRow);
  return card("Rules that predict it", all, h("p.note", "The most confident first. Open one to see what it infers."), showLater(h("div"), list));
}

function clusters(relation, asked) {
  if (!model.info.aggregations.includes("AGGREGATION_NRNO")) {
    const command = h("code", `hornbeam ${model.info.training ? "train" : "fit"} … --method shrunk`);
    return card("Clusters", null, h("p.note", "This model has not grouped its rules into clusters of those that say the same. ", command, " does that."));
  }
  const request = { relation, direction: asked === "head" ? HEAD : TAIL, rulesPerCluster: RULES_A_CLUSTER };
  async function itemsOf(page) {
    const atoms = await atomsOf(page.clusters.flatMap((cluster) => cluster.rules));
    async function item({ id, size, rules: first }) {
      async function next(shown) {
        const wanted = { ...request, cluster: id, rulesPerCluster: shown + FURTHER_RULES };
        const added = shown ? (await call("listClusters", wanted)).clusters[0].rules.slice(shown) : first;
        const described = shown ? await atomsOf(added) : atoms;
        return [added.map((rule) => ruleItem(rule, described)), shown + added.length < size];
      }
      return h("li.group", h("h3", `Cluster ${id} `, h("span.note", counted(size, "rule"))), await growingList("ol.rows", next));
    }
    return Promise.all(page.clusters.map(item));
  }
  async function content() {
    const paged = { ...request, pageSize: CLUSTERS_A_PAGE };
    const [{ sizes }, list] = await Promise.all([call("listClusters", { ...paged, pageToken: "" }), pagedList("ol", "listClusters", paged, itemsOf)]);
    return [h("p.note", `${counted(sizes.count, "cluster")}. The rules of one predict much the same, so under nrno only its best counts.`), list];
  }
  const toRow = ({ id, size, rules: [best] }) => ({ cluster: id, size, best_rule: best.text, confidence: best.confidence });
  const direction = h("div.controls");
  live(direction, () => show(direction, select("Asking for", [["tail", "tails"], ["head", "heads"]], asked, (value) => go("relation", { name: relation, asked: value }))));
  const all = downloadPages(`${relationText(relation)}-clusters`, "listClusters", "clusters", request, toRow);
  return card("Clusters", all, direction, showLater(h("div"), content));
}

async function profile(relation) {
  const { headTypes, tailTypes, examples } = await call("getRelation", { relation });
  examples.forEach(learnTriple);
  const ends = (types) => (types.length ? typeTags(types.map(({ name }) => name)) : " anything");
  return [headTypes.length + tailTypes.length > 0 && h("p.links", "It links", ends(headTypes), " to", ends(tailTypes)), h("p.examples", h("span.note", "For example "), factChips(examples))];
}

export function relation(values) {
  const name = values.get("name") ?? "";
  const found = model.relations.get(name);
  if (!found) throw new Error(`the model has no relation called “${name}”`);
  const measured = judged(model.info.training?.relations.find((one) => one.relation === name));
  const about = h(
    "p.about",
    relationText(name) !== name && h("code", name),
    h("a.quiet", { href: address("ask", { relation: name }) }, "Ask with it"),
    h("a.quiet", { href: address("discoveries", { relation: name, top: 50 }) }, "Its likeliest missing facts"),
  );
  const accuracy = measured?.mrr === undefined ? [] : [[`MRR on ${counted(measured.measuredTriples, "hidden fact")}`, decimal(measured.mrr)], ["MRR by popularity", decimal(measured.popularityMrr)]];
  return [
    masthead("Relation", h("bdi", relationText(name)), about, showLater(h("div.profile"), () => profile(name)), figures([["Facts", grouped(found.trainTriples)], ["Rules", grouped(found.rules)], ...accuracy])),
    h("div.columns.leaning", rules(name), clusters(name, values.get("asked") ?? "tail")),
  ];
}
