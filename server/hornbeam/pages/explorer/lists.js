// Lists that come in pages, and lists as TSV files.
import { call, model, pages } from "./api.js";
import { failure, h, linkButton, printable, show } from "./dom.js";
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

export function save(name, rows) {
  const lines = [Object.keys(rows[0]), ...rows.map(Object.values)].map((row) => `${row.map(cell).join("\t")}\n`);
  const href = URL.createObjectURL(new Blob(lines, { type: "text/tab-separated-values;charset=utf-8" }));
  h("a", { href, download: `${name.replace(/[^\p{L}\p{N}._-]+/gu, "-").slice(0, 100)}.tsv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

// `batches` gives arrays of items, at once or in time, and `toRow` gives an item's values by column.
// It reports outside the view, since it goes on when the view changes.
export function download(name, batches, toRow) {
  const [file, status] = [`${model.name}-${name}`, h("div.notice", { role: "status" })];
  const button = linkButton("Download TSV", gather);
  const report = (...content) => show(status, h("bdi", `${file}: `), content, button.disabled ? null : linkButton("Dismiss", () => status.remove()));
  async function gather() {
    const rows = [];
    button.disabled = true;
    report("starting");
    document.getElementById("downloads").append(status);
    try {
      for await (const batch of batches()) {
        for (const item of batch) rows.push(toRow(item));
        report(`${grouped(rows.length)} rows so far`);
      }
      button.disabled = false;
      if (!rows.length) return report("the list is empty.");
      save(file, rows);
      status.remove();
    } catch (error) {
      button.disabled = false;
      report(failure(error, gather));
    }
  }
  return button;
}

export function downloadPages(name, method, field, request, toRow) {
  const owner = model.name;
  return download(name, () => pages(method, field, request, owner), toRow);
}

export function tripleRow({ head, relation, tail, headLabel = labelOf(head), tailLabel = labelOf(tail), relationLabel = model.relations.get(relation)?.label }, more = {}) {
  return { head, relation, tail, ...more, head_label: headLabel, relation_label: relationLabel, tail_label: tailLabel };
}

export const scoreColumns = (item) => ({ fact_probability: item.factProbability, probability: item.probability, score: item.score });

// The first items, and a button that adds more. `next` gives the next list items, and whether any follow them.
export async function growingList(selector, next) {
  const [list, status] = [h(selector), h("div")];
  const more = h("button.quiet.more", { type: "button", onclick: extend }, "Show more");
  async function add() {
    const [items, goesOn] = await next(list.children.length);
    list.append(...items);
    more.hidden = !goesOn;
    return items;
  }
  async function extend() {
    more.disabled = true;
    show(status);
    const added = await add().catch((error) => show(status, failure(error, extend)));
    more.disabled = false;
    added?.[0]?.querySelector("a, summary")?.focus({ preventScroll: true });
  }
  return (await add()).length ? [list, more, status] : h("p.note", "There are none.");
}

// `itemsOf` turns a page into list items, at once or in time. Each page is as long as all before it.
export function pagedList(selector, method, request, itemsOf) {
  let pageToken = "";
  return growingList(selector, async (shown) => {
    const page = await call(method, { ...request, pageSize: Math.max(request.pageSize, shown), pageToken });
    const items = await itemsOf(page);
    pageToken = page.nextPageToken;
    return [items, pageToken];
  });
}
