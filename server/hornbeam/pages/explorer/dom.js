// Making elements. Text only ever becomes a text node or an attribute's value, so no name can be markup.

// Controls, line separators, and the marks that reorder text on screen.
const UNPRINTABLE = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
const RETRY_MS = 3000;
const SHORT_ESCAPES = { "\t": "\\t", "\n": "\\n", "\r": "\\r" };

function escape(letter) {
  const code = letter.charCodeAt(0);
  return SHORT_ESCAPES[letter] ?? (code < 256 ? "\\x" : "\\u") + code.toString(16).padStart(2, "0");
}

export const printable = (text) => String(text).replace(UNPRINTABLE, escape);

const isAbsent = (value) => value === undefined || value === null || value === false;
const nodes = (children) =>
  children.flat(Infinity).filter((child) => !isAbsent(child)).map((child) => (child instanceof Node ? child : printable(child)));

// h("a.link", { href, onclick }, "text", child). The attributes may be left out, and absent children are skipped.
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (key === "class") element.classList.add(...(value ? [value] : []));
    else if (!isAbsent(value)) element.setAttribute(key, value === true ? "" : key === "title" ? printable(value) : value);
  }
  element.append(...nodes(children));
  // A name may break after an underscore, as it may after a space.
  if (tag === "bdi") element.replaceChildren(...element.textContent.split(/(?<=_)/).flatMap((word) => [h("wbr"), word]).slice(1));
  return element;
}

export function drawVisible() {
  for (const figure of document.querySelectorAll(".drawing")) figure.draw();
}

export function show(container, ...children) {
  container.replaceChildren(...nodes(children));
  drawVisible();
}

export function problem(error) {
  const text = error.message.replace(/^./, (letter) => letter.toUpperCase());
  return h("p.problem", { role: "alert" }, text);
}

// What went wrong, with a way to try again. A passing fault is tried again unasked, unless the call changes something.
export function failure(error, retry, unasked = error.passing) {
  if (error.reason === "UNAUTHENTICATED") dispatchEvent(new Event("refused"));
  const box = h("div.working.failure", problem(error), h("button.primary", { type: "button", onclick: () => retry() }, "Try again"));
  if (unasked) setTimeout(() => box.isConnected && retry(), RETRY_MS);
  return box;
}

// Fills the container when `make` has the content ready. Of several that are asked for, the last one counts.
export function showLater(container, make) {
  const content = (container.awaited = Promise.resolve().then(make));
  container.setAttribute("aria-busy", "true");
  content.catch((error) => failure(error, () => showLater(container, make))).then((ready) => {
    if (container.awaited !== content) return;
    container.removeAttribute("aria-busy");
    show(container, ready);
  });
  return container;
}

// Its content is made when it is first opened.
export function fold(selector, summary, makeContent, open = false) {
  const body = h("div.body");
  const fill = () => (body.awaited ? drawVisible() : showLater(body, makeContent));
  if (open) fill();
  return h(`details${selector}`, { open, ontoggle: fill }, h("summary", summary), body);
}

// An element that is brought up to date whenever its view is returned to, and whenever its `topic` changes.
export function live(element, refresh, topic = "") {
  element.dataset.live = topic;
  (element.refresh = refresh)();
  return element;
}

export const refreshAll = (topic) => document.querySelectorAll(topic ? `[data-live=${topic}]` : "[data-live]").forEach((element) => element.refresh());

export function select(label, options, chosen, onchange) {
  const option = ([value, text]) =>
    Array.isArray(text) ? h("optgroup", { label: printable(value) }, text.map(option)) : h("option", { value, selected: value === chosen }, text);
  const list = h("select", { "data-key": label, onchange: () => onchange(list.value) }, options.map(option));
  return h("label.field", h("span", label), list);
}

export const linkButton = (text, onclick) => h("button.quiet", { type: "button", onclick }, text);

export const figures = (pairs) => h("dl.figures", pairs.filter(Boolean).map(([term, value]) => h("div", h("dt", term), h("dd", value))));

export const card = (title, tools, ...content) => h("section.card", h("header.heading", h("h2", title), tools), content);

export const masthead = (eyebrow, title, ...more) => h("header.masthead", eyebrow && h("p.eyebrow", eyebrow), h("h1", title), more);

export function meter(share, selector = "") {
  const filled = h("i");
  filled.style.width = `${Math.max(0, Math.min(1, share)) * 100}%`;
  return h(`span.meter${selector}`, { "aria-hidden": "true" }, filled);
}

export function table(titles, rows) {
  const row = (cells) => h("tr", cells.map((cell, place) => (place ? h("td", cell) : h("th", { scope: "row" }, cell))));
  const head = h("thead", h("tr", titles.map((title) => h("th", { scope: "col" }, title))));
  return h("div.table", { tabindex: 0 }, h("table", head, h("tbody", rows.map(row))));
}
