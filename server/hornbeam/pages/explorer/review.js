// A list of triples to accept or reject, by mouse or by keyboard.
import { fold, h, live, show } from "./dom.js";
import { lookUp, tripleKey, tripleText } from "./names.js";
import { ruleAddress, trackRecord } from "./rules.js";
import { give, isShortcut, verdictOn, waiting } from "./verdicts.js";
import { factChips, setKey } from "./why.js";

const STEPS = { ArrowDown: 1, j: 1, ArrowUp: -1, k: -1 };
const key = (letter) => h("kbd", letter);

// A Witness: its sentence, which opens to its triples, and to the rule if they are its proof.
export function witnessLine({ sentence, facts }, lead, proof) {
  const text = [lead && [lead, " "], h("bdi", sentence)];
  if (!facts.length) return h("p.witness", text);
  const rule = proof?.groundings.some((one) => setKey(one.facts) === setKey(facts)) && proof.rule;
  return fold(".witness", text, async () => {
    await Promise.all(facts.flatMap(({ head, tail }) => [head, tail]).map(lookUp));
    return [factChips(facts), rule && h("p", "By the rule ", h("a", { href: ruleAddress(rule) }, h("bdi", rule.label ?? rule.text)), `: ${trackRecord(rule)}`)];
  });
}

// A row is { triple, wasFact, correction, tags, details, aside }. Its triples have their labels.
function item({ triple, wasFact, correction, tags, details, aside }, place) {
  const verdict = (accepted, { head, relation, tail, headLabel, tailLabel } = triple, had = wasFact) => ({ head, relation, tail, headLabel, tailLabel, accepted, wasFact: had });
  const choices = [
    ["a", "Accept", [verdict(true)]],
    ["r", "Reject", [verdict(false)]],
    correction && ["c", "Correct", [verdict(false), verdict(true, correction, false)]],
  ].filter(Boolean);
  let chosen;
  // A verdict takes the place of the row's last one, with any correction.
  const decide = (verdicts) => give([...verdicts, ...(chosen === "c" && verdicts.length < 2 ? [verdict(undefined, correction)] : [])]);
  const buttons = choices.map(([letter, title, verdicts]) => {
    const onclick = () => decide(chosen === letter ? [verdict(undefined)] : verdicts);
    return h(`button.verdict.${title.toLowerCase()}`, { type: "button", "aria-keyshortcuts": letter, onclick }, title);
  });
  async function onkeydown(event) {
    if (!isShortcut(event)) return;
    const choice = choices.find(([letter]) => letter === event.key);
    if (event.key === "Enter" && event.target === row) (row.querySelector(".aside a") ?? row.querySelector("summary"))?.click();
    if (!choice && !STEPS[event.key]) return;
    event.preventDefault();
    if (choice && !buttons[0].disabled && !(await decide(choice[2]))) return;
    row.parentNode.children[place + (STEPS[event.key] ?? 1)]?.focus();
  }
  const mark = h("span");
  const text = h("div.text", h("span.triple", tripleText(triple)), tags, mark, details);
  const row = h("li.row", { tabindex: place ? -1 : 0, "data-triple": tripleKey(triple), onkeydown }, h("span.rank", place + 1), text, h("span.aside", aside, buttons));
  row.mark = (pending) => {
    const given = verdictOn(triple, pending);
    chosen = given && (given.accepted ? "a" : correction && verdictOn(correction, pending)?.accepted ? "c" : "r");
    choices.forEach(([letter], at) => Object.assign(buttons[at], { ariaPressed: String(letter === chosen), disabled: !!given?.isSaved }));
    row.dataset.verdict = chosen ?? "";
    show(mark, given?.isSaved && [" ", h("span.tag.plain", "saved")]);
  };
  return row;
}

export function reviewList(rows) {
  const list = h("ol.rows.ruled.review", rows.map(item));
  const corrects = rows.some(({ correction }) => correction) && [key("c"), " takes the correction, "];
  const help = h("p.note.keys", key("↓"), " ", key("↑"), " move, ", key("a"), " accepts, ", key("r"), " rejects, ", corrects, key("u"), " undoes.");
  return [help, live(list, (pending = waiting()) => [...list.children].forEach((row) => row.mark(pending)), "verdicts")];
}

// The keys lead into the list from anywhere on its page.
document.addEventListener("keydown", (event) => {
  const first = document.querySelector(".review > li");
  if (!first || !isShortcut(event) || STEPS[event.key] !== 1 || event.defaultPrevented || event.target.closest(".review")) return;
  event.preventDefault();
  (document.querySelector('.review > [data-verdict=""]') ?? first).focus();
});
