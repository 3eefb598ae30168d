"""Fitting an aggregation on the validation triples, and storing it."""

from __future__ import annotations

import time
from dataclasses import asdict

import numpy as np

from hornbeam.aggregations.registry import aggregator, fitted_by
from hornbeam.aggregations.validation import EQUAL_WITHIN, Validation
from hornbeam.api.listing import fit_result
from hornbeam.choices import Aggregation
from hornbeam.errors import PreconditionError
from hornbeam.monitor import Monitor
from hornbeam.options import FitPlan
from hornbeam.records import FitResult
from hornbeam.store.amendments import basis_of, store
from hornbeam.store.checkpoints import Checkpoints
from hornbeam.store.snapshot import Snapshot
from hornbeam.store.storage import Manifest
from hornbeam.work import Runner


def fit(snapshot: Snapshot, plan: FitPlan, runner: Runner, monitor: Monitor) -> FitResult:
    if len(snapshot.valid) == 0:
        raise PreconditionError(
            f"model {snapshot.folder.name!r} has no validation triples to fit on: build it with some, or with a holdout"
        )
    start = time.perf_counter()
    validation = Validation(snapshot, runner, monitor)
    checkpoints = Checkpoints(snapshot.folder, [basis_of(snapshot.manifest), asdict(plan)], runner)
    aggregation = fitted_by(plan.method)
    parts, mrr, _ = aggregator(aggregation).fit(validation, plan, checkpoints)
    max_mrr = float(np.mean(1 / validation.max_ranks))
    record = {**asdict(plan), "validation_mrr": float(mrr), "seconds": time.perf_counter() - start}

    def update(manifest: Manifest) -> None:
        fits = manifest["fits"]
        fits[aggregation.value] = record
        # The simpler aggregation keeps a tie.
        best = max(
            (name for name in Aggregation if name in fits), key=lambda name: round(fits[name]["validation_mrr"], 9)
        )
        manifest["default_aggregation"] = (
            best if fits[best]["validation_mrr"] > max_mrr + EQUAL_WITHIN else Aggregation.MAX
        )

    monitor.check()
    monitor.stage("Writing the fit")
    result = fit_result(store(snapshot, parts, update), aggregation)
    checkpoints.discard()
    return result
