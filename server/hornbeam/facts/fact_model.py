"""The chance that a triple which the graph lacks is among the next facts to turn up. Every caller gets it from here."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.facts import measures
from hornbeam.facts.calibration import Calibration
from hornbeam.facts.census import Census
from hornbeam.facts.grounds import triples_of
from hornbeam.facts.hints import NO_HINTS, Hints
from hornbeam.facts.measurer import Measurer
from hornbeam.facts.objections import WIDTH, allowance, objections_to
from hornbeam.facts.trees import Trees, logistic
from hornbeam.graph.adjacency import RELATION

VERSION = 2
_AT_ONCE = 1 << 13
_LEAD_SHARE, _STRENGTH_POWER = 0.55, 1.0


class Probes(NamedTuple):
    """A sample of the absent triples, the likeliest first. It tells a search how deep to look."""

    relation: Array
    is_mirror: Array
    weight: Array  # how many it stands for
    probability: Array
    strength: Array  # of its strongest rule
    promise: Array  # its log-odds as a lead


@dataclass(frozen=True)
class FactModel:
    """Trees give log-odds: of a triple, of a lead, and of a slot's getting an answer."""

    census: Census
    triple_trees: Trees
    lead_trees: Trees
    slot_trees: Trees
    calibration: Calibration
    probes: Probes
    strength: Array  # by rule
    next_facts: int  # the number of facts that a probability refers to
    rate: float  # that number for each fact of the graph
    hints: Hints = NO_HINTS

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> FactModel:
        groups = {
            name: kind(*(frozen(arrays[f"{name}_{key}"]) for key in kind._fields)) for name, kind in _GROUPS.items()
        }
        next_facts, rate = arrays["numbers"].tolist()
        return cls(**groups, strength=frozen(arrays["strength"]), next_facts=int(next_facts), rate=rate)

    def to_arrays(self) -> dict[str, Array]:
        groups = {f"{name}_{key}": array for name in _GROUPS for key, array in getattr(self, name)._asdict().items()}
        numbers = {"numbers": np.array([self.next_facts, self.rate]), "version": np.array([VERSION], np.int64)}
        return {**groups, **numbers, "strength": self.strength}


_GROUPS: dict[str, Any] = {"census": Census, "calibration": Calibration, "probes": Probes, "hints": Hints}
_GROUPS |= dict.fromkeys(("triple_trees", "lead_trees", "slot_trees"), Trees)


def triple_offset(values: Array) -> Array:
    """The log-odds that trees start from."""
    rough: Array = 0.03 * np.minimum(values[:, measures.BY_WANTS], 0.3) + 0.2 * values[:, measures.WANTED_STRENGTH] ** 2
    return np.log(1e-10 + rough.astype(np.float64))


def lead_offset(values: Array) -> Array:
    rough: Array = np.log(1e-5 + 0.2 * np.minimum(values[:, measures.WANT], 1) * values[:, measures.STRONGEST] ** 2)
    return rough.astype(np.float64)


def tempered(odds: Array, promise: Array, values: Array, rate: float) -> Array:
    """The likeliest triples are told apart by few absent ones, so there the trees' flukes would come first.

    Plainer evidence gets a say among them: the triple's promise as a lead, and its strongest rule.
    """
    plainer = _LEAD_SHARE * (promise - odds) + _STRENGTH_POWER * np.log(values[:, measures.STRONGEST].clip(0.01, 1))
    mixed: Array = odds + plainer * logistic(odds - np.log(rate))
    return mixed


def slot_offset(values: Array, rate: float) -> Array:
    rough: Array = np.log(1e-9 + rate * values[:, measures.WANT])
    return rough.astype(np.float64)


@dataclass(frozen=True)
class Judge:
    """A fact model on one graph."""

    model: FactModel
    measurer: Measurer
    rejects: Callable[[Array], Array]  # which of some triples are known to be false

    def odds(self, values: Array) -> Array:
        odds = triple_offset(values) + self.model.triple_trees(values)
        return tempered(odds, self.promise(values), values, self.model.rate)

    def promise(self, quick_values: Array) -> Array:
        odds: Array = lead_offset(quick_values) + self.model.lead_trees(quick_values)
        return odds

    def objections(self, triples: Array, are_facts: bool = False) -> Array:
        queries, found = self.measurer.queries(triples), np.zeros((len(triples), WIDTH), np.int64)
        for grounds, rows in self.measurer.grounds_for(triples[:, RELATION]):
            found[rows] = objections_to(grounds, self.model.rate, queries[rows], are_facts)
        return found

    def probabilities(self, triples: Array) -> Array:
        """Of absent triples. The two of a symmetric pair get one."""
        batches = (triples[start : start + _AT_ONCE] for start in range(0, len(triples), _AT_ONCE))
        return np.concatenate([np.zeros(0), *map(self._probabilities, batches)])

    def _probabilities(self, triples: Array) -> Array:
        odds = self.odds(values := self.measurer.measures(triples)[0])
        hinted = values[:, measures.WORDS].astype(np.float64)
        if len(pairs := np.flatnonzero(self.measurer.is_symmetric[triples[:, RELATION]])):
            odds[pairs] = (odds[pairs] + self.odds(back := self.measurer.measures(triples[pairs, ::-1])[0])) / 2
            hinted[pairs] = np.maximum(hinted[pairs], back[:, measures.WORDS])
        # All the facts of an entity without any are still to come, so a hint is right as often as in the graph.
        is_new = values[:, [measures.DEGREE, measures.END_WIDTH + measures.DEGREE]].min(axis=1) == 0
        chances: Array = np.where(is_new & (hinted > 0), hinted, self.model.calibration(odds))
        chances *= allowance(self.objections(triples), self.model.rate, values[:, measures.SIZE])
        chances[(values[:, measures.LINKS] > 0) & self.measurer.engine.unconnected] = 0
        chances[self.rejects(triples)] = 0
        return chances

    def of_candidates(self, queries: Array, is_known: Array) -> Array:
        """For rows of an entity, a directed relation and a candidate. A fact has probability 1."""
        chances = np.ones(len(queries))
        chances[~is_known] = self.probabilities(triples_of(queries[~is_known]))
        return chances

    def missing_answers(self, entity: Array, relation: Array) -> Array:
        """The chance that the next facts answer each query, from its entity's triples alone."""
        values = self.measurer.slot_measures(entity, relation)
        chances: Array = -np.expm1(-np.exp(slot_offset(values, self.model.rate) + self.model.slot_trees(values)))
        return chances
