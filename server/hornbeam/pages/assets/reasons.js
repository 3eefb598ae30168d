"use strict";
// Draws proofs, on the explanation page and in the explorer. Names reach the page only through textContent.
const MARKS = { holds: "", supposed: "supposed: ", missing: "✕ ", claim: "then: " };
const BOXES = {
  label: { font: "12px", padding: 4, height: 16, mostLines: 3 },
  node: { font: "12px", padding: 14, height: 22, mostLines: 3 },
  end: { font: "600 13px", padding: 18, height: 28, mostLines: 4 },
};
const LINE_HEIGHT = 14;
const ruler = document.createElement("canvas").getContext("2d");

function shape(parent, tag, attributes = {}) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  return parent.appendChild(element);
}

function measurer(font, family) {
  return (text) => {
    ruler.font = `${font} ${family}`;
    return ruler.measureText(text.trimEnd()).width;
  };
}

// How many of the letters fit, and at least one.
function fitting(letters, fits) {
  let [low, high] = [1, letters.length];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (fits(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

// Lines break after a space or a mark where they can. Of a last line that is too long the middle goes, since names of
// one kind often differ only at their ends.
function wrapped(text, room, most, measure) {
  const lines = [];
  let rest = [...text];
  while (lines.length < most - 1 && measure(rest.join("")) > room) {
    const count = fitting(rest, (length) => measure(rest.slice(0, length).join("")) <= room);
    const gap = rest.slice(0, count).findLastIndex((letter) => /[\s\-_/:.,]/.test(letter)) + 1;
    lines.push(rest.splice(0, gap > count / 4 ? gap : count).join(""));
  }
  if (measure(rest.join("")) <= room) return { lines: [...lines, rest.join("")], cut: false };
  const shortened = (kept) => [...rest.slice(0, kept - Math.ceil(kept / 3)), "…", ...rest.slice(-Math.ceil(kept / 3))].join("");
  return { lines: [...lines, shortened(fitting(rest, (kept) => measure(shortened(kept)) <= room))], cut: true };
}

// A name in a box centred on a point, or standing on it, with the whole name as its tooltip.
function writeName(sheet, parent, kind, name, [x, y], room, { prefix = "", standing = false } = {}) {
  const [short, full, href] = sheet.names[name];
  const { font, padding, height: oneLine } = BOXES[kind];
  const measure = measurer(font, sheet.family);
  const { lines, cut } = wrapped(prefix + short, room - padding, sheet.lines[kind], measure);
  if (cut) sheet.cramped.add(kind);
  const width = Math.max(...lines.map(measure)) + padding;
  const height = oneLine + (lines.length - 1) * LINE_HEIGHT;
  const top = y - (standing ? height : height / 2);
  // The facts beside a drawing have the same links, so the keyboard skips these.
  const group = shape(href ? shape(parent, "a", { href, tabindex: -1 }) : parent, "g", { class: kind === "end" ? "node end" : kind });
  shape(group, "title").textContent = full;
  shape(group, "rect", { x: x - width / 2, y: top, width, height, rx: kind === "label" ? 0 : oneLine / 2 });
  const text = shape(group, "text");
  lines.forEach((line, row) => (shape(text, "tspan", { x, y: top + oneLine / 2 + row * LINE_HEIGHT }).textContent = line));
}

// Split a proof into chains of edges. Each gets a track, so a path is one straight line and lines rarely cross.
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

// Positions are (along, across): from head to tail, and over the tracks. A narrow drawing runs downwards.
function frameFor(width, longest, tracks, lines, endWidth) {
  const [label, node, end] = ["label", "node", "end"].map((kind) => (lines[kind] - 1) * LINE_HEIGHT);
  const endRoom = Math.min(endWidth, Math.max(Math.min(150, width / 5), (width - 40 - 190 * longest) / 2));
  if (width >= 480 && (width - 2 * endRoom - 40) / longest >= 96) {
    const [margin, pitch] = [endRoom / 2 + 10, 54 + label + node];
    const size = { length: width, height: Math.max(tracks, 1.2) * pitch + 22, first: 45 + label + node / 2, lift: 12 + node / 2 };
    return { ...size, margin, pitch, endRoom, fan: endRoom / 2 + 10, point: (along, across) => [along, across] };
  }
  const [pitch, length] = [Math.min((width - 8) / tracks, 320), 132 + 2 * end + (76 + label + node) * longest];
  const size = { length, height: length, first: (width - (tracks - 1) * pitch) / 2, drop: 13 + label / 2 };
  const ends = { margin: 26 + end / 2, endRoom: width - 24, fan: 40 + end / 2 };
  return { ...size, ...ends, pitch, down: true, point: (along, across) => [across, along] };
}

function paint(element, colour) {
  element.style.setProperty("--colour", `var(--${colour === null ? "grey" : `c${colour}`})`);
}

function drawChain(sheet, layers, frame, chain, across) {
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

  const [lines, texts] = layers.map((layer) => shape(layer, "g"));
  for (const group of [lines, texts]) paint(group, chain.colour);
  const bend = (a, u, b, v) => `C${point((a + b) / 2, u)} ${point((a + b) / 2, v)} ${point(b, v)}`;
  chain.steps.forEach(({ relation, forward, state }, place) => {
    const [from, to, near, far] = [chain.nodes[place], chain.nodes[place + 1], at(place), at(place + 1)];
    const line = shape(lines, "g", { class: state });
    const entry = `M${point(from.along, from.across)}${bend(from.along, from.across, near, across)}`;
    shape(line, "path", { class: "line", d: `${entry}L${point(far, across)}${bend(far, across, to.along, to.across)}` });
    const [middle, way] = [(near + far) / 2, forward === fan > 0 ? 5 : -5];
    const tip = middle + (down ? frame.drop : 0);
    const corners = [point(tip + way, across), point(tip - way, across - 4.5), point(tip - way, across + 4.5)];
    shape(line, "polygon", { class: "arrow", points: corners.join(" ") });
    const where = down ? point(middle - 6, across) : point(middle, across - (count > 1 || !joined ? frame.lift : 6));
    const room = (down ? frame.pitch : Math.abs(stride)) - 4;
    writeName(sheet, shape(texts, "g", { class: state }), "label", relation, where, room, { prefix: MARKS[state], standing: !down });
  });
  const room = down ? frame.pitch - 6 : Math.abs(stride) - 22;
  for (const node of fresh) writeName(sheet, texts, "node", node.name, point(node.along, node.across), room);
}

function drawSheet(sheet, figure, [from, relation, to], proofs) {
  const width = figure.drawnAt;
  const [head, tail] = [{ name: from }, { name: to }];
  // As many proofs as stay readable. The list below the drawing has them all.
  const chains = [];
  for (const proof of proofs) {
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
  const endWidths = [from, to].map((name) => measurer(BOXES.end.font, sheet.family)(sheet.names[name][0]));
  const endWidth = Math.max(...endWidths) + BOXES.end.padding + 1;
  const frame = frameFor(width, Math.max(...chains.map(lengthOf)), chains.length, sheet.lines, endWidth);
  const across = frame.first + (frame.pitch * (chains.length - 1)) / 2;
  Object.assign(head, { along: frame.margin, across });
  Object.assign(tail, { along: frame.length - frame.margin, across });

  figure.replaceChildren();
  const label = figure.getAttribute("aria-label");
  const svg = shape(figure, "svg", { viewBox: `0 0 ${width} ${frame.height}`, role: "img", "aria-label": label });
  const layers = [shape(svg, "g"), shape(svg, "g")];
  chains.forEach((chain, track) => drawChain(sheet, layers, frame, chain, frame.first + track * frame.pitch));
  for (const end of [head, tail]) writeName(sheet, svg, "end", end.name, frame.point(end.along, across), frame.endRoom);
}

// `claim` is [head, relation, tail], a proof is [colour, edges], and an edge is [head, relation, tail, state].
// Each name among them is a key of `names`, which gives [short text, full text, link if any].
function drawProofs(figure, names, claim, proofs) {
  const width = figure.clientWidth;
  if (!width || figure.closest("details:not([open])") || figure.drawnAt === width) return;
  figure.drawnAt = width;
  const sheet = { names, family: getComputedStyle(figure).fontFamily, lines: { label: 1, node: 1, end: 1 } };
  // Each kind of name gets another line for as long as one of them is cut.
  for (let growing = true; growing; ) {
    sheet.cramped = new Set();
    drawSheet(sheet, figure, claim, proofs);
    const kinds = [...sheet.cramped].filter((kind) => sheet.lines[kind] < BOXES[kind].mostLines);
    for (const kind of kinds) sheet.lines[kind] += 1;
    growing = kinds.length > 0;
  }
}
