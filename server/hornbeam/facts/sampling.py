"""Weighted samples of a graph's facts, each measured as if it were absent, and of the triples that it lacks.

The rules were counted with those facts in the graph. So facts are dealt into folds, and each fold is measured with
strengths that leave its own facts out. The absent triples are dealt into the same folds.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of
from hornbeam.facts import measures
from hornbeam.facts.census import take_census
from hornbeam.facts.grounds import SURE, strengths_of
from hornbeam.facts.hints import fit_hints
from hornbeam.facts.measurer import Measurer
from hornbeam.graph.adjacency import RELATION, TAIL
from hornbeam.monitor import Monitor
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner, in_order

T = TypeVar("T")

LEAD_BAR = 0.03
"""Absent triples with a rule of this strength are sampled as leads, and the others at random."""

_MOST_FACTS, _MOST_FOLDS, _UNCOUNTED = 160_000, 10, 1000.0
_OTHERS_PER_FACT, _OTHERS, _MOST_SLOTS = 3, (6000, 100_000), 30_000
_BLUR, _CLEAR = 1.0, 2.0  # the second is four standard errors of the root of a count
_TRIPLES_AT_ONCE, _ENTITIES_AT_ONCE = 8192, 512


class Sample(NamedTuple):
    triples: Array
    values: Array
    weight: Array  # how many such triples each stands for; or for a fact, how many next facts

    def take(self, rows: Array | slice) -> Sample:
        return Sample(*(column[rows] for column in self))

    def thinned(self, chance: Array, random: np.random.Generator) -> Sample:
        """Those that are kept stand for those that are not."""
        rows = np.flatnonzero(random.random(len(chance)) < chance)
        return Sample(self.triples[rows], self.values[rows], self.weight[rows] / np.minimum(chance[rows], 1))


def joined(samples: Iterable[Sample]) -> Sample:
    return Sample(*map(np.concatenate, zip(*samples, strict=True)))


def chance_of_lead(values: Array) -> Array:
    """That a lead with these measures is looked at, once it is found."""
    return _chance_by_strength(values[:, measures.STRONGEST])


def _chance_by_strength(strongest: Array) -> Array:
    chance: Array = np.clip(strongest / SURE, LEAD_BAR, 1).astype(np.float64) ** 2
    return chance


def _have_others(values: Array) -> Array:
    """A fact with an entity in no other triple would not have been among the absent ones."""
    have: Array = values[:, [measures.DEGREE, measures.END_WIDTH + measures.DEGREE]].min(axis=1) > 0
    return have


def _pieces(triples: Array) -> list[Array]:
    return np.array_split(triples, 1 + len(triples) // _TRIPLES_AT_ONCE)


def _call(_shared: None, unit: tuple[Callable[..., T], Any], _monitor: Monitor) -> T:
    return unit[0](*unit[1])


class Sampler:
    """Making one measures its facts. The next facts are taken to be `like` some triples, where those clearly differ.

    Each stage advances the monitor by a step.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        next_facts: int,
        like: Array,
        seed: int,
        with_words: bool,
        runner: LocalRunner,
        monitor: Monitor,
    ) -> None:
        self.snapshot, self.seed, self.runner, self.monitor = snapshot, seed, runner, monitor
        self.triples, table = snapshot.graph.triples[snapshot.targeted], snapshot.table
        self.random = np.random.default_rng(seed)
        census, confidence = take_census(snapshot.graph), frozen(table.confidence, np.float32)
        self.whole = Measurer(snapshot.engine, census, confidence, snapshot.is_symmetric, monitor)
        if with_words:
            hints = fit_hints(snapshot.engine, snapshot.corpus.index(), self.whole.queries(self.triples), monitor)
            self.whole = replace(self.whole, hints=hints)
        # Names that only held-out triples use have no facts, and must not sway the fit.
        self.is_linked, self.sizes = np.diff(snapshot.graph.links.offsets) > 0, np.bincount(self.triples[:, RELATION])
        self.entities, self.relations = np.flatnonzero(self.is_linked), np.flatnonzero(self.sizes)
        self.other_count = int(np.clip(_OTHERS_PER_FACT * len(self.triples), *_OTHERS))

        rows = self.random.choice(len(self.triples), min(len(self.triples), _MOST_FACTS), replace=False)
        count = max(-(-_MOST_FOLDS * len(rows) // len(self.triples)), 2)
        folds = [self.triples[np.sort(rows[fold::count])] for fold in range(count)]
        fired = self.map(self._firings, [(fold,) for fold in folds])
        # A rule's count may be that of a sample, or of another graph. This one may show that it has more support.
        seen = np.sum(fired, axis=0)
        least = (seen - 2 * np.sqrt(seen)) * len(self.triples) / len(rows)
        support = np.fmax(np.nan_to_num(table.correct, nan=_UNCOUNTED), least).astype(np.float32)
        self.whole = replace(self.whole, strength=strengths_of(confidence, support))
        measured = self.map(self._fold, [(fold, support, own) for fold, own in zip(folds, fired, strict=True)])
        facts, self.folds = joined(sample for sample, _ in measured), [fold for _, fold in measured]
        self.facts = facts._replace(weight=(weight := self._likeness(facts, like)) * next_facts / weight.sum())
        self.facts = self.facts.take(_have_others(facts.values))

    def _likeness(self, facts: Sample, like: Array) -> Array:
        """How much more often the triples have each fact's kind: its relation, and whether its two ends are linked."""
        like = self.random.permutation(like)[:_MOST_SLOTS]
        samples = facts[:2], (like, self.whole.measures(like)[0])
        kinds = [2 * triples[:, RELATION] + (values[:, measures.LINKS] > 0) for triples, values in samples]
        # A holdout spares the last triple of an entity, which says nothing of the next facts.
        own, given = (kind[_have_others(values)] for kind, (_, values) in zip(kinds, samples, strict=True))
        expected = np.bincount(own, minlength=kinds[0].max() + 1) * len(given) / max(len(own), 1)
        seen = np.bincount(given, minlength=len(expected))[: len(expected)]
        is_clear = np.abs(np.sqrt(seen) - np.sqrt(expected)) > _CLEAR
        likeness: Array = np.where(is_clear, (seen + 1) / (expected + 1), 1)[kinds[0]]
        return likeness

    def map(self, function: Callable[..., T], units: Iterable[tuple[Any, ...]]) -> list[T]:
        results = list(in_order(self.runner.map(_call, None, [(function, unit) for unit in units], self.monitor)))
        self.monitor.advance()
        return results

    def _firings(self, triples: Array) -> Array:
        """By rule: how many of these facts it proposes."""
        fired = np.zeros(len(self.whole.strength), np.int64)
        for piece in _pieces(triples):
            self.whole.measures(piece, fired=fired)
        return fired.astype(np.float32)

    def _fold(self, triples: Array, support: Array, fired: Array) -> tuple[Sample, Measurer]:
        left = (support - fired).clip(min=0)
        # Every rule loses its share of a fold, and that alone should leave it as confident as it was.
        kept = left / np.maximum(support, 1) / (1 - len(triples) / (len(self.triples) + 1))
        fold = replace(self.whole, strength=strengths_of(self.snapshot.table.confidence * kept, left), blur=_BLUR)
        values = np.concatenate([fold.measures(piece)[0] for piece in _pieces(triples)])
        return Sample(triples, values, np.ones(len(triples))), fold

    def leads(self, share: float, chance_of: Callable[[Array], Array] | None) -> Sample:
        """Those of a share of the entities. With a `chance_of` their quick measures, they are measured in full."""
        entities, folds = self.random.permutation(self.entities)[: int(np.ceil(share * len(self.entities)))], self.folds
        relations = self.whole.with_rules_down_to(LEAD_BAR, self.whole.census.asking(self.relations))
        count = len(folds) * (1 + len(entities) // _ENTITIES_AT_ONCE // len(folds))
        weight = len(self.entities) / len(entities)

        def of_some(key: int) -> Sample:
            fold, random = folds[key % len(folds)], np.random.default_rng([self.seed, key, chance_of is None])
            kept = [Sample(np.zeros((0, 3), np.int64), np.zeros((0, measures.WIDTH), np.float32), np.zeros(0))]
            for triples, strengths in fold.leads(np.sort(entities[key::count]), relations, LEAD_BAR):
                chance = _chance_by_strength(strengths[:, 0]) * self.is_linked[triples[:, ::2]].all(axis=1)
                some = Sample(triples, strengths, np.ones(len(triples))).thinned(chance, random)
                some = some._replace(values=fold.quick_measures(some.triples, some.values))
                if chance_of:
                    some = some.thinned(chance_of(some.values) * some.weight, random)
                    some = some._replace(values=fold.measures(some.triples)[0])
                kept.append(
                    some._replace(weight=some.weight * weight).take(some.values[:, measures.STRONGEST] >= LEAD_BAR)
                )
            return joined(kept)

        return joined(self.map(of_some, [(key,) for key in range(count)]))

    def others(self) -> Sample:
        """Half are uniform, and half join two ends that their relation has."""
        count, random = self.other_count // 2, self.random
        drawn = self.triples[random.integers(len(self.triples), size=count)]
        partners = offsets_of(self.sizes)[drawn[:, RELATION]] + random.integers(self.sizes[drawn[:, RELATION]])
        drawn[:, TAIL] = self.triples[partners, TAIL]
        uniform = np.column_stack([random.choice(ids, count) for ids in (self.entities, self.relations, self.entities)])
        drawn = np.concatenate([drawn, uniform])
        drawn = drawn[~self.snapshot.graph.contains(drawn)]

        def of_some(fold: Measurer, triples: Array) -> Sample:
            values, _ = fold.measures(triples)
            return Sample(triples, values, 1 / self.chance_of_other(values)).take(
                values[:, measures.STRONGEST] < LEAD_BAR
            )

        return joined(self.map(of_some, [(fold, drawn[key :: len(self.folds)]) for key, fold in enumerate(self.folds)]))

    def rejected(self) -> Sample:
        """The triples that are known to be false, measured by the folds."""
        known = self.snapshot.rejected
        known = known[np.isin(known[:, RELATION], self.relations) & self.is_linked[known[:, ::2]].all(axis=1)]
        drawn = np.random.default_rng(self.seed).permutation(known)[:_MOST_FACTS]
        parts = ((fold, drawn[key :: len(self.folds)]) for key, fold in enumerate(self.folds))
        return joined(Sample(some, fold.measures(some)[0], np.ones(len(some))) for fold, some in parts)

    def chance_of_other(self, values: Array) -> Array:
        """How often `others` draws a triple with these measures."""
        joins = values[:, measures.ANSWERS].astype(np.float64) * values[:, measures.END_WIDTH + measures.ANSWERS]
        uniform = 1 / len(self.entities) ** 2 / len(self.relations)
        chance: Array = (joins / values[:, measures.SIZE] / len(self.triples) + uniform) * (self.other_count // 2)
        return chance

    def slots(self) -> tuple[Sample, Array, Sample]:
        """Both ends of some facts; how often the last draws a slot like each; and slots, of which half have answers."""
        count, graph, random = min(_MOST_SLOTS, self.other_count) // 2, self.snapshot.engine.graph, self.random
        ends = self.facts.values[:, : measures.RULES].reshape(-1, measures.END_WIDTH)
        is_asked = np.isin(np.arange(len(graph.relation_groups) - 1) >> 1, self.relations)
        every_group = np.flatnonzero(is_asked.repeat(np.diff(graph.relation_groups)))
        rows, groups = random.permutation(len(ends))[: 2 * count], random.choice(every_group, count)
        filled = graph.group_entity[groups], np.searchsorted(graph.relation_groups, groups, "right") - 1
        uniform = random.choice(self.entities, count), 2 * random.choice(self.relations, count) + (groups & 1)
        values = self.whole.slot_measures(*np.concatenate([filled, uniform], axis=1))

        def chance_of(values: Array) -> Array:
            is_filled: Array = values[:, measures.ANSWERS] > 0
            return count * (is_filled / len(every_group) + 0.5 / len(self.entities) / len(self.relations))

        joining = Sample(rows, ends[rows], self.facts.weight.repeat(2)[rows] * len(ends) / max(len(rows), 1))
        return joining, chance_of(joining.values), Sample(np.arange(2 * count), values, 1 / chance_of(values))
