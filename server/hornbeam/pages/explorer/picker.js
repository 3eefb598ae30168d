// A box that searches as one types.
import { call } from "./api.js";
import { h, printable, show } from "./dom.js";
import { entityText, learn, relationText, typeTags } from "./names.js";
import { counted } from "./numbers.js";

const [SHOWN, PAUSE_MS] = [8, 40];
export const isRelation = (match) => match.kind === "NAME_KIND_RELATION";
let made = 0;

function describe(match) {
  if (match.isNew) return [h("b", h("bdi", match.name)), " ", h("span.tag.plain", "new entity")];
  const text = (isRelation(match) ? relationText : entityText)(match.name);
  const tags = isRelation(match) ? [" ", h("span.tag.plain", "relation")] : typeTags(match.types.slice(0, 2));
  return [h("b", h("bdi", text)), tags, h("span.note", text !== match.name && [h("bdi", match.name), " · "], counted(match.degree, "fact"))];
}

// `onpick` gets a NameMatch, or null when the box is emptied. With `allowNew`, the text itself is a choice too.
export function picker({ label, placeholder, name = "", kind = "NAME_KIND_ENTITY", allowNew = false, clears = false, onpick }) {
  const id = `choices-${++made}`;
  const list = h("ul.choices", { id, role: "listbox", "aria-label": label, hidden: true, onmousedown: (event) => event.preventDefault() });
  const input = h("input", {
    role: "combobox", "aria-label": label, "aria-controls": id, "aria-expanded": "false", "aria-autocomplete": "list", "data-key": label,
    placeholder, autocomplete: "off", autocapitalize: "off", spellcheck: "false", maxlength: 1000, oninput, onkeydown, onblur,
    onfocus: () => input.select(),
  });
  const restore = () => (input.value = name && printable(entityText(name)));
  let [matches, active, search, timer] = [[], 0, null, 0];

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
    name = clears ? "" : (match?.name ?? "");
    restore();
    onpick(match);
  }

  async function find(text) {
    let note = "Nothing has such a name.";
    const { matches: found } = await call("searchNames", { text, kind, limit: SHOWN }).catch((error) => {
      note = error.message;
      return { matches: [] };
    });
    if (text !== input.value.trim() || document.activeElement !== input) return false;
    for (const match of found) if (!isRelation(match)) learn(match.name, match.label);
    const isNew = allowNew && !found.some((match) => match.match === "MATCH_KIND_EXACT");
    matches = isNew ? [...found, { name: text, isNew }] : found;
    const option = (match, place) => h("li", { id: `${id}-${place}`, role: "option", onclick: () => pick(match) }, describe(match));
    show(list, matches.length ? matches.map(option) : h("li.note", note));
    open(true);
    if (matches.length) activate(0);
    return true;
  }

  function oninput() {
    clearTimeout(timer);
    search = null;
    if (input.value.trim()) timer = setTimeout(() => (search = find(input.value.trim())), PAUSE_MS);
    else open(false);
  }

  async function onkeydown(event) {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.isComposing) return;
    if (step && !list.hidden && matches.length) {
      event.preventDefault();
      activate(active + step);
    } else if (event.key === "Escape") {
      restore();
      open(false);
    } else if (event.key === "Tab" && !clears && !list.hidden && matches.length) {
      pick(matches[active]);
    } else if (event.key === "Enter") {
      event.preventDefault();
      clearTimeout(timer);
      const text = input.value.trim();
      if (!text) return pick(null);
      if (name && text === printable(entityText(name)) && list.hidden) return onpick({ name });
      // A quick typist's Enter comes before the matches do.
      if ((await (search && !list.hidden ? search : find(text))) && matches.length) pick(matches[active]);
    }
  }

  function onblur() {
    open(false);
    if (name && !input.value.trim()) pick(null);
    else if (document.hasFocus()) restore();
  }

  restore();
  return h("div.picker", input, list);
}
