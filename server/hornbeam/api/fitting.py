"""Fitting an aggregation on the validation triples, and storing it."""

from __future__ import annotations

import time
from dataclasses import asdict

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
    validation = Validation(snapshot, runner, monitor, plan)
    settings = {name: value for name, value in asdict(plan).items() if name != "all_validation"}
    identity: list[object] = [basis_of(snapshot.manifest), settings]
    if skipped := validation.skipped_tasks:
        identity.append(len(validation.tasks))
        read = len(validation.weights)
        monitor.note(
            f"fitting on {read:,} of the {read + skipped:,} validation tasks, sampled by relation; "
            "--all-validation reads them all"
        )
    checkpoints = Checkpoints(snapshot.folder, identity, runner)
    aggregation = fitted_by(plan.method)
    parts, mrr, _ = aggregator(aggregation).fit(validation, plan, checkpoints)
    max_mrr = validation.mrr(validation.max_ranks)
    figures = {"validation_mrr": float(mrr), "max_mrr": max_mrr, "skipped_tasks": skipped}
    record = {**asdict(plan), **figures, "seconds": time.perf_counter() - start}

    def update(manifest: Manifest) -> None:
        fits = manifest["fits"]
        fits[aggregation.value] = record
        # Fits may have read different samples, so each is measured against `max` on its own.
        gains = {name: fit["validation_mrr"] - fit.get("max_mrr", max_mrr) for name, fit in fits.items()}
        # The simpler aggregation keeps a tie.
        best = max((name for name in Aggregation if name in gains), key=lambda name: round(gains[name], 9))
        manifest["default_aggregation"] = best if gains[best] > EQUAL_WITHIN else Aggregation.MAX

    monitor.check()
    monitor.stage("Writing the fit")
    result = fit_result(store(snapshot, {**parts, **validation.new_parts()}, update), aggregation)
    checkpoints.discard()
    return result
