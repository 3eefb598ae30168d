"""What a search for discoveries orders triples by: their fact probability where a model has one, or else less."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from hornbeam.aggregations.registry import aggregator, usable
from hornbeam.arrays import Array
from hornbeam.choices import Direction
from hornbeam.engine.engine import Engine
from hornbeam.facts.fact_model import PART, Evidence, FactModel, highest_chance
from hornbeam.options import QueryOptions
from hornbeam.store.snapshot import Snapshot


class Measure(Protocol):
    def priors(self, engine: Engine, entity: Array, relation: Array) -> Array:
        """How promising each query is."""

    def reach(self, prior: Array, probability: Array | None = None, score: Array | None = None) -> Array:
        """A bound on the estimates of a query's candidates: of all, or of one with this evidence and those after it."""

    def estimates(self, engine: Engine, evidence: Evidence, score: Array) -> Array:
        """From one direction."""

    def ceiling(self, estimate: Array) -> Array:
        """A bound on the value of a triple whose better estimate this is."""

    def settled(self, as_tail: Array, as_head: Array) -> Array:
        """The values of triples, from both estimates."""


@dataclass(frozen=True)
class _FactProbability:
    model: FactModel

    def priors(self, engine: Engine, entity: Array, relation: Array) -> Array:
        return self.model.priors(engine, entity, relation)

    def reach(self, prior: Array, probability: Array | None = None, score: Array | None = None) -> Array:
        return self.model.highest_estimate(prior, np.ones(1) if probability is None else probability)

    def estimates(self, engine: Engine, evidence: Evidence, score: Array) -> Array:
        return self.model.estimates(engine, evidence)

    def ceiling(self, estimate: Array) -> Array:
        return self.model.reported(highest_chance(np.maximum(estimate, 0)))

    def settled(self, as_tail: Array, as_head: Array) -> Array:
        return self.model.reported(self.model.combined(as_tail, as_head))


@dataclass(frozen=True)
class _BetterDirection:
    """The better of a triple's two scores, or of its two probabilities. Every query has to be asked."""

    by_score: bool
    direction: Direction | None  # the only one that counts

    def priors(self, engine: Engine, entity: Array, relation: Array) -> Array:
        return np.ones(len(entity), np.float32)

    def reach(self, prior: Array, probability: Array | None = None, score: Array | None = None) -> Array:
        listed = score if self.by_score else probability
        return np.full(len(prior), np.inf, np.float32) if listed is None else listed

    def estimates(self, engine: Engine, evidence: Evidence, score: Array) -> Array:
        return score if self.by_score else evidence.probability

    def ceiling(self, estimate: Array) -> Array:
        return estimate

    def settled(self, as_tail: Array, as_head: Array) -> Array:
        if self.direction:
            return as_head if self.direction is Direction.HEAD else as_tail
        better: Array = np.maximum(as_tail, as_head)
        return better


def has_fact_model(snapshot: Snapshot, options: QueryOptions) -> bool:
    """Not under an aggregation without probabilities, nor for a fit that release 0.1.0 stored."""
    return PART in snapshot.parts and aggregator(usable(snapshot, options.aggregation)).has_probabilities


def fact_model_for(snapshot: Snapshot, options: QueryOptions) -> FactModel | None:
    return FactModel.from_arrays(snapshot.parts[PART]) if has_fact_model(snapshot, options) else None


def measure_for(snapshot: Snapshot, options: QueryOptions, by_score: bool, direction: Direction | None) -> Measure:
    model = None if by_score else fact_model_for(snapshot, options)
    return _FactProbability(model) if model else _BetterDirection(by_score, direction)
