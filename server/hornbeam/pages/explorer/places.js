// The views of the last history entries, kept whole, so that going back finds each as it was left.
import { model } from "./api.js";
import { refreshAll, show } from "./dom.js";

const KEPT = 30;
const main = document.querySelector("main");
const places = new Map(); // by entry
let [shown, made] = [null, 0];

const subject = () => JSON.stringify([model.name, model.info?.version]);

export function leave() {
  if (shown === null) return;
  const scrolled = [document.scrollingElement, ...main.querySelectorAll(".ranking .card")].map((element) => [element, element.scrollTop]);
  places.delete(shown);
  places.set(shown, { subject: subject(), nodes: main.querySelector(".failure") ? null : [...main.children], scrolled, focused: document.activeElement });
  if (places.size > KEPT) places.delete(places.keys().next().value);
  shown = null;
}

// From now on, what the page shows belongs to the present entry.
export function settle() {
  shown = history.state?.entry ?? `${performance.timeOrigin} ${++made}`;
  history.replaceState({ entry: shown }, "");
}

export const forgetPlace = () => [places.delete(shown), (shown = null)];
export const forgetPlaces = () => places.clear();

// The present entry's view, if it still holds.
export function keptView() {
  const place = places.get(history.state?.entry);
  return place?.subject === subject() ? place.nodes : null;
}

// Shows the present entry's view. False if the entry is new, and so has no place to return to.
export function enter(content) {
  const place = places.get(history.state?.entry);
  show(main, content);
  refreshAll(content !== place?.nodes && "verdicts");
  settle();
  place?.focused.focus({ preventScroll: true });
  for (const [element, top] of place?.scrolled ?? []) element.scrollTop = top;
  return !!place;
}

// A new address for the view that is shown.
export function step(address) {
  leave();
  history.pushState(null, "", address);
  settle();
}
