// Lists that come in pages, and lists as TSV files.
import { call, model, pages } from "./api.js";
import { h, printable, problem, show } from "./dom.js";
import { labelOf } from "./names.js";
import { grouped } from "./numbers.js";

// The rules of `guarded` in text/escaping.py, so that a download reads back as the same triples.
const RISKY_START = String.raw`(?:[-\s=+@\uff0d\uff1d\uff0b\uff20]|#(?: |$)|// |\x60{3})`;
const NEEDS_GUARD = new RegExp(String.raw`^${RISKY_START}|[ \xa0]$`);
const GUARDED = new RegExp(String.raw`^'(?='*${RISKY_START}|.*\\(?:[\\tnr]|x[0-9a-f]{2}|u[0-9a-f]{4})).*[^']$`, "s");

export function guarded(name) {
  if (printable(name) === name && !NEEDS_GUARD.test(name) && !GUARDED.test(name)) return name;
  return `'${printable(name.replaceAll("\\", "\\\\")).replace(/[ \xa0']$/, (last) => `\\x${last.charCodeAt(0).toString(16)}`)}`;
}

function cell(value) {
  if (typeof value !== "string") return String(value ?? "");
  const text = guarded(value);
  return text.includes('"') ? `"${text.replaceAll('"', '""')}"` : text;
}

function save(name, rows) {
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => `${row.map(cell).join("\t")}\n`);
  const href = URL.createObjectURL(new Blob(lines, { type: "text/tab-separated-values;charset=utf-8" }));
  h("a", { href, download: `${`${model.name}-${name}`.replace(/[^\p{L}\p{N}._-]+/gu, "-").slice(0, 100)}.tsv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// `batches` gives arrays of items, at once or in time, and `toRow` gives an item's values by column.
export function download(name, batches, toRow) {
  const [title, status] = ["Download TSV", h("span.note", { role: "status" })];
  const button = h("button.quiet", { type: "button", onclick: gather }, title);
  async function gather() {
    const rows = [];
    button.disabled = true;
    try {
      for await (const batch of batches()) {
        if (!button.isConnected) return;
        for (const item of batch) rows.push(toRow(item));
        show(status, `${grouped(rows.length)} rows so far`);
      }
      show(status, !rows.length && "The list is empty.");
      if (rows.length) save(name, rows);
    } catch (error) {
      show(status, problem(error));
    }
    button.disabled = false;
  }
  return h("span.download", status, button);
}

export const downloadPages = (name, method, field, request, toRow) => download(name, () => pages(method, field, request), toRow);

export function tripleRow({ head, relation, tail, headLabel = labelOf(head), tailLabel = labelOf(tail) }, more = {}) {
  const labels = { head_label: headLabel, relation_label: model.relations.get(relation)?.label, tail_label: tailLabel };
  return { head, relation, tail, ...more, ...labels };
}

export const scoreColumns = (item) => ({ fact_probability: item.factProbability, probability: item.probability, score: item.score });

// The first page, and a button that adds the next. `itemsOf` turns a page into list items, at once or in time.
export async function pagedList(selector, method, request, itemsOf) {
  const [list, status] = [h(selector), h("span")];
  const more = h("button.quiet.more", { type: "button", onclick: extend }, "Show more");
  let pageToken = "";
  async function add() {
    const page = await call(method, { ...request, pageToken });
    const items = await itemsOf(page);
    list.append(...items);
    pageToken = page.nextPageToken;
    more.hidden = !pageToken;
    return items;
  }
  async function extend() {
    more.disabled = true;
    const added = await add().catch((error) => show(status, problem(error)));
    more.disabled = false;
    if (added) show(status);
    added?.[0]?.querySelector("a, summary")?.focus({ preventScroll: true });
  }
  return (await add()).length ? [list, more, status] : h("p.note", "There are none.");
}
