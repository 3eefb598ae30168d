"use strict";
// Names come only from this list, and reach the page only through textContent.
const names = JSON.parse(document.getElementById("names").textContent);
const all = (selector) => [...document.querySelectorAll(selector)];
const MARKS = { holds: "", missing: "✕ ", claim: "then: " };

function shape(parent, tag, attributes = {}) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return parent.appendChild(element);
}

// A name in a box centred on a point, cut to fit, with the whole name as its tooltip.
function writeName(parent, kind, name, [x, y], room, prefix = "") {
  const group = shape(parent, "g", { class: kind });
  shape(group, "title").textContent = names[name][1];
  const box = shape(group, "rect");
  const text = shape(group, "text", { x, y });
  const [padding, height] = kind === "label" ? [4, 16] : [14, kind === "node" ? 22 : 28];
  const letters = [...(prefix + names[name][0])];
  text.textContent = letters.join("");
  let width = text.getComputedTextLength();
  // The middle goes, since names of one kind often differ only at their ends.
  for (let kept = letters.length; width + padding > room && kept > 2; width = text.getComputedTextLength()) {
    kept = Math.max(2, Math.min(kept - 1, Math.floor((kept * room) / width)));
    const ending = Math.ceil(kept / 3);
    text.textContent = [...letters.slice(0, kept - ending), "…", ...letters.slice(-ending)].join("");
  }
  width += padding;
  const frame = { x: x - width / 2, y: y - height / 2, width, height, rx: kind === "label" ? 0 : height / 2 };
  for (const [key, value] of Object.entries(frame)) box.setAttribute(key, value);
}

// Split a proof into chains of edges. Each gets a lane, so a path is one straight line and lines rarely cross.
function chainsOf([colour, edges], head, tail) {
  const left = [...edges];
  const nodes = [head, tail];
  const chains = [];
  const touches = (node) => (edge) => edge[0] === node.name || edge[2] === node.name;
  while (left.length) {
    let node = nodes.find((known) => left.some(touches(known)));
    if (!node) nodes.push((node = { name: left[0][0] }));
    const chain = { colour, nodes: [node], steps: [] };
    for (let next = left.findIndex(touches(node)); next >= 0; next = left.findIndex(touches(node))) {
      const [[from, relation, to, state]] = left.splice(next, 1);
      const forward = from === node.name;
      const name = forward ? to : from;
      // A chain that returns to its start shows that entity twice.
      const met = nodes.find((known) => known.name === name && !chain.nodes.includes(known));
      chain.steps.push({ relation, forward, state });
      chain.nodes.push((node = met ?? { name }));
      if (met) break;
      nodes.push(node);
    }
    chains.push(chain);
  }
  return chains;
}

// Positions are (along, across): from head to tail, and over the lanes. A narrow drawing runs downwards.
function frameFor(width, longest, lanes) {
  const endRoom = Math.min(150, width / 5);
  if (width >= 480 && (width - 2 * endRoom - 24) / longest >= 96) {
    const [margin, pitch] = [endRoom / 2 + 10, 54];
    const size = { length: width, breadth: lanes * pitch + 22, height: lanes * pitch + 22, first: pitch / 2 + 18 };
    return { ...size, margin, pitch, endRoom, fan: endRoom / 2 + 10, point: (along, across) => [along, across] };
  }
  const [pitch, length] = [Math.min((width - 8) / lanes, 220), 132 + 76 * longest];
  const size = { length, breadth: width, height: length, first: (width - (lanes - 1) * pitch) / 2 };
  return { ...size, margin: 26, pitch, endRoom: width - 24, fan: 40, down: true, point: (along, across) => [across, along] };
}

function drawChain(layers, frame, chain, across) {
  const { point, down } = frame;
  const [start, end, count] = [chain.nodes[0], chain.nodes.at(-1), chain.steps.length];
  const fresh = chain.nodes.filter((node) => node.along === undefined);
  if (start.along === undefined) Object.assign(start, { along: frame.length / 4, across });
  const joined = end.along !== undefined && Math.abs(end.along - start.along) > 2 * frame.fan;
  const goal = joined ? end.along : start.along <= frame.length / 2 ? frame.length - frame.margin : frame.margin;
  const fan = Math.sign(goal - start.along) * frame.fan;
  const stride = (goal - start.along - 2 * fan) / (joined ? count : count + 0.5);
  const at = (steps) => start.along + fan + stride * steps;
  chain.nodes.forEach((node, place) => node.along === undefined && Object.assign(node, { along: at(place), across }));

  const style = `--colour: var(--${chain.colour === null ? "grey" : `c${chain.colour}`})`;
  const [lines, texts] = layers.map((layer) => shape(layer, "g", { style }));
  const bend = (a, u, b, v) => `C${point((a + b) / 2, u)} ${point((a + b) / 2, v)} ${point(b, v)}`;
  chain.steps.forEach(({ relation, forward, state }, place) => {
    const [from, to, near, far] = [chain.nodes[place], chain.nodes[place + 1], at(place), at(place + 1)];
    const line = shape(lines, "g", { class: state });
    const entry = `M${point(from.along, from.across)}${bend(from.along, from.across, near, across)}`;
    shape(line, "path", { class: "line", d: `${entry}L${point(far, across)}${bend(far, across, to.along, to.across)}` });
    const [middle, way] = [(near + far) / 2, forward === fan > 0 ? 5 : -5];
    const tip = middle + (down ? 13 : 0);
    const corners = [point(tip + way, across), point(tip - way, across - 4.5), point(tip - way, across + 4.5)];
    shape(line, "polygon", { class: "arrow", points: corners.join(" ") });
    const where = down ? point(middle - 6, across) : point(middle, across - (count > 1 || !joined ? 20 : 14));
    const room = (down ? frame.pitch : Math.abs(stride)) - 4;
    writeName(shape(texts, "g", { class: state }), "label", relation, where, room, MARKS[state]);
  });
  const room = down ? frame.pitch - 6 : Math.min(Math.abs(stride) - 22, 180);
  for (const node of fresh) writeName(texts, "node", node.name, point(node.along, node.across), room);
}

function draw(figure) {
  const width = figure.clientWidth;
  if (!width || figure.closest("details:not([open])") || figure.drawnAt === width) return;
  figure.drawnAt = width;
  const [from, relation, to] = JSON.parse(figure.dataset.claim);
  const [head, tail] = [{ name: from }, { name: to }];
  // As many proofs as stay readable. The list below the drawing has them all.
  const chains = [];
  for (const proof of JSON.parse(figure.dataset.proofs)) {
    const more = chainsOf(proof, head, tail);
    if (!chains.length || chains.length + more.length < Math.min(width / 100, 9) - 1) chains.push(...more);
  }
  const claim = { colour: null, nodes: [head, tail], steps: [{ relation, forward: true, state: "claim" }] };
  const isEnd = (node) => node === head || node === tail;
  const branches = chains.some(({ nodes }) => !isEnd(nodes[0]));
  chains.splice(branches ? chains.length : Math.ceil(chains.length / 2), 0, claim);
  // A chain with a loose end needs half a step more, and one that leaves another chain has only part of the length.
  const lengthOf = ({ nodes, steps }) =>
    isEnd(nodes[0]) ? steps.length + !isEnd(nodes.at(-1)) / 2 : 2 * steps.length + 1.5;
  const frame = frameFor(width, Math.max(...chains.map(lengthOf)), chains.length);
  const across = frame.first + (frame.pitch * (chains.length - 1)) / 2;
  Object.assign(head, { along: frame.margin, across });
  Object.assign(tail, { along: frame.length - frame.margin, across });

  figure.replaceChildren();
  const label = figure.getAttribute("aria-label");
  const svg = shape(figure, "svg", { viewBox: `0 0 ${width} ${frame.height}`, role: "img", "aria-label": label });
  const layers = [shape(svg, "g"), shape(svg, "g")];
  chains.forEach((chain, lane) => drawChain(layers, frame, chain, frame.first + lane * frame.pitch));
  for (const end of [head, tail]) writeName(svg, "node end", end.name, frame.point(end.along, across), frame.endRoom);
}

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
