// Long streams. One goes on while other views are shown, and its result is kept for the model's version.
import { model, stream, token } from "./api.js";
import { h, problem, show } from "./dom.js";
import { counted, grouped } from "./numbers.js";

const running = new Map(); // by method: the server has few places for such work
const finished = new Map();

// What needed a token must not outlast it.
const storage = () => (token() ? sessionStorage : localStorage);

function keep(key, messages) {
  finished.set(key, messages);
  const [, name, version] = JSON.parse(key);
  for (const other of Object.keys(storage()).filter((one) => one.startsWith('["result",'))) {
    const [, itsName, itsVersion] = JSON.parse(other);
    if (itsName === name && itsVersion !== version) storage().removeItem(other);
  }
  try {
    storage().setItem(key, JSON.stringify(messages));
  } catch {
    // The storage is full, so it is kept only while the page is open.
  }
}

async function follow(job, method, request) {
  const messages = [];
  try {
    for await (const message of stream(method, request, job.controller.signal)) {
      if (message.progress) job.progress = message.progress;
      else messages.push(message);
      job.onprogress?.();
    }
    keep(job.key, messages);
    return messages;
  } finally {
    if (running.get(method) === job) running.delete(method);
  }
}

function start(key, method, request) {
  running.get(method)?.controller.abort();
  const job = { key, controller: new AbortController(), since: Date.now() };
  running.set(method, job);
  job.result = follow(job, method, request);
  return job;
}

function progressOf(job) {
  const [bar, stage] = [h("progress", { "aria-label": "Progress" }), h("p.note")];
  job.onprogress = () => {
    const { stage: name = "starting", done = 0, total = 0 } = job.progress ?? {};
    if (Number(total)) bar.value = done / total;
    else bar.removeAttribute("value");
    const seconds = counted(Math.round((Date.now() - job.since) / 1000), "second");
    show(stage, h("span.sentence", name), Number(total) > 0 && `: ${grouped(done)} of ${grouped(total)}`, `, after ${seconds}`);
  };
  job.onprogress();
  const stop = h("button.quiet", { type: "button", onclick: () => job.controller.abort() }, "Stop");
  return h("div.working", bar, stage, h("p.note", "You can look at other things meanwhile. ", stop));
}

// Shows the kept result, or the progress, or a button that starts the work. `render` gets all messages but progress.
export function longResult({ method, request, action, advice, atOnce, render }) {
  const key = JSON.stringify(["result", model.name, model.info.version, method, request]);
  const box = h("div.result");
  const warnings = (messages) => messages.filter(({ warning }) => warning).map(({ warning }) => h("p.remarks.sentence", warning));
  const done = (messages) => show(box, warnings(messages), render(messages));
  const button = h("button.primary", { type: "button", onclick: () => watch(start(key, method, request)) }, action);
  const offer = (error) => show(box, h("div.working", error && problem(error), h("p.note", advice), button));
  function watch(job) {
    show(box, progressOf(job));
    job.result.then(done, (error) => offer(!job.controller.signal.aborted && error));
  }
  const kept = finished.get(key) ?? JSON.parse(storage().getItem(key));
  if (kept) done(kept);
  else if (running.get(method)?.key === key) watch(running.get(method));
  else if (atOnce) watch(start(key, method, request));
  else offer();
  return box;
}
