// Long streams. One goes on while other views are shown, and its result is kept for the model's version.
import { model, storage, stream } from "./api.js";
import { failure, h, linkButton, live, show } from "./dom.js";
import { counted, grouped } from "./numbers.js";

const running = new Map(); // by method: the server has few places for such work
const finished = new Map();
const begun = new Set(); // what was stopped, or has failed, starts again only on request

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
      job.watchers.forEach((update) => update());
    }
    keep(job.key, messages);
    return messages;
  } finally {
    if (running.get(method) === job) running.delete(method);
  }
}

function start(key, method, request) {
  running.get(method)?.controller.abort();
  const job = { key, controller: new AbortController(), since: Date.now(), watchers: [] };
  begun.add(key);
  running.set(method, job);
  job.result = follow(job, method, request);
  return job;
}

function progressOf(job) {
  const [bar, stage] = [h("progress", { "aria-label": "Progress" }), h("p.note")];
  function update() {
    const { stage: name = "starting", done = 0, total = 0 } = job.progress ?? {};
    if (Number(total)) bar.value = done / total;
    else bar.removeAttribute("value");
    const seconds = counted(Math.round((Date.now() - job.since) / 1000), "second");
    show(stage, h("span.sentence", name), Number(total) > 0 && `: ${grouped(done)} of ${grouped(total)}`, `, after ${seconds}`);
  }
  update();
  job.watchers.push(update);
  const stop = linkButton("Stop", () => job.controller.abort());
  return h("div.working", bar, stage, h("p.note", "You can look at other things meanwhile. ", stop));
}

// Shows the kept result, or the progress, or a button that starts the work. `render` gets all messages but progress.
// Work starts `atOnce` only if it ends no other, unless it is `urgent`.
export function longResult({ method, request, action, advice, atOnce, urgent, render }) {
  const key = JSON.stringify(["result", model.name, model.info.version, method, request]);
  const box = h("div.result");
  let watched;
  const warnings = (messages) => messages.filter(({ warning }) => warning).map(({ warning }) => h("p.remarks.sentence", warning));
  const begin = () => watch(start(key, method, request));
  function offer() {
    const note = running.has(method) ? "Another one is running, and starting this one stops it." : advice;
    show(box, h("div.working", h("p.note", note), action && h("button.primary", { type: "button", onclick: begin }, action)));
  }
  function done(messages) {
    watched = messages;
    show(box, warnings(messages), render(messages));
  }
  function watch(job) {
    watched = job;
    show(box, progressOf(job));
    job.result.then(done, (error) => {
      watched = null;
      if (job.controller.signal.aborted) offer();
      else show(box, failure(error, begin));
    });
  }
  if (!finished.has(key) && storage().getItem(key)) finished.set(key, JSON.parse(storage().getItem(key)));
  if (!finished.has(key) && running.get(method)?.key !== key && (urgent || (atOnce && !running.has(method) && !begun.has(key)))) begin();
  return live(box, () => {
    if (watched || box.querySelector(".failure")) return;
    if (finished.has(key)) done(finished.get(key));
    else if (running.get(method)?.key === key) watch(running.get(method));
    else offer();
  });
}
