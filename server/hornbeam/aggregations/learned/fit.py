"""Fitting the learned aggregation: choose rules, gather evidence, fit the network, cross-validate, calibrate."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from hornbeam.aggregations.interface import Fit
from hornbeam.aggregations.learned import units
from hornbeam.aggregations.learned.calibration import fit_calibration, identity_calibration
from hornbeam.aggregations.learned.descent import Progress, Schedule, Shapes, new_progress, with_priors
from hornbeam.aggregations.learned.examples import Examples
from hornbeam.aggregations.learned.fallback import AsMax
from hornbeam.aggregations.learned.gains import Stripping, blind_to, is_clear_gain, reciprocal_ranks, stripping_rounds
from hornbeam.aggregations.learned.hidden_triples import Round, rounds_of
from hornbeam.aggregations.learned.kernel import Fitted
from hornbeam.aggregations.learned.network import Network
from hornbeam.aggregations.learned.rule_choice import RuleChoice, choose_rules, within_budget
from hornbeam.aggregations.learned.scorer import LearnedScorer
from hornbeam.aggregations.learned.stored import VERSION, arrays_of
from hornbeam.aggregations.learned.tiers import CONTEXTS
from hornbeam.aggregations.validation import Validation
from hornbeam.arrays import Array
from hornbeam.choices import Aggregation
from hornbeam.evidence import registry
from hornbeam.evidence.lineup import lineup_of
from hornbeam.evidence.relations import relations_of
from hornbeam.evidence.source import Fitting, Source
from hornbeam.graph.adjacency import RELATION
from hornbeam.monitor import Monitor
from hornbeam.records import SourceGain
from hornbeam.store.checkpoints import Checkpoints
from hornbeam.store.snapshot import Snapshot

Unit = TypeVar("Unit")

_FOLDS = 5  # or fewer, where each still leaves four fifths of the examples to learn from
_QUERIES_PER_UNIT, _RELATIONS_PER_UNIT = 1024, 16
_PILOT_QUERIES, _PILOT_EPOCHS = 1500, 3
_EPOCHS = 3
# With few validation queries the last descent is gentle, since it would else undo what hidden triples taught.
_LAST_EPOCHS, _LAST_RATE, _LEAST_RATE, _LAST_DECAY, _ENOUGH_QUERIES = 3, 0.8, 0.05, 2, 12_000
_REPEATED_SHARE = 0.3  # the last descent repeats this many hidden triples' examples for each of its own
_PLENTY, _LEAST_DECAY, _MOST_DECAY = 50_000, 1.5, 40.0  # with fewer triples than plenty, weights decay faster
_FEW_TRIPLES = 500
_LEAST_UNLINKED_GAIN = 0.05  # votes by any words at all gain a little, as another measure of popularity
_UNLEARNING = 30_000  # examples of hidden triples, from which a network learns to do without a source


class Learner:
    """The stages of one fit. A query belongs to one fold with all its targets."""

    def __init__(self, validation: Validation, seed: int, checkpoints: Checkpoints) -> None:
        self.snapshot, self.tasks, self.monitor = validation.snapshot, validation.tasks, validation.monitor
        self.more_tasks, self.seed, self.checkpoints = validation.more_tasks, seed, checkpoints
        engine = self.snapshot.engine
        # Relations that only the test triples have come last, and must not change the fit.
        trained = len(np.trim_zeros(np.diff(engine.graph.relation_groups), "b")) // 2
        count = max(trained, 1 + int(self.snapshot.valid[:, RELATION].max(initial=0)))
        rules, relations = self._chosen_rules(trained), relations_of(engine.graph, count)
        fitting = Fitting(self.snapshot, relations, rules.used, len(self.tasks) > 0, self.run)
        stored = {each.name: arrays for each in registry.SOURCES if (arrays := each.fit(fitting)) is not None}
        self.lineup, profile_tokens = lineup_of([*stored]), int(relations.profile_tokens[0])
        tokens = max(int(stored["rules"].rule_tokens.max(initial=0)) + 2, 1 + profile_tokens)
        self.shapes = Shapes(len(relations.two_way), profile_tokens, tokens)
        fitted = Fitted(self._start(None).network, relations, (*stored.values(),), identity_calibration(CONTEXTS))
        self.untrained = LearnedScorer(self.lineup, fitted, rules).at(self.snapshot, {})

        triples = self.snapshot.graph.triple_count + len(self.snapshot.valid)
        self.decay = min(_LEAST_DECAY * max(_PLENTY / triples, 1) ** 1.5, _MOST_DECAY)
        self.rounds = rounds_of(self.snapshot, len(self.snapshot.valid), seed)
        # Too few validation triples can neither show a gain nor calibrate, so one round of hidden triples joins them.
        self.stand_ins = [self.rounds.pop(0)] if len(self.snapshot.valid) < _FEW_TRIPLES and self.rounds else []
        for stand_in in self.stand_ins:
            others = (each._replace(rows=np.setdiff1d(each.rows, stand_in.rows)) for each in self.rounds)
            self.rounds = [each for each in others if len(each.rows)]
        self.checked: list[units.Questions] = [*units.in_pieces(self.tasks, _QUERIES_PER_UNIT), *self.stand_ins]
        self.stripping = (
            stripping_rounds(self.snapshot, seed)
            if any(s.introduces for s in self.lineup.sources)
            else Stripping([], [])
        )
        if self.stripping.teaching and sum(len(each.rows) for each in self.rounds) > _PLENTY:
            self.rounds = self.rounds[::2]  # a query that reads texts costs more, and the other half adds little
        self.gains: list[SourceGain] = []

    def scorer(self, network: Network) -> LearnedScorer:
        """Its probabilities are the candidates' shares."""
        scorer, unused = self.untrained.with_fitted(network=network), [g.source for g in self.gains if not g.used]
        return scorer.without(unused) if unused else scorer

    def run(
        self, stage: str, function: Callable[[Snapshot, Unit, Monitor], dict[str, Array]], work: Sequence[Unit]
    ) -> list[dict[str, Array]]:
        self.monitor.stage(stage, len(work))
        name, keys, results = f"{stage} {VERSION}".lower().replace(" ", "-"), range(len(work)), {}
        for key, result in self.checkpoints.map(name, function, self.snapshot, keys, work.__getitem__, self.monitor):
            results[key] = result
            self.monitor.advance()
        return [results.pop(key) for key in keys]

    def _chosen_rules(self, count: int) -> RuleChoice:
        starts = range(0, count, _RELATIONS_PER_UNIT)
        work = [(range(start, min(start + _RELATIONS_PER_UNIT, count)), count, self.seed) for start in starts]
        used = within_budget(self.snapshot)
        used[*units.joined(self.run("Choosing rules", choose_rules, work))["dropped"].T] = False
        return RuleChoice.of(used)

    def _start(self, examples: Examples | None) -> Progress:
        return new_progress(examples, self.lineup, self.shapes, self.seed)

    def _gathered(self, stage: str, questions: Sequence[units.Questions], network: Network) -> list[Examples]:
        scorer = self.scorer(network)
        return [
            Examples(**part)
            for part in self.run(stage, units.gather, [(each, scorer, self.seed) for each in questions])
        ]

    def _trained(self, stage: str, start: Progress, examples: Examples, schedules: list[Schedule]) -> list[Progress]:
        return [
            *map(Progress.from_arrays, self.run(stage, units.train, [(start, examples, each) for each in schedules]))
        ]

    def pilot(self) -> Network:
        """A rough network, which tells the rivals that are worth keeping as examples."""
        spread = self.tasks.taken(np.arange(0, len(self.tasks), 1 + len(self.tasks) // _PILOT_QUERIES))
        few = [
            Round(each.rows[:: 1 + 2 * len(each.rows) // _PILOT_QUERIES])
            for each in [*self.stand_ins, *self.rounds][:1]
        ]
        examples = Examples.joined(
            self._gathered("Trying the evidence", [*units.in_pieces(spread), *few], self.untrained.fitted.network)
        )
        schedule = Schedule(np.arange(len(examples.sizes)), _PILOT_EPOCHS, 1.0, _LEAST_DECAY, self.seed)
        return self._trained("Fitting a pilot", self._start(examples), examples, [schedule])[0].network

    def _pretrained(self, pilot: Network, checked: Examples) -> tuple[Progress, Examples, int]:
        """A network fitted on hidden triples; some of their examples, shuffled; and the number of all."""
        parts = self._gathered("Hiding training triples", [*self.rounds, *self.stripping.teaching], pilot)
        examples = Examples.joined(parts or [checked.taken(np.arange(0))])
        count, random = len(examples.sizes), np.random.default_rng(self.seed)
        start = self._start(checked)
        schedule = Schedule(np.arange(count), _EPOCHS, 1.0, self.decay, self.seed)
        [start] = self._trained("Learning from training triples", start, examples, [schedule])
        kept = max(
            int(_REPEATED_SHARE * len(checked.sizes)), _UNLEARNING * any(s.optional for s in self.lineup.sources)
        )
        return with_priors(start, self.lineup), examples.taken(random.permutation(count)[:kept]), count

    def networks(self) -> list[Network]:
        """Those fitted without each fold of the checked queries in turn, and then one fitted on all."""
        pilot = self.pilot()
        more = units.in_pieces(self.more_tasks, _QUERIES_PER_UNIT)
        parts = self._gathered("Gathering evidence", [*self.checked, *more], pilot)
        checked = sum(len(part.sizes) for part in parts[: len(self.checked)])
        start, hidden, pretrained = self._pretrained(pilot, examples := Examples.joined(parts))
        repeated = hidden.taken(np.arange(min(int(_REPEATED_SHARE * len(examples.sizes)), len(hidden.sizes))))
        count = math.ceil(_FOLDS * len(self.tasks) / (len(self.tasks) + len(self.more_tasks))) if more else _FOLDS
        folds = units.folds_of(examples.entity, examples.relation, count, self.seed)
        folds[checked:] = -1
        plenty = min((len(self.tasks) if self.stand_ins else len(folds)) / min(max(pretrained, 1), _ENOUGH_QUERIES), 1)
        pace = _LAST_EPOCHS, max(_LAST_RATE * plenty**2, _LEAST_RATE), _LAST_DECAY * self.decay
        examples, folds = Examples.joined([examples, repeated]), np.r_[folds, np.full(len(repeated.sizes), -1)]
        schedules = [Schedule(np.flatnonzero(folds != fold), *pace, self.seed) for fold in range(count + 1)]

        def fitted(stage: str, start: Progress, schedules: list[Schedule]) -> list[Network]:
            return [each.network for each in self._trained(stage, start, examples, schedules)]

        networks = fitted("Fitting weights", start, schedules[:count])
        rounds = self.stripping.checking
        stripped = [Examples.joined(self._gathered("Trying entities without triples", rounds, pilot))] if rounds else []
        unlearning = [Schedule(np.arange(len(hidden.sizes)), 1, 1.0, self.decay, self.seed)]
        for source in [each for each in reversed(self.lineup.sources) if each.optional]:
            blind = blind_to(source.name, start, self.lineup)
            [blind] = self._trained(f"Learning without {source.name}", blind, hidden, unlearning)
            both = networks, fitted(f"Fitting weights without {source.name}", blind, schedules[:count])
            gains = np.subtract(*(reciprocal_ranks(examples, folds, each) for each in both))
            self.gains.insert(0, self._judged(source, gains, stripped[: source.introduces], both))
            start, networks = (start, networks) if self.gains[0].used else (blind, both[1])
        return [*networks, *fitted("Fitting the last weights", start, schedules[count:])]

    def _judged(
        self, source: Source, gains: Array, stripped: list[Examples], both: tuple[list[Network], list[Network]]
    ) -> SourceGain:
        """What helps only the entities without triples is used too, unless it harms the others."""
        asked = len(self.tasks.targets) + sum(2 * len(r.rows) for r in self.stand_ins)
        used, unlinked = is_clear_gain(gains), None
        for examples in stripped:
            folds = np.arange(len(examples.sizes)) % len(both[0])
            more = np.subtract(*(reciprocal_ranks(examples, folds, each) for each in both))
            unlinked = float(more.sum()) / sum(2 * len(each.rows) for each in self.stripping.checking)
            used |= unlinked >= _LEAST_UNLINKED_GAIN and is_clear_gain(more) and not is_clear_gain(-gains)
        return SourceGain(source.name, used, float(gains.sum()) / asked, unlinked)


def _fallback(learner: Learner, validation: Validation, plain_mrr: float) -> Fit:
    unused = [replace(each, used=False) for each in learner.gains]
    validation.monitor.warn("the held-out triples show no clear gain over max, so learned will rank as max does")
    scorer = AsMax(identity_calibration(1))
    if work := [(tasks, scorer) for tasks in units.in_pieces(validation.tasks, _QUERIES_PER_UNIT)]:
        tried = units.joined(learner.run("Calibrating max", units.try_fallback, work))
        scorer = AsMax(fit_calibration(tried["shares"], tried["contexts"], tried["outcomes"]))
    return Fit({Aggregation.LEARNED.value: arrays_of(scorer)}, plain_mrr, gain=0.0, sources=unused)


def learn(validation: Validation, seed: int, checkpoints: Checkpoints) -> Fit:
    """The MRR is cross-validated: on the validation triples, or without any on hidden training triples."""
    learner, targets = Learner(validation, seed, checkpoints), len(validation.tasks.targets)
    if not learner.checked:
        return _fallback(learner, validation, 0.0)
    *by_fold, network = learner.networks()
    by_fold = [learner.scorer(each).fitted.network for each in by_fold]
    work = [(questions, learner.scorer(network), by_fold, seed) for questions in learner.checked]
    tried = units.joined(learner.run("Cross-validating the ranking", units.try_out, work))

    ranks = tried["ranks"]
    mrr = validation.mrr(ranks[:targets]) if targets else float(np.mean(1 / ranks))
    if (gain := validation.plain_gain(ranks[:targets])) is None:
        plain = np.r_[validation.max_ranks, tried["plain_ranks"][targets:]]
        plain_mrr = validation.mrr(plain[:targets]) if targets else float(np.mean(1 / plain))
        gains = 1 / ranks - 1 / plain
        of_triples = np.r_[gains[:targets], 0][validation.rows].sum(axis=1)
        is_better = is_clear_gain(of_triples) or is_clear_gain(np.r_[of_triples, gains[targets:]])
        if not (is_better or any(each.used for each in learner.gains)) or is_clear_gain(-of_triples):
            return _fallback(learner, validation, plain_mrr)
        gain = float(gains.mean()) if learner.stand_ins else mrr - plain_mrr
    calibration = fit_calibration(tried["shares"], tried["contexts"], tried["outcomes"])
    whole = learner.scorer(network).with_fitted(calibration=calibration)
    return Fit({Aggregation.LEARNED.value: arrays_of(whole)}, mrr, gain=gain, sources=learner.gains)
