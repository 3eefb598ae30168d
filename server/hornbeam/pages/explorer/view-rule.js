// What one rule does: the new facts that it infers, and the known ones that support it.
import { call } from "./api.js";
import { card, figures, h, masthead, showLater } from "./dom.js";
import { downloadPages, pagedList, tripleRow } from "./lists.js";
import { learnAll, learnTriple, numberIn, relationLink, tripleText, whyAddress } from "./names.js";
import { counted, decimal, grouped } from "./numbers.js";
import { formula } from "./rules.js";

const TRIPLES_A_PAGE = 25;

function triples(title, rule, known) {
  const [request, count] = [{ rule: rule.id, known }, h("span.note")];
  function itemsOf(page) {
    page.triples.forEach(learnTriple);
    count.textContent = `${page.truncated ? "at least " : ""}${grouped(page.total)}`;
    return page.triples.map((triple) => h("li.row", h("span.text", tripleText(triple)), h("a.quiet", { href: whyAddress(triple) }, "Why?")));
  }
  const all = downloadPages(`rule-${rule.id}-${known ? "known" : "new"}`, "listRuleTriples", "triples", request, (triple) => tripleRow(triple));
  return card([title, " ", count], all, showLater(h("div"), () => pagedList("ol.rows", "listRuleTriples", { ...request, pageSize: TRIPLES_A_PAGE }, itemsOf)));
}

// The counts that a rule is stored with may be of a sample, or of a graph with fewer facts.
async function record(rule) {
  const [fresh, known] = await Promise.all([false, true].map((known) => call("listRuleTriples", { rule: rule.id, known, pageSize: TRIPLES_A_PAGE, pageToken: "" })));
  const [right, all] = [Number(known.total), Number(known.total) + Number(fresh.total)];
  const isCounted = !fresh.truncated && !known.truncated;
  const differs = rule.predicted !== undefined && rule.correct !== undefined && (Number(rule.correct) !== right || Number(rule.predicted) !== all);
  return [
    figures([["Confidence", decimal(rule.confidence)], isCounted && ["Right in this graph", `${grouped(right)} of ${grouped(all)}`]]),
    differs && h("p.note", `Its confidence comes from an earlier count, on a sample or on other facts, when it was right ${grouped(rule.correct)} of ${counted(rule.predicted, "time")}.`),
  ];
}

export async function rule(values) {
  const described = await call("describeRules", { rules: [numberIn(values, "id", { least: 0, most: Number.MAX_SAFE_INTEGER })] });
  const [{ rule: found, atoms }] = described.rules;
  learnAll(described.labels);
  const source = Number(found.line) ? `${found.file}, line ${found.line}` : found.file || "mined";
  return [
    masthead(["A rule for ", relationLink(found.relation)], formula(atoms, { linked: true }), h("p.about", h("code", found.text), h("span.note", source)), showLater(h("div"), () => record(found))),
    h("div.columns", triples("New facts that it infers", found, false), triples("Facts that support it", found, true)),
  ];
}
