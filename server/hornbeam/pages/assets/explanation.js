"use strict";
// Names come only from this list, and reach the page only through textContent.
const names = JSON.parse(document.getElementById("names").textContent);
const all = (selector) => [...document.querySelectorAll(selector)];
const draw = (figure) => drawProofs(figure, names, JSON.parse(figure.dataset.claim), JSON.parse(figure.dataset.proofs));
const drawVisible = () => all(".detail:not([hidden]) .drawing").forEach(draw);
const opened = () => document.querySelector('.candidate[aria-expanded="true"]');

function open(button) {
  for (const other of all(".candidate")) {
    other.setAttribute("aria-expanded", other === button);
    document.getElementById(other.getAttribute("aria-controls")).hidden = other !== button;
  }
  const { entity } = button.dataset;
  for (const element of all("[data-entity]")) element.classList.toggle("same", element.dataset.entity === entity);
  drawVisible();
}

for (const button of all(".candidate")) {
  button.addEventListener("click", () => {
    open(button);
    const detail = document.getElementById(button.getAttribute("aria-controls"));
    const { top } = detail.getBoundingClientRect();
    detail.focus({ preventScroll: true });
    if (top < 0 || top > innerHeight / 2) detail.scrollIntoView();
  });
  button.addEventListener("keydown", (event) => {
    const row = button.parentElement;
    const twin = all(`.candidate[data-entity="${button.dataset.entity}"]`).find((other) => other !== button);
    const [before, after] = [row.previousElementSibling?.firstElementChild, row.nextElementSibling?.firstElementChild];
    const next = { ArrowUp: before, ArrowDown: after, ArrowLeft: twin, ArrowRight: twin }[event.key];
    if (!next || event.altKey) return;
    event.preventDefault();
    open(next);
    next.focus();
  });
}
for (const button of all(".back")) button.addEventListener("click", () => opened().focus());
document.addEventListener("keydown", ({ key }) => key === "Escape" && opened()?.focus());
document.addEventListener("toggle", drawVisible, true);
addEventListener("resize", drawVisible);
if (opened()) open(opened());
else drawVisible();
