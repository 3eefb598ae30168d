// How far the model can be trusted, and what it is made of.
import { model } from "./api.js";
import { card, figures, h, masthead, meter, table } from "./dom.js";
import { longResult } from "./jobs.js";
import { download } from "./lists.js";
import { address, relationInFull } from "./names.js";
import { aggregationName, counted, decimal, grouped, percent } from "./numbers.js";

// As `hornbeam train` judges.
const [CLEAR_GAIN, NOTABLE_MIRRORING] = [0.02, 0.05];
const FEWEST_QUESTIONS = 20; // two for each hidden fact
const VERDICTS = {
  VERDICT_PREDICTED: ["span.tag", "predicted"],
  VERDICT_POOR: ["span.tag.poor", "poorly"],
  VERDICT_LIKE_POPULARITY: ["span.tag.poor", "like popularity"],
  VERDICT_TOO_FEW: ["span.tag.plain", "too few to judge"],
  VERDICT_NO_RULES: ["span.tag.plain", "no rules"],
};
const SYMMETRIES = { SYMMETRY_MIRRORED: "looks symmetric", SYMMETRY_WRITTEN_ONCE: "looks undirected" };
const MRR = "MRR says how near the top of the list the right answer comes: 1 is always first, and 0.5 is like always second.";
const bar = (value, selector) => (value === undefined ? "–" : h("span.strength", meter(value, selector), h("b", decimal(value))));
const relationLink = (name) => h("a", { href: address("relation", { name }) }, relationInFull(name));
const byMrr = (relations) => relations.toSorted((a, b) => (b.mrr ?? -1) - (a.mrr ?? -1));

/** Without its figures, if they rest on too few hidden facts to mean anything. */
export function judged(one) {
  return ["VERDICT_TOO_FEW", "VERDICT_NO_RULES"].includes(one?.verdict) ? { ...one, mrr: undefined, popularityMrr: undefined } : one;
}

function trained({ accuracy, maxAccuracy, popularity, aggregation, measuredTriples, mirroredTriples, unmirroredMrr, relations, recounted }) {
  const rows = byMrr(relations.map(judged));
  const rankings = [
    [`This model (${aggregationName(aggregation)})`, accuracy],
    aggregation !== "AGGREGATION_MAX" && ["The best rule alone", maxAccuracy, ".faint"],
    ["The commonest answers", popularity, ".faint"],
  ].filter(Boolean);
  const mirrored = mirroredTriples / measuredTriples;
  const others = unmirroredMrr === undefined ? "" : ` On the others the MRR is ${decimal(unmirroredMrr)}.`;
  const toRow = (one) => ({ relation: one.relation, label: one.label, facts: one.triples, rules: one.rules, hidden: one.measuredTriples, mrr: one.mrr, popularity_mrr: one.popularityMrr });
  const row = (one) => [[relationLink(one.relation), " ", h(...VERDICTS[one.verdict]), one.symmetry in SYMMETRIES ? [" ", h("span.tag.plain", SYMMETRIES[one.symmetry])] : ""], bar(one.mrr), bar(one.popularityMrr, ".faint"), grouped(one.measuredTriples), grouped(one.triples)];
  return [
    card(
      "Accuracy",
      null,
      h("p.note", `Measured on ${counted(measuredTriples, "fact")} that were hidden while the model learned. ${MRR}`),
      table(["Ranking", "MRR", "Right first", "In the first 10"], rankings.map(([name, one, look]) => [name, bar(one.mrr, look), percent(one.hitsAt1), percent(one.hitsAt10)])),
      Boolean(recounted) && h("p.note", "For these figures, the given rules were counted again without the hidden facts."),
      accuracy.mrr < popularity.mrr + CLEAR_GAIN && h("p.problem", "The model is little or no better than guessing the commonest answers, so do not rely on it."),
      mirrored >= NOTABLE_MIRRORING && h("p.remarks", `Relations mirror each other, which flatters these figures: ${percent(mirrored)} of the hidden facts follow from one known fact between the same two entities.${others}`),
      rows.some((one) => one.symmetry in SYMMETRIES) && h("p.remarks", "Some relations below look symmetric or undirected. If they hold both ways, train again with ", h("code", "--symmetric"), " for each."),
    ),
    card("By relation", download("accuracy", () => [rows], toRow), table(["Relation", "MRR", "By popularity", "Hidden", "Facts"], rows.map(row))),
  ];
}

function evaluated(messages) {
  const { total } = messages.at(-1);
  const relations = byMrr(messages.map(({ relation }) => relation).filter(Boolean));
  const toRow = ({ relation, tasks, mrr, hits }) => ({ relation, label: model.relations.get(relation)?.label, tasks, mrr, hits_at_1: hits[1], hits_at_10: hits[10] });
  const isJudged = ({ tasks }) => tasks >= FEWEST_QUESTIONS;
  const row = ({ relation, tasks, mrr, hits }) =>
    isJudged({ tasks })
      ? [relationLink(relation), bar(mrr), percent(hits[1]), percent(hits[10]), grouped(tasks)]
      : [[relationLink(relation), " ", h(...VERDICTS.VERDICT_TOO_FEW)], "–", "–", "–", grouped(tasks)];
  relations.sort((a, b) => isJudged(b) - isJudged(a));
  return [
    card("Accuracy", null, h("p.note", `Measured on ${counted(total.tasks, "question")} about the test facts, under ${aggregationName(total.aggregation)}. ${MRR}`), figures([["MRR", decimal(total.mrr)], ["Right first", percent(total.hits[1])], ["In the first 10", percent(total.hits[10])]])),
    card("By relation", download("accuracy", () => [relations], toRow), table(["Relation", "MRR", "Right first", "In the first 10", "Questions"], relations.map(row))),
  ];
}

function accuracyOf({ training, testTriples }) {
  if (training) return trained(training);
  if (!Number(testTriples)) return card("Accuracy", null, h("p.note", "This model has no test facts to measure it on. ", h("code", "hornbeam train"), " sets some aside."));
  const advice = `The model has ${counted(testTriples, "test fact")} that it does not answer from. Ranking them can take minutes on a large graph. The result is kept until the model changes.`;
  return longResult({ method: "evaluate", request: {}, action: "Measure its accuracy", advice, render: evaluated });
}

export function report() {
  const { info } = model;
  const counts = [["Entities", info.entities], ["Relations", info.relations], ["Facts", info.trainTriples], ["Rules", info.rules]];
  const fit = (one) => [aggregationName(one.aggregation), decimal(one.heldOutMrr ?? one.validationMrr), one.aggregation === info.defaultAggregation ? h("span.tag", "default") : ""];
  const kinds = { C: "Paths between any two entities", AC1: "About two particular entities", AC2: "About one particular entity", zero: "Without conditions" };
  const kindRows = Object.entries(kinds).map(([kind, text]) => [`${text} (${kind})`, grouped(info.ruleTypes[kind] ?? 0)]);
  return [
    masthead("Report", ["How good is ", h("bdi", model.name), "?"], h("p.about", h("span.note", "Version"), h("code", info.version)), figures(counts.map(([term, count]) => [term, grouped(count)]))),
    h("div.result", accuracyOf(info)),
    h(
      "div.columns",
      card("Rules", null, table(["Kind", "Rules"], kindRows), table(["Source", "Rules"], info.sources.map(({ file, format, rules }) => [file || format || "mined", grouped(rules)]))),
      card("Fits", null, info.fits.length ? table(["Aggregation", "Validation MRR", ""], info.fits.map(fit)) : h("p.note", "Nothing is fitted, so there are scores and no probabilities. ", h("code", "hornbeam fit MODEL --method learned"), " adds them.")),
    ),
  ];
}
