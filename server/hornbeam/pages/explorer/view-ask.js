// A question, its ranked answers, and the reasons for the one that is open.
import { CallError, call } from "./api.js";
import { card, h, masthead, problem, showLater } from "./dom.js";
import { download, scoreColumns, tripleRow } from "./lists.js";
import { HEAD, TAIL, address, entityText, learn, learnAll, learnTriple, lookUp, questionText, relationText, tripleText } from "./names.js";
import { percent, strength, strengthBar } from "./numbers.js";
import { questionForm, questionOf, supposedFacts, whatIf } from "./question.js";
import { CUT_SHORT, nearMisses, why } from "./why.js";

const [FIRST_TOP, MOST_TOP, COMPARED] = [20, 1000, 100];
const UNLIKELY = 0.02; // that a query has a missing answer at all

const scoring = ({ by, known }) => ({ aggregation: by ? `AGGREGATION_${by.toUpperCase().replace("-", "_")}` : undefined, includeKnown: !!known });
const restricting = ({ type }) => ({ types: type ? [type] : [] });
const queryOf = ({ head, relation, tail }, facts) => ({ relation, facts, ...(head ? { head } : { tail }) });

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

// A list beside the reasons for one of its rows. A row is { answer, text, item, note }; `explain` gives an answer's reasons.
function ranking(question, rows, explain, { heading, tools, notes, footer }) {
  const body = h("div");
  const back = h("button.quiet.back", { type: "button", onclick: () => list.querySelector("[aria-current]")?.focus() }, "↑ All answers");
  const detail = h("section.card.detail", { tabindex: -1, "aria-label": "Reasons", "data-wanted": !!question.answer }, back, body);
  detail.reveal = () => {
    const { top } = detail.getBoundingClientRect();
    if (top < 0 || top > innerHeight * 0.8) detail.scrollIntoView();
  };
  function open(answer) {
    links.forEach((link, place) => (link.ariaCurrent = rows[place].answer === answer ? "true" : null));
    showLater(body, explain(answer));
  }
  function choose(answer, record) {
    question.answer = answer;
    history[record](null, "", address("ask", question));
    open(answer);
  }
  const links = rows.map(({ answer, text, item, note }, place) => {
    function onclick(event) {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      choose(answer, "pushState");
      detail.focus({ preventScroll: true });
      detail.reveal();
    }
    function onkeydown(event) {
      const next = place + { ArrowDown: 1, ArrowUp: -1 }[event.key];
      if (!rows[next]) return;
      event.preventDefault();
      links[next].focus();
      choose(rows[next].answer, "replaceState");
    }
    const name = h("span.text", h("bdi", text), item.known && [" ", h("span.tag", "known")], note && [" ", note]);
    return h("a.row", { href: address("ask", { ...question, answer }), title: answer, onclick, onkeydown }, h("span.rank", place + 1), name, strengthBar(item));
  });
  const list = h("ol.rows", links.map((link) => h("li", link)));
  detail.addEventListener("keydown", ({ key }) => key === "Escape" && back.click());
  open(question.answer || rows[0]?.answer);
  const meaning = rows.length ? strength(rows[0].item).meaning : "There are none.";
  return h("div.answers", h("div.ranking", card(heading, rows.length > 0 && tools, h("p.note", meaning), notes, list, footer)), detail);
}

async function entities(question) {
  const [facts, top] = [supposedFacts(question), Number(question.top) || FIRST_TOP];
  // An entity that only a supposed fact names has no answers without it.
  const compared = facts.length && answerTo(question, [], Math.max(top, COMPARED)).then(({ candidates }) => candidates, () => []);
  const [{ candidates, truncated, missingAnswerProbability }, before] = await Promise.all([answerTo(question, facts, top), compared]);
  const rows = candidates.map((item, place) => ({ answer: item.entity, text: entityText(item.entity), item, note: before && movement(item, place, before) || null }));
  async function explain(answer) {
    // An answer that was typed in may be of any type.
    const isListed = answer === undefined || rows.some((row) => row.answer === answer);
    const { triple, query } = await call("explain", { query: queryOf(question, facts), answer, ...scoring(question), ...(isListed && restricting(question)) });
    if (triple) return why(triple, facts);
    learnAll(query.labels);
    return [h("h2", `No rule proposes a new answer${question.type ? " of this type" : ""}`), nearMisses(query.nearMisses, facts)];
  }
  const toRow = (item) => tripleRow({ head: question.head || item.entity, relation: question.relation, tail: question.tail || item.entity }, { ...scoreColumns(item), known: item.known });
  const longer = Math.min(top * 5, MOST_TOP);
  return ranking(question, rows, explain, {
    heading: "Answers",
    tools: download(`${entityText(question.head || question.tail)}-${relationText(question.relation)}`, () => [candidates], toRow),
    notes: [
      truncated && h("p.remarks", CUT_SHORT),
      missingAnswerProbability < UNLIKELY && h("p.remarks", `This question probably has no missing answer: the chance is ${percent(missingAnswerProbability)}.`),
      before && rows.length > 0 && !rows.some(({ note }) => note) ? h("p.remarks", "What you suppose changes none of these.") : null,
    ],
    footer: candidates.length === top && top < longer && h("a.quiet.more", { href: address("ask", { ...question, top: longer }), "data-key": "more" }, `Show ${longer}`),
  });
}

async function relations(question) {
  const { head, tail } = question;
  const { candidates, facts, truncated } = (await call("rankRelations", { head, tail, ...scoring(question) })).ranking;
  facts.forEach(learnTriple);
  const rows = candidates.map((item) => ({ answer: item.relation, text: relationText(item.relation), item }));
  async function explain(answer) {
    const found = candidates.find(({ relation }) => relation === answer);
    return found ? why(found.explanation) : [h("h2", "No rule proposes such a link"), h("p.note", "A relation has a direction, so try swapping the ends.")];
  }
  return ranking(question, rows, explain, {
    heading: "Relations",
    tools: download(`${entityText(head)}-${entityText(tail)}`, () => [candidates], (item) => tripleRow({ head, relation: item.relation, tail }, { ...scoreColumns(item), known: item.known })),
    notes: truncated && h("p.remarks", CUT_SHORT),
    footer: facts.length > 0 && h("section.group", h("h3", "Already known"), facts.map((fact) => [h("span.fact", tripleText(fact)), " "])),
  });
}

export async function ask(values) {
  const question = questionOf(values);
  const { head, relation, tail } = question;
  const name = head || tail;
  const named = [name, tail, ...supposedFacts(question).flatMap((fact) => [fact.head, fact.tail])];
  const lookedUp = Promise.all(named.map((one) => one && lookUp(one)));
  const isPair = head && tail;
  const [[given], answers] = await Promise.all([lookedUp, isPair ? lookedUp.then(() => relations(question)).catch(problem) : name && relation && entities(question).catch(problem)]);
  const form = questionForm(question, given || null);
  if (isPair) return [masthead("Question", [h("bdi", entityText(head)), " ", h("span.gap", "?"), " ", h("bdi", entityText(tail))]), form, answers];
  if (answers) return [masthead("Question", questionText(name, relation, head ? TAIL : HEAD, "?")), form, whatIf(question, given), answers];
  const advice = "Fill in two of the three, and the model ranks the third: the entities that may complete a fact, or the relations that may link two entities.";
  return [masthead("Question", "Ask the graph", h("p.intro", advice)), form];
}
