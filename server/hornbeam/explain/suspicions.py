"""Why a fact is suspect: what contradicts it, or else how little supports it."""

from __future__ import annotations

from collections.abc import Iterator

from hornbeam.arrays import Array
from hornbeam.evidence.sources.numbers.plausibility import implausibility
from hornbeam.explain.reasons import Reasoner, told
from hornbeam.facts import measures, nearness
from hornbeam.facts.census import FACTS
from hornbeam.graph.adjacency import RELATION, links_from, relations_between
from hornbeam.records import SuspectKind, Witness

PLAINLY_IMPLAUSIBLE = 2.0
_MISFIT, _LEAST_FACTS, _WEAK, _STRONG, _SHOWN = 0.01, 20, 0.02, 0.3, 2


def suspicions_of(reasoner: Reasoner, facts: Array, values: Array) -> Iterator[tuple[SuspectKind, Witness]]:
    """`values` are the auditor's measures."""
    implausible, sentence = implausibility(reasoner.namer.snapshot, facts)
    queries = reasoner.judge.measurer.queries(facts).tolist()
    for row, (objection, query, own) in enumerate(zip(reasoner.objections(facts, True), queries, values, strict=True)):
        against = objection or _misfit(reasoner, query, own)
        if not against and implausible[row] >= PLAINLY_IMPLAUSIBLE:
            against = Witness(sentence(row).removesuffix("."), [])
        if against:
            yield SuspectKind.CONTRADICTED, against
        elif own[measures.STRONGEST] >= _STRONG:
            yield (
                SuspectKind.SUPPORTED,
                Witness(f"its best rule is right about {own[measures.STRONGEST]:.0%} of the time", []),
            )
        else:
            yield SuspectKind.UNSUPPORTED, Witness(_lack(reasoner, query, own, int(facts[row, RELATION])), [])


def _misfit(reasoner: Reasoner, query: list[int], values: Array) -> Witness | None:
    """An end whose other triples are those of entities that all but never stand in its place."""
    namer, (entity, relation, other) = reasoner.namer, query
    for end, (own, slot) in zip(
        values[: measures.RULES].reshape(2, -1), ((entity, relation), (other, relation ^ 1)), strict=True
    ):
        ends, relations = links_from(reasoner.engine.view(relation >> 1).links, own)
        rest = (relations >> 1 != slot >> 1).nonzero()[0][:_SHOWN].tolist()
        if (
            rest
            and end[measures.ANSWERS] == 0
            and end[measures.BEST_FIT] < _MISFIT
            and values[measures.SIZE] >= _LEAST_FACTS
        ):
            facts = [namer.triple(own, int(relations[link]), int(ends[link])) for link in rest]
            place = f"{'tail' if slot & 1 else 'head'} of {namer.shown_relation(slot >> 1)}"
            return Witness(
                f"{told(namer, facts)}, and an entity like {namer.shown(own)} is hardly ever the {place}", facts
            )
    return None


def _lack(reasoner: Reasoner, query: list[int], values: Array, relation: int) -> str:
    (entity, directed, other), strongest = query, float(values[measures.STRONGEST])
    steps = int(-values[measures.WIDTH + nearness.SHORTEST])
    clauses = [
        f"its best rule is right about {strongest:.0%} of the time" if strongest >= _WEAK else "no rule proposes it"
    ]
    if values[measures.LINKS] == 0 and entity != other:
        clauses.append(
            f"the two are otherwise {steps} steps apart" if steps <= nearness.LONGEST else "no short path joins the two"
        )
    mirrored, count = reasoner.shared(directed).get(directed ^ 1, 0), reasoner.count(directed, FACTS)
    if 2 * mirrored > count and directed ^ 1 not in relations_between(reasoner.engine.links, entity, other):
        clauses.append(
            f"it lacks the mirror image that {mirrored / count:.0%} of {reasoner.namer.shown_relation(relation)} has"
        )
    return ", and ".join(clauses)
