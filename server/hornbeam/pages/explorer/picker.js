// A box that searches as one types.
import { call } from "./api.js";
import { h, printable, show } from "./dom.js";
import { entityText, learn, relationText, typeTags } from "./names.js";
import { counted } from "./numbers.js";

const [SHOWN, PAUSE_MS] = [8, 40];
export const isRelation = (match) => match.kind === "NAME_KIND_RELATION";
const isExact = (match) => match.match === "MATCH_KIND_EXACT";
let made = 0;

async function matchesOf(text, kind) {
  const { matches } = await call("searchNames", { text, kind, limit: SHOWN });
  for (const match of matches) if (!isRelation(match)) learn(match.name, match.label);
  return matches;
}

// The entity that a box stands for. Text that was never chosen is the one called just so, or else a new one.
export async function nameIn({ name = "", typed }) {
  if (typed === undefined) return name;
  const text = typed.trim();
  return text && ((await matchesOf(text, "NAME_KIND_ENTITY")).find(isExact)?.name ?? text);
}

function describe(match) {
  if (match.isNew) return [h("b", h("bdi", match.name)), " ", h("span.tag.plain", "new entity")];
  const text = (isRelation(match) ? relationText : entityText)(match.name);
  const tags = isRelation(match) ? [" ", h("span.tag.plain", "relation")] : typeTags(match.types.slice(0, 2));
  return [h("b", h("bdi", text)), tags, h("span.note", text !== match.name && [h("bdi", match.name), " · "], counted(match.degree, "fact"))];
}

// `state` is { name, typed }: the chosen name, or else text that is not chosen yet. Only the user's choice replaces text.
// `onpick` gets a NameMatch, or null when the box is emptied. With `allowNew`, the text itself is a choice too.
export function picker({ label, placeholder, state = {}, kind = "NAME_KIND_ENTITY", allowNew = false, clears = false, onpick }) {
  const id = `choices-${++made}`;
  const list = h("ul.choices", { id, role: "listbox", "aria-label": label, hidden: true, onmousedown: (event) => event.preventDefault() });
  const input = h("input", {
    role: "combobox", "aria-label": label, "aria-controls": id, "aria-expanded": "false", "aria-autocomplete": "list", "data-key": label,
    placeholder, autocomplete: "off", autocapitalize: "off", spellcheck: "false", maxlength: 1000, oninput, onkeydown, onblur,
    onfocus: () => state.typed === undefined && input.select(),
  });
  const restore = () => (input.value = state.typed ?? printable(entityText(state.name ?? "")));
  let [matches, active, isSteered, search, timer] = [[], 0, false, null, 0];

  function open(isOpen) {
    list.hidden = !isOpen;
    input.setAttribute("aria-expanded", isOpen);
    if (!isOpen) input.removeAttribute("aria-activedescendant");
  }

  function activate(place) {
    active = (place + matches.length) % matches.length;
    [...list.children].forEach((item, at) => item.setAttribute("aria-selected", at === active));
    input.setAttribute("aria-activedescendant", `${id}-${active}`);
    list.children[active].scrollIntoView({ block: "nearest" });
  }

  function pick(match) {
    open(false);
    Object.assign(state, { name: clears ? "" : (match?.name ?? ""), typed: undefined });
    restore();
    onpick?.(match);
  }

  async function find(text) {
    let note = "Nothing has such a name.";
    const found = await matchesOf(text, kind).catch((error) => {
      note = error.message;
      if (error.reason === "UNAUTHENTICATED") dispatchEvent(new Event("refused"));
    });
    if (text !== input.value.trim() || document.activeElement !== input) return false;
    matches = found && allowNew && !found.some(isExact) ? [...found, { name: text, isNew: true }] : (found ?? []);
    const option = (match, place) => h("li", { id: `${id}-${place}`, role: "option", onclick: () => pick(match) }, describe(match));
    show(list, matches.length ? matches.map(option) : h("li.note", note));
    open(true);
    if (matches.length) activate(0);
    return true;
  }

  function oninput() {
    clearTimeout(timer);
    [search, isSteered, state.typed] = [null, false, input.value];
    if (input.value.trim()) timer = setTimeout(() => (search = find(input.value.trim())), PAUSE_MS);
    else open(false);
  }

  async function onkeydown(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (step && !list.hidden && matches.length) {
      event.preventDefault();
      activate(active + step);
      isSteered = true;
    } else if (event.key === "Escape") {
      // The first only closes the matches.
      if (list.hidden) state.typed = undefined;
      restore();
      open(false);
    } else if (event.key === "Tab" && !clears && !list.hidden && matches.length && (isSteered || isExact(matches[active]))) {
      pick(matches[active]);
    } else if (event.key === "Enter") {
      event.preventDefault();
      clearTimeout(timer);
      const text = input.value.trim();
      if (!text) return pick(null);
      if (state.typed === undefined) return onpick ? onpick({ name: state.name }) : input.form.requestSubmit();
      // A quick typist's Enter comes before the matches do.
      if ((await (search && !list.hidden ? search : find(text))) && matches.length) pick(matches[active]);
    }
  }

  function onblur() {
    open(false);
    if (state.name && !input.value.trim()) pick(null);
  }

  restore();
  return h("div.picker", input, list);
}
