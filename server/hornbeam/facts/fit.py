"""Fitting the fact model. Every query of the graph is an example, and most have no held-out answer, so we sample.

Answers come from scorers that have not seen their query's validation triples. Nothing here reads the test triples.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.interface import HeldOut
from hornbeam.aggregations.scoring import Scorer
from hornbeam.arrays import Array
from hornbeam.evaluation.ties import seeded_draws
from hornbeam.facts.combination import PLAIN_MEAN, fit_combination
from hornbeam.facts.curves import fit_curves
from hornbeam.facts.evidence import Asker, listed_evidence
from hornbeam.facts.examples import Examples, logistic
from hornbeam.facts.fact_model import Evidence, FactModel
from hornbeam.facts.slots import describe, profiles_of
from hornbeam.facts.trees import DEPTH, Trees, fit_trees
from hornbeam.graph.adjacency import RELATION, directed_edges
from hornbeam.limits import DEFAULT_WORK_LIMIT
from hornbeam.monitor import Monitor
from hornbeam.store.checkpoints import Checkpoints
from hornbeam.store.snapshot import Snapshot

_POOL = 80_000  # queries of each kind for the prior: with a held-out answer, with known ones only, and with none
# Queries cost more in a dense graph, so their number is this over the squared mean degree, within bounds.
_ASKED_SCALE, _ASKED_RANGE, _MOST_OPPOSITE = 55_000_000, (5_000, 100_000), 30_000
_LISTED, _MOST_WRONG, _UNIT = 16, 80_000, 256
_FOLDS = 3
# An estimate may exceed its prior as far as this share of the likely facts do. Each step further slows every search.
_LIKELY, _UNBOUNDED_SHARE, _OVER_PRIOR_RANGE = 0.05, 0.93, (3, 100)


class _Queries(NamedTuple):
    entity: Array
    relation: Array
    answered: Array  # has it a validation triple?
    weight: Array  # how many queries it stands for


def _over_prior(model: FactModel, examples: Examples, priors: Array) -> float:
    chances = logistic(examples.offset + model.estimate(examples.features))
    if not (likely := chances >= _LIKELY).any():
        return _OVER_PRIOR_RANGE[1]
    ratios, weights = (chances / priors)[likely], (chances * examples.weight)[likely]
    return float(
        np.clip(np.quantile(ratios, _UNBOUNDED_SHARE, weights=weights, method="inverted_cdf"), *_OVER_PRIOR_RANGE)
    )


def _ask(snapshot: Snapshot, unit: tuple[Scorer, list[Array]], monitor: Monitor) -> dict[str, Array]:
    """The evidence for the candidates if they are given, or else for the best ones; and the row that each is for."""
    scorer, (entity, relation, *candidates) = unit
    asker = Asker(snapshot.engine, scorer, DEFAULT_WORK_LIMIT, monitor)
    if candidates:
        return {**asker.about(entity, relation, *candidates)[0]._asdict(), "row": np.arange(len(entity))}
    evidence, (query, _) = listed_evidence(entity, relation, asker.best(entity, relation, _LISTED))
    return {**evidence._asdict(), "row": query}


class FactFitter:
    def __init__(self, snapshot: Snapshot, held_out: HeldOut, checkpoints: Checkpoints, monitor: Monitor) -> None:
        self.snapshot, self.held_out, self.checkpoints, self.monitor = snapshot, held_out, checkpoints, monitor
        self.engine, self.triples = snapshot.engine, snapshot.graph.triples
        self.random = np.random.default_rng(held_out.seed)
        # Names that only the test triples use come last, and must not sway the fit.
        self.entity_count = snapshot.graph.rule_entity_count
        self.relation_count = 1 + int(np.r_[self.triples[:, RELATION], snapshot.valid[:, RELATION]].max())
        entity, relation, answer = directed_edges(snapshot.valid)
        self.answered = np.unique(relation * self.entity_count + entity)
        self.answers = np.unique(self._answer_keys(entity, relation, answer))
        mean_degree = 2 * len(self.triples) / self.entity_count
        self.budget = min(int(np.clip(_ASKED_SCALE / mean_degree**2, *_ASKED_RANGE)), 6 * len(self.answered) + 1000)

    def fit(self) -> FactModel:
        self.monitor.stage("Finding which queries lack answers")
        pool = self._pool()
        model = self._with_prior(pool)
        priors = model.priors(self.engine, pool.entity, pool.relation)
        answered = min(len(self.answered), self.budget // 3)
        rows, weight = self._sample(pool.answered, (priors + 0.001) * pool.weight, answered, self.budget - answered)
        evidence, query = self._evidence("listing", pool.entity[rows], pool.relation[rows])
        weight = (weight * pool.weight[rows])[query]

        self.monitor.stage("Calibrating fact probabilities")
        right = np.isin(self._answer_keys(*evidence[:3]), self.answers)
        features, offset, priors = model.estimate_inputs(self.engine, evidence)
        rows, more = self._sample(right, logistic(offset) ** 0.7 * weight, len(right), _MOST_WRONG)
        evidence, weight = evidence.take(rows), weight[rows] * more
        examples = Examples(evidence.relation, features[rows], offset[rows], right[rows], weight)
        folds = self._folds(evidence)
        trees = [fit_trees(examples.take(folds != fold).rescaled()) for fold in range(_FOLDS)]
        model = replace(model, estimate=Trees.mean_of(trees))
        model = replace(model, over_prior=_over_prior(model, examples, priors[rows]))
        by_fold = [replace(model, estimate=each) for each in trees]
        return replace(model, combination=self._combination(by_fold, evidence, examples))

    def _folds(self, evidence: Evidence) -> Array:
        """A triple is in one fold, whichever direction asks for it."""
        ends = np.sort([evidence.entity, evidence.candidate], axis=0)
        return (seeded_draws(self.held_out.seed, *ends) * _FOLDS).astype(np.int64)

    def _unseen_estimates(self, by_fold: list[FactModel], evidence: Evidence) -> Array:
        estimates, folds = np.zeros(len(evidence.entity)), self._folds(evidence)
        for fold, model in enumerate(by_fold):
            estimates[folds == fold] = model.estimates(self.engine, evidence.take(folds == fold))
        return estimates

    def _answer_keys(self, entity: Array, relation: Array, answer: Array) -> Array:
        """Each is below the number of validation queries times that of entities, or is -1."""
        keys = relation * self.entity_count + entity
        query = np.searchsorted(self.answered, keys) % len(self.answered)
        return np.where(self.answered[query] == keys, query * self.engine.entity_count + answer, -1)

    def _pool(self) -> _Queries:
        entity, relation, _ = directed_edges(self.triples)
        known = np.setdiff1d(relation * self.entity_count + entity, self.answered)
        total = 2 * self.relation_count * self.entity_count
        drawn = self.random.choice(total, min(total, 2 * _POOL), replace=False)
        empty = drawn[~np.isin(drawn, known, assume_unique=True) & ~np.isin(drawn, self.answered, assume_unique=True)]
        kinds = [self.random.permutation(keys)[:_POOL] for keys in (self.answered, known)] + [empty]
        sizes = np.array([len(keys) for keys in kinds])
        weights = np.array([len(self.answered), len(known), total - len(self.answered) - len(known)])
        relation, entity = np.divmod(np.concatenate(kinds), self.entity_count)
        return _Queries(entity, relation, np.arange(sizes.sum()) < sizes[0], (weights / sizes.clip(1)).repeat(sizes))

    def _with_prior(self, pool: _Queries) -> FactModel:
        profiles = profiles_of(self.triples, self.entity_count, self.relation_count)
        base_odds = float(np.log(len(self.answered) / (pool.weight[~pool.answered].sum() + 1)))
        features = describe(self.engine, profiles, pool.entity, pool.relation)
        examples = Examples(pool.relation, features, np.full(len(features), base_odds), pool.answered, pool.weight)
        prior = fit_curves(examples, 2 * self.relation_count)
        no_trees = Trees(np.zeros((0, DEPTH), np.int64), np.zeros((0, DEPTH), np.float32), np.zeros((0, 2**DEPTH)))
        return FactModel(profiles, prior, no_trees, PLAIN_MEAN, base_odds, 1, len(self.snapshot.valid))

    def _sample(self, positive: Array, interest: Array, positives: int, negatives: int) -> tuple[Array, Array]:
        """About so many rows of each kind, the negative ones by their interest; and how many each stands for."""
        scale = negatives / max(interest[~positive].sum(), 1e-300)
        chance = np.minimum(np.where(positive, positives / max(positive.sum(), 1), scale * interest), 1)
        if np.count_nonzero(~positive) <= negatives:
            chance[~positive] = 1
        rows = np.flatnonzero(self.random.random(len(chance)) < chance)
        return rows, 1 / chance[rows]

    def _combination(self, by_fold: list[FactModel], evidence: Evidence, examples: Examples) -> Array:
        """Fitted on estimates from trees that have not seen the triple, so it also undoes their bias."""
        own, right, weight = self._unseen_estimates(by_fold, evidence), examples.outcome, examples.weight
        count = min(self.budget // 2, _MOST_OPPOSITE)
        rows, more = self._sample(right, own**1.5 * weight, count // 3, 2 * count // 3)
        evidence, own = evidence.take(rows), own[rows]
        opposite, row = self._evidence("opposite", evidence.candidate, evidence.relation ^ 1, evidence.entity)
        other = self._unseen_estimates(by_fold, opposite.take(np.argsort(row)))
        # A triple counts once, for the direction that rates it best, however many lists it is on.
        return fit_combination(own, other, right[rows], weight[rows] * more * (np.sign(own - other) + 1) / 2)

    def _evidence(self, stage: str, entity: Array, relation: Array, *candidates: Array) -> tuple[Evidence, Array]:
        """The evidence that `_ask` gives, and the row of the arguments that each of its rows is for."""
        folds = self.held_out.folds(entity, relation)
        order = np.lexsort((entity, relation, folds))
        by_fold = (order[folds[order] == fold] for fold in range(len(self.held_out.scorers)))
        units = [rows[start : start + _UNIT] for rows in by_fold for start in range(0, len(rows), _UNIT)] or [order]

        def unit_of(key: int) -> tuple[Scorer, list[Array]]:
            rows = units[key]
            scorer = self.held_out.scorers[folds[rows].max(initial=0)]
            return scorer, [column[rows] for column in (entity, relation, *candidates)]

        self.monitor.stage(f"Sampling discoveries ({stage})", len(units))
        parts = {}
        for key, part in self.checkpoints.map(stage, _ask, self.snapshot, range(len(units)), unit_of, self.monitor):
            parts[key] = {**part, "row": units[key][part["row"]]}
            self.monitor.advance()
        joined = {name: np.concatenate([parts[key][name] for key in range(len(units))]) for name in parts[0]}
        return Evidence(*(joined[name] for name in Evidence._fields)), joined["row"]
