// The verdicts that are not saved yet.
import { card, h, linkButton, live, masthead, show } from "./dom.js";
import { learnTriple, tripleKey } from "./names.js";
import { reviewList } from "./review.js";
import { give, waiting } from "./verdicts.js";

export function verdicts() {
  const [box, listed] = [h("div"), new Set()];
  const discard = linkButton("Discard all", () => waiting().size > 0 && give([...waiting().values()].map((one) => ({ ...one, accepted: undefined }))));
  // A row whose verdict is taken back stays, so that it can be given again.
  live(box, (pending = [...waiting().values()]) => {
    if (box.firstChild && pending.every((one) => listed.has(tripleKey(one)))) return;
    for (const one of pending) [listed.add(tripleKey(one)), learnTriple(one)];
    const row = (one) => ({ triple: one, wasFact: one.wasFact, tags: one.wasFact && [" ", h("span.tag.plain", "a fact of the graph")] });
    show(box, pending.length ? reviewList(pending.map(row)) : h("p.note", "There are none. Give some under Discoveries or Suspects."));
  }, "verdicts");
  return [masthead("Review", "Verdicts that are not saved yet"), card("In the order given", discard, box)];
}
