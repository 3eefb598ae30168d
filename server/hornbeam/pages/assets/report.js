"use strict";
const table = document.querySelector("#relations table");
const [headings, body] = [[...table.tHead.rows[0].cells], table.tBodies[0]];
const collator = new Intl.Collator(undefined, { numeric: true });

function sortBy(heading) {
  const isText = heading.classList.contains("text");
  const previous = heading.getAttribute("aria-sort");
  const ascending = previous ? previous === "descending" : isText;
  for (const other of headings) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const compare = isText ? collator.compare : (one, other) => one.replaceAll(",", "") - other.replaceAll(",", "");
  const keyed = [...body.rows].map((row) => [row.cells[heading.cellIndex].textContent, row]);
  // Empty cells go last either way.
  keyed.sort(([one], [other]) => !one - !other || (ascending ? compare(one, other) : compare(other, one)));
  for (const [, row] of keyed) body.append(row);
}

for (const heading of headings) heading.firstElementChild.addEventListener("click", () => sortBy(heading));

document.getElementById("filter").addEventListener("input", ({ target }) => {
  const [wanted, rows] = [target.value.trim().toLowerCase(), [...body.rows]];
  for (const row of rows) row.hidden = !row.cells[0].textContent.toLowerCase().includes(wanted);
  const shown = rows.filter((row) => !row.hidden).length;
  document.getElementById("matches").textContent = wanted ? `${shown} of ${rows.length} rows match.` : "";
});
