"""The learned aggregation on built models: accuracy, calibration, cost, and what its evidence is worth.

    python benchmarks/learned.py MODEL [MODEL ...] [--worth] [--small]

Each model is fitted in a temporary copy, and measured on its test triples. Intervals hold 95%.
"""

from __future__ import annotations

import argparse
import shutil
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import hornbeam
from hornbeam.aggregations.learned import measures as evidence
from hornbeam.aggregations.learned.descent import fit_weights
from hornbeam.aggregations.learned.examples import are_targets
from hornbeam.aggregations.learned.fit import Learner, learn
from hornbeam.aggregations.learned.scorer import LearnedScorer
from hornbeam.aggregations.max.kernel import MaxScorer
from hornbeam.aggregations.validation import Validation
from hornbeam.arrays import Array
from hornbeam.choices import Aggregation, TiePolicy
from hornbeam.engine.engine import Scoring
from hornbeam.evaluation.bootstrap import Interval, metric_intervals, mrr_gain
from hornbeam.evaluation.ranking import Ranking, rank_all
from hornbeam.evaluation.tasks import tasks_of
from hornbeam.evaluation.ties import ranks_of
from hornbeam.store.checkpoints import Checkpoints
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner

LISTED, BINS, CONFIDENT = 10, 10, 0.8
SMALL_VALIDATION = 3, 10, 30, 100, 300
RULE_PARTS = evidence.BEST_RULES, evidence.ALL_RULES, *evidence.FAMILIES
LEFT_OUT = {
    "rule families": evidence.FAMILIES,
    "track record": (evidence.TRACK_RECORD,),
    "paths": (evidence.PATHS,),
    "nearness": (evidence.NEARNESS,),
    "similar entities and answers": (evidence.PEERS, evidence.LIKENESS),
    "candidate's triples and fit": (evidence.POPULARITY, evidence.TYPE_FIT),
    "existing links": (evidence.LINKS, evidence.IDENTITY),
    "all but confidences": {measure.part for measure in evidence.MEASURES}.difference(RULE_PARTS),
}


class Quiet(hornbeam.Monitor):
    def warn(self, message: str) -> None:
        pass


def shown(interval: Interval) -> str:
    return f"{interval.value:.4f} ({interval.low:.4f} to {interval.high:.4f})"


def stored_scorer(snapshot: Snapshot) -> LearnedScorer:
    return LearnedScorer.from_arrays(snapshot.parts[Aggregation.LEARNED])


def ranks_on_test(snapshot: Snapshot, scoring: Scoring) -> Array:
    tasks, rows = tasks_of(snapshot.test, np.r_[snapshot.valid, snapshot.test], snapshot.engine.entity_count)
    ranked = rank_all(snapshot, tasks, Ranking.by(scoring), LocalRunner(), Quiet())
    return ranks_of(ranked.standing, TiePolicy.AVERAGE)[rows]


def accuracy_and_cost(model: hornbeam.Model, repeats: int) -> Iterator[str]:
    seconds: dict[str, list[float]] = {"noisy-or": [], "learned": []}
    for name in list(seconds) * repeats:
        start = time.process_time()
        evaluation = model.evaluate(aggregation=name)
        seconds[name].append(time.process_time() - start)
    mrr, hits = metric_intervals(evaluation.ranks)
    yield f"test MRR {shown(mrr)}; Hits@1 {shown(hits[1])}; Hits@10 {shown(hits[10])}"
    by_max = model.evaluate(aggregation="max")
    yield f"gain over max ({by_max.mrr:.4f}): {shown(mrr_gain(evaluation.ranks, by_max.ranks))}"
    plain, learned = map(min, seconds.values())
    yield f"ranking: {learned:.2f} CPU seconds, {learned / plain:.2f} times noisy-or's {plain:.2f}"


def calibration(snapshot: Snapshot) -> Iterator[str]:
    """Over the ten best new answers of each test query."""
    engine, test = snapshot.engine, snapshot.test
    tasks, _ = tasks_of(test, np.r_[snapshot.valid, test], engine.entity_count)
    batch = engine.batch(tasks.entity, tasks.relation)
    results = engine.answer(stored_scorer(snapshot), batch, Quiet(), top_k=LISTED)
    found = np.arange(LISTED) < results.found[:, None]
    held_out = replace(tasks, target_offsets=tasks.known_offsets, targets=tasks.known)
    in_test, in_either = are_targets(tasks, results.entity), are_targets(held_out, results.entity)
    errors = []
    for cells in found, found & (np.arange(LISTED) == 0):
        chances = results.probability[cells]
        gaps = np.bincount((chances * BINS).astype(int), chances - in_test[cells])
        errors.append(np.abs(gaps).sum() / len(chances))
    yield f"expected calibration error: {errors[0]:.4f} over the top {LISTED}, {errors[1]:.4f} over the first"
    if (sure := found & (results.probability > CONFIDENT)).any():
        yield (
            f"above {CONFIDENT}: {sure.sum():,} answers of mean probability {results.probability[sure].mean():.3f}; "
            f"{in_test[sure].mean():.3f} are test triples, {in_either[sure].mean():.3f} test or validation triples"
        )


def worth(snapshot: Snapshot) -> Iterator[str]:
    """Fit the weights again without each kind of evidence."""
    runner = LocalRunner()
    learner = Learner(Validation(snapshot, runner, Quiet()), 0, Checkpoints(snapshot.folder, "worth", runner))
    examples, whole = learner.examples(), ranks_on_test(snapshot, stored_scorer(snapshot))
    for name, parts in LEFT_OUT.items():
        kept = np.array([measure.part not in parts for measure in evidence.MEASURES])
        blinded = examples._replace(values=examples.values * kept)
        weights = fit_weights(blinded, np.arange(len(examples.entity)), 0, Quiet())
        ranks = ranks_on_test(snapshot, learner.uncalibrated(weights))
        yield f"MRR lost without {name}: {shown(mrr_gain(whole, ranks))}"


def small_validation(snapshot: Snapshot) -> Iterator[str]:
    """Fit on a few of the validation triples, five samples of each size."""
    by_max, runner = ranks_on_test(snapshot, MaxScorer()), LocalRunner()
    for size in SMALL_VALIDATION:
        gains = []
        for seed in range(5):
            valid = np.random.default_rng(seed).permutation(snapshot.valid)[:size]
            few = replace(snapshot, parts={**snapshot.parts, "splits": {"valid": valid}})
            parts, *_ = learn(Validation(few, runner, Quiet()), seed, Checkpoints(few.folder, [size, seed], runner))
            gains.append(
                np.mean(1 / ranks_on_test(snapshot, LearnedScorer.from_arrays(parts[Aggregation.LEARNED])) - 1 / by_max)
            )
        yield f"gain over max with {size} validation triples: {min(gains):+.4f} to {max(gains):+.4f}"


def measurements(folder: Path, arguments: argparse.Namespace) -> Iterator[str]:
    model = hornbeam.Model.open(folder)
    start = time.process_time()
    fit = model.fit("learned")
    spent = f"{fit.seconds:.1f} seconds, {time.process_time() - start:.1f} CPU seconds"
    yield f"fit: {spent}; cross-validated MRR {fit.validation_mrr:.4f}; default {fit.default_aggregation}"
    yield from accuracy_and_cost(model, arguments.repeats)
    snapshot = Snapshot.open(folder)
    yield from calibration(snapshot)
    if arguments.worth:
        yield from worth(snapshot)
    if arguments.small:
        yield from small_validation(snapshot)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", nargs="+", type=Path, metavar="MODEL")
    parser.add_argument("--worth", action="store_true", help="also leave out each kind of evidence in turn")
    parser.add_argument("--small", action="store_true", help="also fit on very few validation triples")
    parser.add_argument("--repeats", type=int, default=3, help="the ranking time is the best of this many")
    arguments = parser.parse_args()
    for folder in arguments.models:
        with tempfile.TemporaryDirectory() as scratch:
            for line in measurements(Path(shutil.copytree(folder, Path(scratch, folder.name))), arguments):
                print(f"{folder.name}: {line}", flush=True)


if __name__ == "__main__":
    main()
