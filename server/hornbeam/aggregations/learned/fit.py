"""Fitting the learned aggregation: gather evidence, fit weights, cross-validate, calibrate."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hornbeam.aggregations.interface import Fit, HeldOut
from hornbeam.aggregations.learned.calibration import fit_calibration, identity_calibration
from hornbeam.aggregations.learned.descent import fit_weights, prior_weights
from hornbeam.aggregations.learned.examples import Examples, are_targets, examples_of
from hornbeam.aggregations.learned.kernel import Fitted
from hornbeam.aggregations.learned.measures import CONTEXTS
from hornbeam.aggregations.learned.scorer import LearnedScorer
from hornbeam.aggregations.learned.slots import slot_chances
from hornbeam.aggregations.validation import Validation
from hornbeam.arrays import Array
from hornbeam.choices import Aggregation, TiePolicy
from hornbeam.evaluation.tasks import Tasks
from hornbeam.evaluation.ties import ranks_of, seeded_draws
from hornbeam.monitor import Monitor
from hornbeam.store.checkpoints import Checkpoints
from hornbeam.store.snapshot import Snapshot

FOLDS = 5
_UNIT = 256  # queries; fixed, so that a fit resumes with any number of workers
_CALIBRATED_PLACES = 20
_STANDARD_ERRORS = 2.0


def _gather(snapshot: Snapshot, unit: tuple[Tasks, LearnedScorer, int], monitor: Monitor) -> dict[str, Array]:
    tasks, scorer, seed = unit
    _, sheets = scorer.inspect(snapshot.engine, tasks.batch(snapshot.engine), monitor)
    return examples_of(tasks, sheets, seed)._asdict()


def _fit(_snapshot: Snapshot, unit: tuple[Examples, Array, int], monitor: Monitor) -> dict[str, Array]:
    return {"weights": fit_weights(*unit, monitor)}


def _try_out(snapshot: Snapshot, unit: tuple[Tasks, LearnedScorer], monitor: Monitor) -> dict[str, Array]:
    """The ranks of the targets, and the best candidates' shares and outcomes."""
    tasks, scorer = unit
    results, sheets = scorer.inspect(snapshot.engine, tasks.batch(snapshot.engine), monitor, _CALIBRATED_PLACES)
    found = np.arange(_CALIBRATED_PLACES) < results.found[:, None]
    return {
        "ranks": ranks_of(results.standing, TiePolicy.AVERAGE),
        "shares": results.probability[found],
        "outcomes": are_targets(tasks, results.entity)[found],
        "contexts": sheets.context.repeat(results.found, axis=0),
    }


class Learner:
    """The stages of one fit. A query belongs to one fold with all its targets."""

    def __init__(self, validation: Validation, seed: int, checkpoints: Checkpoints) -> None:
        self.snapshot, self.tasks, self.monitor = validation.snapshot, validation.tasks, validation.monitor
        self.seed, self.checkpoints = seed, checkpoints
        self.slot_chances = slot_chances(self.snapshot.engine.graph)

    def uncalibrated(self, weights: Array) -> LearnedScorer:
        """Its probabilities are the candidates' shares."""
        return LearnedScorer(Fitted(weights, self.slot_chances, identity_calibration(CONTEXTS)))

    def _folds(self, queries: Tasks | Examples) -> Array:
        return (seeded_draws(self.seed, queries.entity, queries.relation) * FOLDS).astype(np.int64)

    def examples(self) -> Examples:
        tasks, scorer, parts = self.tasks, self.uncalibrated(prior_weights()), {}
        starts = range(0, len(tasks), _UNIT)

        def unit_of(start: int) -> tuple[Tasks, LearnedScorer, int]:
            return tasks.slice(start, min(start + _UNIT, len(tasks))), scorer, self.seed

        self.monitor.stage("Gathering evidence", len(starts))
        for start, part in self.checkpoints.map("evidence", _gather, self.snapshot, starts, unit_of, self.monitor):
            parts[start] = Examples(**part)
            self.monitor.advance()
        return Examples.joined([parts[start] for start in starts])

    def weights(self, examples: Examples) -> list[Array]:
        """Those fitted without each fold in turn, and then those fitted on all."""
        folds, weights = self._folds(examples), {}

        def unit_of(fold: int) -> tuple[Examples, Array, int]:
            return examples, np.flatnonzero(folds != fold), self.seed

        self.monitor.stage("Fitting weights", FOLDS + 1)
        for fold, part in self.checkpoints.map("weights", _fit, self.snapshot, range(FOLDS + 1), unit_of, self.monitor):
            weights[fold] = part["weights"]
            self.monitor.advance()
        return [weights[fold] for fold in range(FOLDS + 1)]

    def try_out(self, stage: str, scorers: list[LearnedScorer]) -> dict[str, Array]:
        """Answer each fold's queries with its own scorer."""
        folds, parts = self._folds(self.tasks), {}
        members = [np.flatnonzero(folds == fold) for fold in range(FOLDS)]
        units = [queries[start : start + _UNIT] for queries in members for start in range(0, len(queries), _UNIT)]

        def unit_of(key: int) -> tuple[Tasks, LearnedScorer]:
            return self.tasks.taken(units[key]), scorers[folds[units[key][0]]]

        self.monitor.stage(f"Cross-validating the {stage}", len(units))
        for key, part in self.checkpoints.map(stage, _try_out, self.snapshot, range(len(units)), unit_of, self.monitor):
            parts[key] = part
            self.monitor.advance()
        joined = {name: np.concatenate([parts[key][name] for key in range(len(units))]) for name in parts[0]}
        by_fold = np.argsort(folds.repeat(np.diff(self.tasks.target_offsets)), kind="stable")
        return {**joined, "ranks": joined["ranks"][np.argsort(by_fold)]}


def is_clear_gain(gains: Array) -> bool:
    """Is the sum of these gains in reciprocal rank beyond chance? One imagined loss keeps a handful from passing."""
    return bool(gains.sum() > _STANDARD_ERRORS * np.sqrt(np.sum(gains**2) + 1))


def learn(validation: Validation, seed: int, checkpoints: Checkpoints) -> Fit:
    """The MRR is cross-validated."""
    learner = Learner(validation, seed, checkpoints)
    *by_fold, weights = learner.weights(learner.examples())
    scorers = [learner.uncalibrated(each) for each in (*by_fold, weights)]
    tried = learner.try_out("ranking", scorers)
    gains = np.r_[1 / tried["ranks"] - 1 / validation.max_ranks, 0][validation.rows].sum(axis=1)
    if not is_clear_gain(gains):
        validation.monitor.warn("the validation triples show no clear gain over max, so learned will rank as max does")
        scorers = [replace(learner.uncalibrated(prior_weights()), follows_max=True)] * (FOLDS + 1)
        tried = learner.try_out("fallback", scorers)
    calibration = fit_calibration(tried["shares"], tried["contexts"], tried["outcomes"])
    *held_out, whole = (replace(each, fitted=each.fitted._replace(calibration=calibration)) for each in scorers)
    mrr = validation.mrr(tried["ranks"])
    return Fit({Aggregation.LEARNED.value: whole.to_arrays()}, mrr, HeldOut([*held_out], seed))
