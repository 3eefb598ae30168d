// A reviewer's verdicts. They wait in the browser until they are saved to the model, or downloaded as a sheet.
import { callAnew, describeModel, model, storage, token } from "./api.js";
import { failure, h, linkButton, live, refreshAll, show } from "./dom.js";
import { save, tripleRow } from "./lists.js";
import { address, tripleKey } from "./names.js";
import { counted } from "./numbers.js";

const ASKED_AT_ONCE = 100;

// A verdict is a LabelledTriple with { accepted, wasFact, version }. `wasFact` says whether the graph had the triple.
const sessions = new Map(); // by model: { saved, undos }, which last while the page is open
const status = h("div");
let isBusy = false;

const session = () => sessions.get(model.name) ?? sessions.set(model.name, { saved: new Map(), undos: [] }).get(model.name);
const storageKey = (name = model.name) => JSON.stringify(["verdicts", name]);
const refresh = () => refreshAll("verdicts");
const bare = ({ head, relation, tail }) => ({ head, relation, tail });

// They are read anew each time, so that two tabs lose none of each other's.
export const waiting = (name) => new Map(JSON.parse(storage().getItem(storageKey(name)) ?? "[]").map((one) => [tripleKey(one), one]));
export const verdictOn = (triple, pending) => pending.get(tripleKey(triple)) ?? session().saved.get(tripleKey(triple));

// One without `accepted` is taken back.
function store(verdicts, name) {
  const all = waiting(name);
  for (const one of verdicts) one.accepted === undefined ? all.delete(tripleKey(one)) : all.set(tripleKey(one), one);
  storage().setItem(storageKey(name), JSON.stringify([...all.values()]));
}

// One thing at a time. If it fails, the verdicts stay as they were.
async function attempt(act) {
  if (isBusy) return false;
  isBusy = true;
  show(status);
  try {
    const outcome = act();
    if (outcome) {
      refresh();
      await outcome;
    }
    return true;
  } catch (error) {
    const cause = error.name === "QuotaExceededError" ? new Error("the browser has no room for more verdicts: save or download these first") : error;
    show(status, failure(cause, () => attempt(act), false));
    return false;
  } finally {
    isBusy = false;
    refresh();
  }
}

export const give = (verdicts) =>
  attempt(() => {
    const [pending, { version }] = [waiting(), model.info];
    const before = verdicts.map((one) => pending.get(tripleKey(one)) ?? bare(one));
    store(verdicts.map((one) => ({ ...one, version })));
    session().undos.push(() => {
      store(before);
      document.querySelector(`[data-triple="${CSS.escape(tripleKey(verdicts[0]))}"]`)?.focus();
    });
  });

async function update(name, batch) {
  const { result } = await callAnew("updateModel", { batch }, name);
  // The view that is shown stays valid, and others follow at the next step if this fails.
  const described = await describeModel(name).catch(() => null);
  if (described?.name === model.name) Object.assign(model, described);
  show(status, result.warnings.map((warning) => h("p.note.sentence", warning)));
}

async function saveAll() {
  const [{ name }, verdicts, { saved, undos }] = [model, [...waiting().values()], session()];
  const those = (wanted) => verdicts.filter(wanted).map(bare);
  // Undoing must restore the graph as it is now, which may have changed since a verdict was given.
  for (let start = 0; start < verdicts.length; start += ASKED_AT_ONCE) {
    const some = verdicts.slice(start, start + ASKED_AT_ONCE);
    const { scores } = await callAnew("scoreTriples", { triples: some.map(bare), aggregation: "AGGREGATION_MAX" }, name);
    some.forEach((one, place) => (one.wasFact = scores[place].known));
  }
  await update(name, { confirm: those((one) => one.accepted), reject: those((one) => !one.accepted) });
  store(verdicts.map(bare), name);
  for (const one of verdicts) saved.set(tripleKey(one), { ...one, isSaved: true });
  undos.push(async () => {
    await update(name, { withdraw: those(() => true), remove: those((one) => one.accepted && !one.wasFact), add: those((one) => !one.accepted && one.wasFact) });
    for (const one of verdicts) saved.delete(tripleKey(one));
    store(verdicts.map((one) => ({ ...one, version: model.info.version })), name);
  });
}

function undo() {
  const { undos } = session();
  if (undos.length) attempt(() => undos.at(-1)()?.then(() => undos.pop()) ?? void undos.pop());
}

const saveSheet = () => save(`${model.name}-verdicts`, [...waiting().values()].map((one) => tripleRow(one, { accepted: one.accepted ? "yes" : "no" })));
const saveToModel = () => model.mayUpdate && waiting().size > 0 && attempt(saveAll);

const [words, tools] = [h("span.text", { role: "status" }), h("span.tools")];
const buttons = {
  undo: linkButton("Undo", undo),
  sheet: linkButton("Download sheet", saveSheet),
  save: h("button.primary", { type: "button", onclick: saveToModel }, "Save to the model"),
};
tools.append(...Object.values(buttons));
const bar = h("div.notice.verdicts", words, tools, status);
document.getElementById("dock").append(
  live(bar, () => {
    const [pending, { saved, undos }] = [[...waiting().values()], session()];
    bar.hidden = !model.info || !document.querySelector(".tabs") || !(pending.length || undos.length || status.firstChild);
    if (bar.hidden) return;
    const [accepted, earlier] = [(one) => one.accepted, (one) => one.version !== model.info.version].map((test) => pending.filter(test).length);
    const told = [h("a", { href: address("verdicts") }, `${counted(pending.length, "verdict")} not saved`), `: ${accepted} accepted, ${pending.length - accepted} rejected.`];
    const notes = [earlier > 0 && `${earlier} of them were given on another version of the model. `, !model.mayUpdate && "This explorer cannot write, so give the sheet to “hornbeam update MODEL --add SHEET”."];
    show(words, pending.length ? [told, " ", h("span.note", notes)] : saved.size ? `${counted(saved.size, "verdict")} saved to the model.` : "No verdicts.");
    Object.assign(buttons.undo, { hidden: !undos.length, disabled: isBusy });
    Object.assign(buttons.sheet, { hidden: !pending.length });
    Object.assign(buttons.save, { hidden: !pending.length || !model.mayUpdate, disabled: isBusy });
  }, "verdicts"),
);

export const isShortcut = (event) => !event.target.matches("input, select") && !event.ctrlKey && !event.metaKey && !event.altKey;

// Only where the verdicts can be seen.
document.addEventListener("keydown", (event) => isShortcut(event) && document.querySelector(".review") && { u: undo, s: saveToModel }[event.key]?.());
addEventListener("storage", refresh);
addEventListener("beforeunload", (event) => token() && waiting().size > 0 && event.preventDefault());
