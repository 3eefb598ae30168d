// What one rule does: the new facts that it infers, and the known ones that support it.
import { call } from "./api.js";
import { card, figures, h, masthead, showLater } from "./dom.js";
import { downloadPages, pagedList, tripleRow } from "./lists.js";
import { learnAll, learnTriple, relationLink, tripleText, whyAddress } from "./names.js";
import { decimal, grouped } from "./numbers.js";
import { formula } from "./rules.js";

const TRIPLES_A_PAGE = 25;

function triples(title, rule, known) {
  const [request, count] = [{ rule: rule.id, known }, h("span.note")];
  function itemsOf(page) {
    page.triples.forEach(learnTriple);
    count.textContent = `${page.truncated ? "at least " : ""}${grouped(page.total)}`;
    return page.triples.map((triple) => h("li.row", h("span.text", tripleText(triple)), h("a.quiet", { href: whyAddress(triple) }, "Why?")));
  }
  const all = downloadPages(`rule-${rule.id}-${known ? "known" : "new"}`, "listRuleTriples", "triples", request, tripleRow);
  return card([title, " ", count], all, showLater(h("div"), pagedList("ol.rows", "listRuleTriples", { ...request, pageSize: TRIPLES_A_PAGE }, itemsOf)));
}

export async function rule(values) {
  const described = await call("describeRules", { rules: [values.get("id") ?? ""] });
  const [{ rule: found, atoms }] = described.rules;
  learnAll(described.labels);
  const counts = found.predicted !== undefined && found.correct !== undefined && ["Right", `${grouped(found.correct)} of ${grouped(found.predicted)}`];
  const source = Number(found.line) ? `${found.file}, line ${found.line}` : found.file || "mined";
  return [
    masthead(["A rule for ", relationLink(found.relation)], formula(atoms, { linked: true }), h("p.about", h("code", found.text), h("span.note", source)), figures([["Confidence", decimal(found.confidence)], counts])),
    h("div.columns", triples("New facts that it infers", found, false), triples("Facts that support it", found, true)),
  ];
}
