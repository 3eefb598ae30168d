"""Time and memory as a generated graph and its rules grow."""

from __future__ import annotations

import shutil
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path

import hornbeam
from benchmarks.measuring import Figures, command, median_of, run, seconds_of
from hornbeam.aggregations.noisy_or.kernel import NoisyOrScorer
from hornbeam.api.model import snapshot_of
from hornbeam.evaluation.tasks import tasks_of


def _firings(model: hornbeam.Model) -> int:
    """How many (rule, candidate) pairs ranking the test set visits."""
    snapshot = snapshot_of(model)
    engine, scoring = snapshot.engine, NoisyOrScorer()
    tasks, _ = tasks_of(snapshot.test, snapshot.test, engine.entity_count)
    return int(engine.answer(scoring, tasks.batch(engine), hornbeam.Monitor()).firings.sum())


def _keep_largest_relation(triples: Path) -> None:
    lines = triples.read_text().splitlines(keepends=True)
    triples.write_text("".join(line for line in lines if "\tr0\t" in line))


def grow(scale: float, options: Namespace, scratch: Path, figures: Figures) -> None:
    data, folder = scratch / "synthetic", scratch / "synthetic" / "model"
    run([sys.executable, "-m", "benchmarks.synthetic", scale, data])
    if options.fit_largest:
        _keep_largest_relation(data / "valid.txt")
    built = command("build", folder, "--data", data, "--rules", data / "rules.txt")
    ranked = command("evaluate", folder, "--aggregation", "noisy-or")
    model = hornbeam.Model.open(folder)
    info, firings = model.info(), _firings(model)
    # With the kernels loaded, or their fixed cost would flatter the large graphs.
    seconds = median_of(options.repeats, partial(seconds_of, partial(model.evaluate, aggregation="noisy-or")))
    fitted = command("fit", folder, "--method", "grid")
    figures.add(
        "growth",
        scale=scale,
        triples=info.train_triples,
        rules=info.rules,
        largest_relation=max(relation.rules for relation in model.relations()),
        million_firings=firings / 1e6,
        ns_per_firing=1e9 * seconds / firings,
        build=built.seconds,
        rank=seconds,
        fit=fitted.seconds,
        build_megabytes=built.megabytes,
        rank_megabytes=ranked.megabytes,
        fit_megabytes=fitted.megabytes,
    )
    shutil.rmtree(data)
