"""How suspect each fact of a graph is, judged as if it were absent.

Trees learn to tell the graph's facts from slips: facts that are changed, in the ways that people
and extractors get them wrong. Both have the measures that give fact probabilities, and their nearness.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from hornbeam.arrays import Array, offsets_of
from hornbeam.evaluation.ties import seeded_draws
from hornbeam.facts import measures, nearness
from hornbeam.facts.census import take_census
from hornbeam.facts.grounds import strengths_of
from hornbeam.facts.measurer import Measurer
from hornbeam.facts.trees import Examples, Plan, Trees, fit_trees, logistic
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL
from hornbeam.monitor import Monitor
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner, in_order

UNIT = 8192
_MOST_EXAMPLES, _LEAST_SLIPS, _TREES, _LEAST_SUPPORT, _UNCOUNTED = 100_000, 20_000, Plan(80, 0.25, 60.0), 2, 1000
# A slip takes an end from another fact of its relation, and stands beside the right fact or in its place; or takes an
# end from anywhere; or has another relation; or is all nonsense.
_LIKELY_END, _IN_ITS_PLACE, _ANY_END, _RELATION, _NONSENSE, _FACT = range(6)
_SLIPS, _LEAST_SHARE, _PILOT_TREES, _LEVELS = (0.4, 0.12, 0.22, 0.13, 0.13), 0.05, Plan(16, 0.6, 20.0), 6
_RISING = np.r_[measures.RISING, np.arange(nearness.WIDTH) < nearness.WIDTH - 2]


@dataclass(frozen=True)
class Auditor:
    of_facts: Measurer  # its rules do not count the fact in hand
    of_absent: Measurer
    trees: tuple[Trees, ...] = ()  # each was fitted without one part of the pairs

    def measures(self, triples: Array, are_facts: bool) -> Array:
        measurer = self.of_facts if are_facts else self.of_absent
        return np.column_stack(
            [measurer.measures(triples)[0], nearness.nearness_of(measurer.engine, triples, measurer.monitor)]
        )

    def suspicions(self, triples: Array, values: Array, against: Array | float = 0.0) -> Array:
        """The chance that each is a slip, if drawn from as many slips as facts. `against` adds log-odds."""
        odds, part = np.zeros(len(triples)), _parts(triples)
        for each, trees in enumerate(self.trees):
            odds[part == each] = trees(values[part == each])
        return logistic(against - odds)

    def in_place_of(self, triples: Array, values: Array, facts: Array, of_facts: Array) -> Array:
        """The measures of absent triples if each stood in the place of a fact with one end in common."""
        asks_head, values = self.of_absent.queries(triples)[:, RELATION] & 1, values.copy()
        kept = (triples[:, HEAD] != facts[:, HEAD]) ^ asks_head
        rows = np.arange(len(triples))[:, None]
        columns = kept[:, None] * measures.END_WIDTH + np.arange(measures.END_WIDTH)
        values[rows, columns] = of_facts[rows, columns]
        wants = values[:, [measures.WANT, measures.END_WIDTH + measures.WANT]]
        values[:, measures.BY_WANTS] = wants.prod(axis=1) / (values[:, measures.SIZE] + 1)
        values[:, measures.WANTED_STRENGTH] = wants.clip(max=1).prod(axis=1) * values[:, measures.STRONGEST]
        return values


def _parts(triples: Array) -> Array:
    return (2 * seeded_draws(0, *np.sort(triples[:, ::2], axis=1).T)).astype(np.int64)


def _slips_of(facts: Array, triples: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """A slip of each fact, and its kind. `triples` are all the graph's, sorted by relation."""
    count, sizes = len(facts), np.bincount(triples[:, RELATION])
    alike = triples[offsets_of(sizes)[facts[:, RELATION]] + random.integers(sizes[facts[:, RELATION]])]
    entities, relations = np.flatnonzero(np.bincount(triples[:, ::2].ravel())), np.flatnonzero(sizes)
    anything = np.column_stack([random.choice(ids, count) for ids in (entities, relations, entities)])
    kind, end = random.choice(len(_SLIPS), count, p=_SLIPS), random.choice([HEAD, TAIL], count)
    is_changed = (np.where(kind == _RELATION, RELATION, end)[:, None] == np.arange(3)) | (kind == _NONSENSE)[:, None]
    is_likely = np.isin(kind, (_LIKELY_END, _IN_ITS_PLACE))
    return np.where(is_changed, np.where(is_likely[:, None], alike, anything), facts), kind


def _mixture(cells: Array, kind: Array) -> Array:
    """By kind: the most slips that the graph could hold, for each that was drawn, without overfilling any cell."""
    from scipy.optimize import linprog

    cell = np.unique(cells, return_inverse=True)[1]
    counts = np.bincount(cell * (_FACT + 1) + kind, minlength=(cell.max() + 1) * (_FACT + 1)).reshape(-1, _FACT + 1)
    slips, facts = counts[:, :_FACT], counts[:, _FACT]
    shares: Array = linprog(-slips.sum(axis=0), slips, facts + 2 * np.sqrt(facts) + 2, bounds=(0, 1)).x
    return shares


def _examples(auditor: Auditor, unit: tuple[Array, Array, Array], _monitor: Monitor) -> tuple[Array, Array]:
    """The measures of some facts, and of their slips."""
    facts, slips, kind = unit
    of_facts, of_slips, rows = auditor.measures(facts, True), auditor.measures(slips, False), kind == _IN_ITS_PLACE
    of_slips[rows] = auditor.in_place_of(slips[rows], of_slips[rows], facts[rows], of_facts[rows])
    return of_facts, of_slips


def _fitted(examples: Examples, unit: tuple[Array, Plan], monitor: Monitor) -> Trees:
    return fit_trees(examples.take(unit[0]), np.arange(len(_RISING)), _RISING, unit[1], monitor)


def fitting_steps(snapshot: Snapshot) -> int:
    return 2 * (1 + min(max(snapshot.graph.triple_count, _LEAST_SLIPS), _MOST_EXAMPLES) // UNIT) + 16


def fit_auditor(snapshot: Snapshot, runner: LocalRunner, monitor: Monitor) -> Auditor:
    """It advances the monitor by `fitting_steps`."""
    triples, table, random = snapshot.graph.triples, snapshot.table, np.random.default_rng(0)
    support, census = np.nan_to_num(table.correct, nan=_UNCOUNTED).clip(min=1), take_census(snapshot.graph)
    whole, less = (
        strengths_of(table.confidence * (support - own) / support, support - own, _LEAST_SUPPORT) for own in (0, 1)
    )
    of_absent = Measurer(snapshot.engine, census, whole, snapshot.is_symmetric, monitor, blur=1.0)
    auditor = Auditor(replace(of_absent, strength=less), of_absent)

    # A small graph's facts each get several slips, and together weigh as much as they would with one.
    count = min(max(len(triples), _LEAST_SLIPS), _MOST_EXAMPLES)
    facts = triples[np.resize(random.permutation(len(triples)), count)]
    facts = facts[np.lexsort((facts[:, HEAD], facts[:, RELATION]))]
    slips, kind = _slips_of(facts, triples, random)
    units = list(zip(*(np.array_split(each, 1 + count // UNIT) for each in (facts, slips, kind)), strict=True))
    parts = []
    for part in in_order(runner.map(_examples, auditor, units, monitor)):
        parts.append(part)
        monitor.advance(2)
    rows = np.r_[np.ones(count, np.bool_), ~snapshot.graph.contains(slips)]
    values = np.concatenate([part[side] for side in range(2) for part in parts])[rows]
    both, kind = np.r_[facts, slips][rows], np.r_[np.full(count, _FACT), kind][rows]

    def fitted(shares: Array, size: Plan) -> Auditor:
        weight = np.r_[shares * count / shares[kind[count:]].sum(), 1][kind] * min(len(triples) / count, 1)
        examples = Examples(values, np.zeros(len(both)), 1.0 * (kind == _FACT), weight)
        units = [(_parts(both) != part, size) for part in range(2)]
        trees = tuple(in_order(runner.map(_fitted, examples, units, monitor)))
        monitor.advance(8)
        return replace(auditor, trees=trees)

    # A first fit sorts them into cells, which show what kinds of slips this graph has room for. Those count most.
    suspicion = fitted(np.ones(_FACT), _PILOT_TREES).suspicions(both, values)
    level = np.searchsorted(np.quantile(suspicion[count:], np.arange(1, _LEVELS) / _LEVELS), suspicion)
    ends = values[:, [measures.ANSWERS, measures.END_WIDTH + measures.ANSWERS]].clip(max=2).astype(np.int64)
    shares = _mixture(((both[:, RELATION] * _LEVELS + level) * 3 + ends[:, 0]) * 3 + ends[:, 1], kind)
    return fitted(shares + _LEAST_SHARE * shares.max(), _TREES)
