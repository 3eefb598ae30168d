// A question, its ranked answers, and the reasons for the one that is open.
import { CallError, call } from "./api.js";
import { card, h, live, masthead, show, showLater } from "./dom.js";
import { download, scoreColumns, tripleRow } from "./lists.js";
import { HEAD, TAIL, address, entityText, isAmong, isNew, learn, learnAll, learnTriple, lookUp, newTag, questionText, relationText, tripleText } from "./names.js";
import { percent, strength, strengthBar } from "./numbers.js";
import { step } from "./places.js";
import { FIRST_TOP, MOST_TOP, endsOf, questionControls, questionOf, supposedFacts } from "./question.js";
import { CUT_SHORT, nearMisses, why } from "./why.js";

const COMPARED = 100;
const UNLIKELY = 0.02; // that a query has a missing answer at all

const scoring = ({ by, known }) => ({ aggregation: by ? `AGGREGATION_${by.toUpperCase().replace("-", "_")}` : undefined, includeKnown: !!known });
const restricting = ({ type }) => ({ types: type ? [type] : [] });
const queryOf = (question, facts, [from] = endsOf(question)) => ({ relation: question.relation, facts, [from]: question[from] });

// A server calls a supposed fact known, since it answers from it.
const rowOf = (triple, item, facts) => ({ triple, item, isSupposed: isAmong(facts, triple) });
const toRow = ({ triple, item, isSupposed }) => tripleRow(triple, { ...scoreColumns(item), known: isSupposed ? "supposed" : item.known });

async function answerTo(question, facts, topK) {
  const options = { ...scoring(question), ...restricting(question), topK };
  const [answer] = (await call("predict", { queries: [queryOf(question, facts)], options })).answers;
  if (answer.error) throw new CallError(answer.error);
  for (const { entity, label } of answer.candidates) learn(entity, label);
  return answer;
}

function movement(candidate, place, before) {
  const earlier = before.findIndex(({ entity }) => entity === candidate.entity);
  if (earlier < 0) return h("span.moved.up", before.length < COMPARED ? "new" : `▲ from below ${before.length}`);
  const [was, steps] = [strength(before[earlier]).text, earlier - place];
  const words = [steps && `${steps > 0 ? "▲" : "▼"} ${Math.abs(steps)}`, was !== strength(candidate).text && `was ${was}`].filter(Boolean);
  return words.length > 0 && h("span.moved", { class: steps > 0 ? "up" : steps < 0 && "down" }, words.join(", "));
}

// A list beside the reasons for one of its rows. A row also has { answer, text, note }; `explain` gives an answer's reasons.
function ranking(question, rows, explain, { heading, file, chosen, notes, footer }) {
  const [body, explained] = [h("div"), new Map()];
  const back = h("button.quiet.back", { type: "button", onclick: () => list.querySelector("[aria-current]")?.focus() }, "↑ All answers");
  const detail = h("section.card.detail", { tabindex: -1, "aria-label": "Reasons", "data-wanted": !!(question.answer || chosen) }, back, body);
  detail.reveal = () => {
    const { top } = detail.getBoundingClientRect();
    if (top < 0 || top > innerHeight * 0.8) detail.scrollIntoView();
  };
  // Each answer's reasons are kept, with the proofs that are open in them.
  function open() {
    const answer = question.answer || chosen || rows[0]?.answer;
    links.forEach((link, place) => (link.ariaCurrent = rows[place].answer === answer ? "true" : null));
    if (!explained.has(answer) || explained.get(answer).querySelector(".failure")) explained.set(answer, showLater(h("div"), () => explain(answer)));
    show(body, explained.get(answer));
  }
  function choose(answer, record) {
    question.answer = answer;
    record(address("ask", question));
    open();
  }
  const links = rows.map(({ answer, text, item, isSupposed, note }, place) => {
    function onclick(event) {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      choose(answer, step);
      detail.focus({ preventScroll: true });
      detail.reveal();
    }
    function onkeydown(event) {
      const next = place + { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!rows[next]) return;
      event.preventDefault();
      links[next].focus();
      choose(rows[next].answer, (to) => history.replaceState(history.state, "", to));
    }
    const tag = isSupposed ? h("span.tag.supposed", "supposed") : item.rejected ? h("span.tag.poor", "rejected") : item.known && h("span.tag", "known");
    const name = h("span.text", h("bdi", text), tag && [" ", tag], note && [" ", note]);
    return h("a.row", { href: address("ask", { ...question, answer }), title: answer, onclick, onkeydown }, h("span.rank", place + 1), name, strengthBar(item));
  });
  const list = h("ol.rows", links.map((link) => h("li", link)));
  detail.addEventListener("keydown", ({ key }) => key === "Escape" && back.click());
  // Several history entries share this view, each with an answer of its own.
  live(body, () => {
    question.answer = new URLSearchParams(location.hash.split("?")[1]).get("answer") ?? "";
    open();
  });
  const meaning = rows.length ? strength(rows[0].item).meaning : "There are none.";
  return h("div.answers", h("div.ranking", card(heading, rows.length > 0 && download(file, () => [rows], toRow), h("p.note", meaning), notes, list, footer)), detail);
}

async function entities(question, facts) {
  const [top, [from, asked]] = [Number(question.top) || FIRST_TOP, endsOf(question)];
  // An entity that only a supposed fact names has no answers without it.
  const compared = facts.length > 0 && !isNew(question[from]) && answerTo(question, [], Math.max(top, COMPARED));
  const [{ candidates, truncated, missingAnswerProbability }, { candidates: before }] = await Promise.all([answerTo(question, facts, top), compared]);
  const rows = candidates.map((item, place) => ({
    ...rowOf({ relation: question.relation, [from]: question[from], [asked]: item.entity }, item, facts),
    answer: item.entity,
    text: entityText(item.entity),
    note: newTag(item.entity) || (before && movement(item, place, before)),
  }));
  const untyped = [...new Set(facts.flatMap(({ head, tail }) => [head, tail]))].filter((name) => isNew(name) && name !== question[from]);
  async function explain(answer) {
    // An answer that was typed in may be of any type.
    const isListed = answer === undefined || rows.some((row) => row.answer === answer);
    const { triple, query } = await call("explain", { query: queryOf(question, facts), answer, ...scoring(question), ...(isListed && restricting(question)) });
    if (triple) return why(triple);
    learnAll(query.labels);
    return [h("h2", `No rule proposes a new answer${question.type ? " of this type" : ""}`), nearMisses(query.nearMisses, facts)];
  }
  const longer = Math.min(top * 5, MOST_TOP);
  return ranking(question, rows, explain, {
    heading: "Answers",
    file: `${entityText(question[from])}-${relationText(question.relation)}`,
    chosen: question[asked],
    notes: [
      rows.length > 1 && rows[0].item.factProbability !== undefined && h("p.note", "They are in the order of the ranking's score, not of the probability."),
      !!question.type && untyped.length > 0 && h("p.remarks", `A new entity has no type, so this list leaves out ${untyped.join(", ")}. `, h("a", { href: address("ask", { ...question, type: "" }) }, "Show any type")),
      truncated && h("p.remarks", CUT_SHORT),
      missingAnswerProbability < UNLIKELY && h("p.remarks", `This question probably has no missing answer: the chance is ${percent(missingAnswerProbability)}.`),
      before && rows.length > 0 && !rows.some(({ note }) => note) ? h("p.remarks", "What you suppose changes none of these.") : null,
    ],
    footer: candidates.length === top && top < longer && h("a.quiet.more", { href: address("ask", { ...question, top: longer }), "data-key": "more" }, `Show ${longer}`),
  });
}

async function relations(question, supposed) {
  const { head, tail } = question;
  const { candidates, facts, truncated } = (await call("rankRelations", { head, tail, facts: supposed, ...scoring(question) })).ranking;
  facts.forEach(learnTriple);
  const rows = candidates.map((item) => ({ ...rowOf({ head, relation: item.relation, tail }, item, supposed), answer: item.relation, text: relationText(item.relation) }));
  async function explain(answer) {
    const found = candidates.find(({ relation }) => relation === answer);
    return found ? why(found.explanation) : [h("h2", "No rule proposes such a link"), h("p.note", "A relation has a direction, so try swapping the ends.")];
  }
  return ranking(question, rows, explain, {
    heading: "Relations",
    file: `${entityText(head)}-${entityText(tail)}`,
    notes: truncated && h("p.remarks", CUT_SHORT),
    footer: facts.length > 0 && h("section.group", h("h3", "Already known"), facts.map((fact) => [h("span.fact", tripleText(fact)), " "])),
  });
}

// The answers are awaited, so that they take the place of the last ones in one step.
async function awaited(make) {
  const box = showLater(h("div"), make);
  await box.awaited.catch(() => {});
  return box;
}

export async function ask(values) {
  const question = questionOf(values);
  const [{ head, relation, tail }, [from, asked], facts] = [question, endsOf(question), supposedFacts(question)];
  const supposedNames = facts.flatMap((fact) => [fact.head, fact.tail]);
  const [given] = await Promise.all([question[from], question[asked], ...supposedNames].map((name) => (name ? lookUp(name) : null)));
  const stranger = [head, tail].find((name) => isNew(name) && !supposedNames.includes(name));
  const [isPair, isQuery] = [head && tail && !relation, question[from] && relation];
  const advice = "Fill in two of the three, and the model ranks the third: the entities that may complete a fact, or the relations that may link two entities.";
  const title = isPair
    ? masthead("Question", [h("bdi", entityText(head)), " ", h("span.gap", "?"), " ", h("bdi", entityText(tail))])
    : isQuery ? masthead("Question", questionText(question[from], relation, asked === "tail" ? TAIL : HEAD, "?")) : masthead("Question", "Ask the graph", h("p.intro", advice));
  const answers = stranger
    ? h("p.remarks", { role: "status" }, "The graph has no entity called ", h("b", h("bdi", stranger)), ". Correct the name, or suppose a fact about it to ask about a new entity.")
    : isPair || isQuery ? await awaited(() => (isPair ? relations : entities)(question, facts)) : null;
  return [title, questionControls(question, given, !!stranger), answers];
}
