// One explanation: its figures, its reasons and their drawn proofs. `drawProofs` and `paint` come from reasons.js.
import { figures, fold, h, printable } from "./dom.js";
import { HEAD, entityAddress, entityLink, entityText, fullText, isAmong, learnAll, relationLink, relationText, tripleKey, tripleText } from "./names.js";
import { aggregationName, counted, decimal, grouped, strength } from "./numbers.js";
import { atomText, formula, ruleAddress, trackRecord } from "./rules.js";

const [COLOURS, LEADING] = [5, 3];
export const CUT_SHORT = "The work limit cut the search short, so candidates and rules may be missing.";

// A proof is [colour, facts]. A fact may be an atom, and has a `state` if it does not hold.
function drawing(claim, proofs, caption, supposed) {
  const names = Object.create(null);
  function key(kind, name) {
    const text = { entity: entityText, relation: relationText, variable: (one) => `any ${one}` }[kind](name);
    names[`${kind} ${name}`] = [printable(text), printable(fullText(name, text)), kind === "entity" && entityAddress(name)];
    return `${kind} ${name}`;
  }
  const term = (name, isVariable) => key(isVariable ? "variable" : "entity", name);
  const stateOf = (it) => it.state ?? (isAmong(supposed, it) ? "supposed" : "holds");
  const edge = (it) => [term(it.head, it.headIsVariable), key("relation", it.relation), term(it.tail, it.tailIsVariable), stateOf(it)];
  const drawn = [edge(claim), proofs.map(([colour, facts]) => [colour, facts.map(edge)])];
  const figure = h("figure.drawing", { "aria-label": caption });
  figure.draw = () => drawProofs(figure, names, ...drawn);
  return figure;
}

export function factChips(facts, supposed = []) {
  return facts.map((fact) => [h("span.fact", tripleText(fact), isAmong(supposed, fact) && [" ", h("span.tag.supposed", "supposed")]), " "]);
}

const ruleHeading = ({ rule, atoms }, failed) => [formula(atoms, { failed }), h("span.note.sentence", trackRecord(rule))];
const ruleLink = (rule) => h("a.quiet", { href: ruleAddress(rule) }, "What else this rule infers");

function firedRule(fired, colour, { triple, supposed }) {
  return fold(".rule", ruleHeading(fired), () => {
    const proofs = fired.groundings.map(({ facts }) => facts).filter((facts) => facts.length);
    return h(
      "div.proofs",
      proofs.length > 0 && drawing(triple, proofs.map((facts) => [colour, facts]), "The proofs of this rule", supposed),
      h("ol.groundings", proofs.map((facts) => h("li", factChips(facts, supposed)))),
      h("p.note", fired.atoms.length === 1 ? "This rule needs no facts. " : !fired.allGroundings && "There may be further proofs. ", ruleLink(fired.rule)),
    );
  });
}

function partTitle(part) {
  if (part.kind === "PART_KIND_CLUSTER") return `${counted(part.ruleCount, "similar rule")}, of which the best counts`;
  return part.sentence || (part.kind !== "PART_KIND_RULE" && h("span.sentence", part.name));
}

function partRow(part, colour, context) {
  const amount = `${part.contribution > 0 ? "+" : ""}${decimal(part.contribution)}`;
  const bar = part.kind !== "PART_KIND_BASELINE" && h("i");
  if (bar) bar.style.width = `${(100 * Math.abs(part.contribution)) / context.largest}%`;
  const idle = h("span.note", context.applied === "AGGREGATION_MAX" ? "breaks ties" : "adds 0");
  const witness = ({ sentence, facts }) => h("li", sentence && h("p", sentence), factChips(facts, context.supposed));
  const row = h(
    "li",
    h("div.share", { class: part.contribution < 0 && "against" }, part.contribution ? [h("b", amount), bar] : idle),
    h(
      "div",
      partTitle(part) && h("p.reason", part.contribution < 0 && part.kind === "PART_KIND_EVIDENCE" && [h("span.tag.plain", "lowers its rank"), " "], partTitle(part)),
      part.rules.map((fired) => firedRule(fired, colour, context)),
      part.witnesses.length > 0 && h("ol.groundings.witnesses", part.witnesses.map(witness)),
    ),
  );
  paint(row, colour);
  return row;
}

export const setKey = (facts) => facts.map(tripleKey).sort().join();
const isPath = (parts, facts) => facts.length > 0 && parts.some(({ rules }) => rules.some(({ groundings }) => groundings.some((one) => setKey(one.facts) === setKey(facts))));

// The main reason's proof, one for each part in turn, and then for their further rules, each in its part's colour.
// The facts behind other evidence branch too much to share a drawing, so they are drawn only where no rule is.
function overview(parts, colourOf, reason) {
  const proofs = new Map(reason && isPath(parts, reason.facts) ? [[setKey(reason.facts), [0, reason.facts]]] : []);
  const groundings = (part) => part.rules.map((fired) => fired.groundings[0]);
  const rounds = [(part) => groundings(part).slice(0, 1), groundings, (part) => (proofs.size ? [] : part.witnesses.slice(0, 1))];
  for (const sourcesOf of rounds) {
    for (const part of parts.filter(({ contribution }) => contribution >= 0)) {
      for (const { facts } of sourcesOf(part).filter((source) => source?.facts.length)) {
        const key = setKey(facts);
        if (!proofs.has(key)) proofs.set(key, [colourOf(part), facts]);
      }
    }
  }
  return [...proofs.values()].slice(0, COLOURS - 1);
}

// The first parts that show triples of their own, each with only the rules and witnesses that do. The rest stay whole.
function distinct(parts, told) {
  const [seen, leading] = [new Set(), new Map()];
  function isNews({ facts }) {
    const before = seen.size;
    for (const { head, relation, tail } of facts) seen.add(JSON.stringify([relation, ...[head, tail].sort()]));
    return !facts.length || seen.size > before;
  }
  function fromNews(fired) {
    const first = fired.groundings.length ? fired.groundings.findIndex(isNews) : 0;
    return first < 0 ? [] : { ...fired, groundings: fired.groundings.slice(first), allGroundings: fired.allGroundings && !first };
  }
  told.forEach(isNews);
  for (const part of parts) {
    if (leading.size === LEADING) break;
    const [rules, witnesses] = [part.rules.flatMap(fromNews), part.witnesses.filter(isNews)];
    if (rules.length || witnesses.length || !(part.rules.length || part.witnesses.length)) leading.set(part, { ...part, rules, witnesses });
  }
  return leading;
}

// What the probability rests on most, with a listed rule that its triples prove, and what speaks against the triple.
function mainReasons({ reason, objection, parts }, context) {
  const proves = ({ facts }) => facts.length > 0 && setKey(facts) === setKey(reason.facts);
  const fired = reason && parts.flatMap(({ rules }) => rules).find(({ groundings }) => groundings.some(proves));
  const proof = fired && firedRule({ ...fired, groundings: fired.groundings.filter(proves), allGroundings: fired.allGroundings && fired.groundings.length === 1 }, 0, context);
  const told = (tag, { sentence, facts }, below) => h("li", h("p.reason", tag, " ", h("bdi", sentence)), below || factChips(facts, context.supposed));
  const list = h("ol.reasons", reason && told(h("span.tag", "main reason"), reason, proof), objection && told(h("span.tag.poor", "against"), objection));
  paint(list, 0);
  return list;
}

function nearMiss(miss, place, supposed) {
  const [bindings, failed] = [new Map(Object.entries(miss.grounding.bindings)), miss.failed.map(({ position }) => position)];
  const bound = (end, atom) => atom[`${end}IsVariable`] && bindings.has(atom[end]) && { [end]: bindings.get(atom[end]), [`${end}IsVariable`]: false };
  const [claim, ...body] = miss.atoms
    .map((atom, position) => ({ ...atom, ...bound("head", atom), ...bound("tail", atom), state: failed.includes(position) ? "missing" : undefined }))
    .filter(({ relation }) => relation !== undefined);
  const failure = ({ atom, blocked }) => [h("span.fact.failed", blocked ? "ruled out, as its entities must differ: " : "missing: ", atomText(atom, true)), " "];
  const content = () =>
    h("div.proofs", drawing(claim, [[0, body]], "The facts that hold, and those that fail", supposed), h("p", factChips(miss.grounding.facts, supposed), miss.failed.map(failure)), ruleLink(miss.rule));
  return h("li.miss", fold(".rule", ruleHeading(miss, failed), content, place === 0));
}

export function nearMisses(misses, supposed) {
  return misses.length > 0 && [h("h3", "The rules that came closest"), h("ol.parts", misses.map((miss, place) => nearMiss(miss, place, supposed)))];
}

function remarks({ triple, known, rejected, ruleCount, dropped, tied, truncated }, supposed) {
  const sentences = [
    known && (isAmong(supposed, triple) ? "You suppose this fact." : "The graph already has this fact."),
    rejected && "It was rejected as false.",
    !Number(ruleCount) && "No rule proposes it.",
    dropped && "The two entities are already linked, and this model drops such candidates.",
    Number(tied) > 0 && `It ties with ${counted(tied, "other candidate")}.`,
    truncated && CUT_SHORT,
  ].filter(Boolean);
  return sentences.length > 0 && h("p.remarks", sentences.join(" "));
}

export function why(explanation) {
  const { triple, applied, rank, direction, supposed } = explanation;
  learnAll(explanation.labels);
  const sized = explanation.parts.filter(({ kind }) => kind !== "PART_KIND_BASELINE");
  const context = { triple, supposed, applied, largest: Math.max(...sized.map(({ contribution }) => Math.abs(contribution))) };
  // The parts of other aggregations already come with the best rule first.
  const reasons = sized.filter(({ kind }) => kind !== "PART_KIND_REST");
  if (applied === "AGGREGATION_LEARNED") reasons.sort((a, b) => b.contribution - a.contribution);
  const leading = distinct(reasons, [explanation.reason, explanation.objection].filter(Boolean));
  const others = [...new Set([...reasons, ...explanation.parts])].filter((part) => !leading.has(part));
  const colourOf = (part) => (reasons.includes(part) && reasons.indexOf(part) < COLOURS ? reasons.indexOf(part) : null);
  const rows = (parts) => h("ol.parts", parts.map((part) => partRow(leading.get(part) ?? part, colourOf(part), context)));
  const [lead, proofs] = [strength(explanation), overview(reasons, colourOf, explanation.reason)];
  return [
    h("h2", entityLink(triple.head), " ", relationLink(triple.relation), " ", entityLink(triple.tail)),
    figures([
      [lead.name, lead.text],
      rank !== undefined && [`Rank among ${direction === HEAD ? "heads" : "tails"}`, grouped(rank)],
      ["Rules that propose it", grouped(explanation.ruleCount)],
    ]),
    remarks(explanation, supposed),
    (explanation.reason || explanation.objection) && mainReasons(explanation, context),
    proofs.length > 0 && drawing(triple, proofs, "A proof for each of the strongest reasons", supposed),
    leading.size > 0 && [h("h3", explanation.reason ? "Further reasons for its rank" : "The strongest reasons"), h("p.note", "Open a rule for its proofs."), rows([...leading.keys()])],
    others.length > 0 && fold(".others", `The other parts of its score under ${aggregationName(explanation.aggregation)}`, () => rows(others)),
    nearMisses(explanation.nearMisses, supposed),
  ];
}
