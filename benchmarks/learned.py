"""The learned aggregation: accuracy, calibration and cost on built models, and accuracy on graphs of new entities.

    python benchmarks/learned.py MODEL... [--triples FILE] [--valid N] [--calibration] [--keep]
    python benchmarks/learned.py --inductive FOLDER... [--samples N]

Each model is fitted in a temporary copy, without fact probabilities, and measured on its test triples. An inductive
folder has `old/`, to train on, and `new/`, to answer from. Intervals hold 95%.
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
from hornbeam.aggregations.learned.examples import are_among
from hornbeam.aggregations.learned.fit import learn
from hornbeam.aggregations.learned.stored import scorer_of
from hornbeam.aggregations.validation import Validation
from hornbeam.choices import Aggregation, FitMethod
from hornbeam.evaluation.bootstrap import Interval, metric_intervals, mrr_gain
from hornbeam.evaluation.tasks import tasks_of
from hornbeam.options import FitPlan
from hornbeam.store.amendments import store
from hornbeam.store.checkpoints import Checkpoints
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner

LISTED, BINS, CONFIDENT = 10, 10, 0.8


class Stages(hornbeam.Monitor):
    """Notes the processor time at which each stage begins."""

    def __init__(self) -> None:
        super().__init__()
        self.begun: list[tuple[str, float]] = []

    def stage(self, name: str, total: int | None = None) -> None:
        self.begun.append((name, time.process_time()))

    def warn(self, message: str) -> None:
        pass

    def spent(self) -> str:
        names, times = zip(*self.begun, strict=True)
        seconds = np.diff([*times, time.process_time()])
        return ", ".join(f"{name.lower()} {each:.1f}" for name, each in zip(names, seconds, strict=True))


def shown(interval: Interval) -> str:
    return f"{interval.value:.4f} ({interval.low:.4f} to {interval.high:.4f})"


def fit(folder: Path, valid: int | None) -> Iterator[str]:
    whole = snapshot = Snapshot.open(folder)
    if valid is not None:
        few = np.random.default_rng(0).permutation(whole.valid)[:valid]
        snapshot = replace(whole, parts={**whole.parts, "splits": {"valid": few}})
    runner, stages, start = LocalRunner(), Stages(), time.perf_counter()
    checkpoints = Checkpoints(folder, ["benchmark", valid], runner)
    fitted = learn(Validation(snapshot, runner, stages, FitPlan.of(FitMethod.LEARNED)), 0, checkpoints)
    yield f"fit: {time.perf_counter() - start:.1f} seconds; CPU seconds of {stages.spent()}"
    yield f"cross-validated MRR {fitted.validation_mrr:.4f}"
    store(whole, fitted.parts, lambda manifest: manifest, "fit learned")
    checkpoints.discard()


def accuracy(model: hornbeam.Model, triples: Path | None) -> Iterator[str]:
    evaluations = {}
    model.warm_up()
    for name in "learned", "max":
        start = time.process_time()
        evaluations[name] = model.evaluate(triples or "test", aggregation=name)
        seconds, (mrr, hits) = time.process_time() - start, metric_intervals(evaluations[name].ranks)
        figures = f"MRR {shown(mrr)}; Hits@1 {hits[1].value:.4f}; Hits@10 {hits[10].value:.4f}"
        yield f"{name}: {figures}; {seconds:.2f} CPU seconds"
    yield f"gain over max: {shown(mrr_gain(evaluations['learned'].ranks, evaluations['max'].ranks))}"


def calibration(snapshot: Snapshot) -> Iterator[str]:
    """Over the ten best new answers of each test query."""
    engine, (tasks, _) = snapshot.engine, tasks_of(snapshot.test, snapshot.test, snapshot.engine.entity_count)
    scorer, batch = scorer_of(snapshot.parts[Aggregation.LEARNED]), engine.batch(tasks.entity, tasks.relation)
    results = engine.answer(scorer, batch, Stages(), top_k=LISTED)
    found = np.arange(LISTED) < results.found[:, None]
    in_test, errors = are_among(tasks.target_offsets, tasks.targets, results.entity), []
    for cells in found, found & (np.arange(LISTED) == 0):
        chances = results.probability[cells]
        gaps = np.bincount((chances * BINS).astype(int), chances - in_test[cells])
        errors.append(np.abs(gaps).sum() / len(chances))
    yield f"expected calibration error: {errors[0]:.4f} over the top {LISTED}, {errors[1]:.4f} over the first"
    if (sure := found & (results.probability > CONFIDENT)).any():
        mean, right = results.probability[sure].mean(), in_test[sure].mean()
        yield f"above {CONFIDENT}: {sure.sum():,} answers of mean probability {mean:.3f}; {right:.3f} are test triples"


def on_a_model(source: Path, scratch: Path, arguments: argparse.Namespace) -> Iterator[str]:
    folder = source if arguments.keep else Path(shutil.copytree(source, scratch / source.name))
    yield from fit(folder, arguments.valid)
    yield from accuracy(hornbeam.Model.open(folder), arguments.triples)
    if arguments.calibration:
        yield from calibration(Snapshot.open(folder))


def on_new_entities(source: Path, scratch: Path, arguments: argparse.Namespace) -> Iterator[str]:
    mining, stages = hornbeam.MiningOptions(samples=arguments.samples) if arguments.samples else None, Stages()
    hornbeam.train(scratch / "old", data=source / "old", mine=mining, monitor=stages)
    yield f"CPU seconds of {stages.spent()}"
    yield from accuracy(
        hornbeam.build(scratch / "new", data=source / "new", from_model=scratch / "old", monitor=stages), None
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="+", type=Path, metavar="MODEL")
    parser.add_argument("--triples", type=Path, metavar="FILE", help="measure on these, in place of all test triples")
    parser.add_argument("--valid", type=int, metavar="N", help="fit with only so many of the validation triples")
    parser.add_argument("--calibration", action="store_true", help="also check the probabilities")
    parser.add_argument("--keep", action="store_true", help="store the fit in the model itself")
    parser.add_argument("--inductive", action="store_true", help="each folder has old/ and new/")
    parser.add_argument("--samples", type=int, metavar="N", help="mine old/ by this budget, which repeats exactly")
    arguments = parser.parse_args()
    for folder in arguments.folders:
        with tempfile.TemporaryDirectory() as scratch:
            for line in (on_new_entities if arguments.inductive else on_a_model)(folder, Path(scratch), arguments):
                print(f"{folder.name}: {line}", flush=True)


if __name__ == "__main__":
    main()
