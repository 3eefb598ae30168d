"""The facts of a graph that are most likely wrong, by name."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hornbeam.api.ask.discover import Wish, scope_of
from hornbeam.arrays import Array
from hornbeam.errors import InvalidArgumentError
from hornbeam.evidence.sources.numbers.plausibility import implausibility
from hornbeam.explain.naming import Namer
from hornbeam.explain.reasons import Reasoner
from hornbeam.explain.suspicions import suspicions_of
from hornbeam.facts.audit import UNIT, Auditor, fit_auditor, fitting_steps
from hornbeam.facts.corrections import corrections_of
from hornbeam.facts.goal import Best, Ranked
from hornbeam.facts.judging import judge_of
from hornbeam.graph.adjacency import RELATION
from hornbeam.graph.triples import rows_among
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import LabelledTriple, Suspect
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner


def _suspected(auditor: Auditor, unit: tuple[Array, Array], _monitor: Monitor) -> Ranked:
    """Each step by which a fact's numbers are implausible makes it about seven times as suspect."""
    facts, implausible = unit
    suspicion = auditor.suspicions(facts, auditor.measures(facts, True), 2 * implausible)
    return Ranked(facts, suspicion, np.zeros(len(facts), np.bool_))


def audit(
    snapshot: Snapshot, wish: Wish, options: QueryOptions, runner: LocalRunner, monitor: Monitor
) -> Iterator[Suspect]:
    if not 0 <= (least := wish.min_score or 0.0) <= 1:
        raise InvalidArgumentError(f"the minimum score must be from 0 to 1, not {least}")
    goal, facts = replace(scope_of(snapshot, wish, options), least=least), snapshot.graph.triples.astype(np.int64)
    facts = facts[np.isin(facts[:, RELATION], goal.relations) & goal.allows(snapshot, facts)]
    facts = facts[~rows_among(facts, snapshot.confirmed)]
    units = list(
        zip(
            *(np.array_split(each, 1 + len(facts) // UNIT) for each in (facts, implausibility(snapshot, facts)[0])),
            strict=True,
        )
    )
    monitor.stage("Auditing", fitting_steps(snapshot) + len(units))
    auditor, best = fit_auditor(snapshot, runner, monitor), Best(snapshot, goal)
    for _, part in runner.map(_suspected, auditor, units, monitor):
        best.add(part)
        monitor.advance()
    found = best.found()
    for start in range(0, len(found.value), UNIT):
        yield from _named(snapshot, auditor, found.take(slice(start, start + UNIT)), monitor)


def _named(snapshot: Snapshot, auditor: Auditor, found: Ranked, monitor: Monitor) -> Iterator[Suspect]:
    namer, labels, values = Namer(snapshot, []), snapshot.labels, auditor.measures(found.triples, True)
    judge = judge_of(snapshot, monitor)
    reasoner, corrections = Reasoner(judge, namer), corrections_of(snapshot, auditor, found.triples, values)
    supports = iter(reasoner.reasons(corrections[corrections[:, RELATION] >= 0]))

    def labelled(ids: list[int]) -> LabelledTriple:
        head, relation, tail = namer.triple(ids[0], 2 * ids[1], ids[2])
        return LabelledTriple(
            head, relation, tail, labels.entities.get(head), labels.relations.get(relation), labels.entities.get(tail)
        )

    rows = (
        found.triples.tolist(),
        found.value.tolist(),
        corrections.tolist(),
        suspicions_of(reasoner, found.triples, values),
    )
    for ids, suspicion, corrected, (kind, reason) in zip(*rows, strict=True):
        fact, is_corrected = labelled(ids), corrected[RELATION] >= 0
        support = next(supports).reason if is_corrected else None
        if corrected == ids[::-1]:
            support = None
        elif support and (fact.head, fact.relation, fact.tail) in support.facts:  # it rests on the suspect itself
            is_corrected, support = False, None
        yield Suspect(
            head=fact.head,
            relation=fact.relation,
            tail=fact.tail,
            suspicion=suspicion,
            kind=kind,
            reason=reason,
            correction=labelled(corrected) if is_corrected else None,
            correction_reason=support,
            head_label=fact.head_label,
            relation_label=fact.relation_label,
            tail_label=fact.tail_label,
        )
