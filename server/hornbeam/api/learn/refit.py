"""Repeating one model's fits on another that is to take its place."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from hornbeam.aggregations.registry import aggregator, available, fitted_by
from hornbeam.api.change import clusters, defaults
from hornbeam.api.change.replacing import Replacement
from hornbeam.api.learn import fit
from hornbeam.choices import Aggregation
from hornbeam.errors import ConflictError
from hornbeam.monitor import Monitor
from hornbeam.options import FitPlan
from hornbeam.store import amendments, storage
from hornbeam.store.parts.receipts import RECEIPTS
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner


def plans_of(snapshot: Snapshot) -> list[FitPlan]:
    return [fit.plan for fit in snapshot.manifest.fits.values()]


def needs_validation(snapshot: Snapshot) -> bool:
    """To repeat its fits without loss."""
    kinds = [aggregator(fitted_by(plan.method)) for plan in plans_of(snapshot)]
    return fit.rests_on_validation(snapshot) or any(kind.needs_validation for kind in kinds)


def repeat_fits(old: Snapshot, folder: Path, runner: Runner, monitor: Monitor) -> None:
    for plan in plans_of(old):
        fit.fit(Snapshot.open(folder), plan, runner, monitor)
    repeat_choices(old, folder, runner, monitor)


def repeat_choices(old: Snapshot, folder: Path, runner: Runner, monitor: Monitor) -> None:
    """What the user set by hand: thresholds or clusters, and the default."""
    if Aggregation.NRNO in old.parts and Aggregation.NRNO not in old.manifest.fits:
        clusters.repeat(old, Snapshot.open(folder), runner, monitor)
    new, chosen = Snapshot.open(folder), old.manifest.chosen_aggregation
    if chosen != new.manifest.chosen_aggregation and chosen in (None, *available(new)):
        defaults.set_default(new, chosen)


def switch(
    replacement: Replacement, repeated: Snapshot, trial: Path, runner: Runner, monitor: Monitor, cause: str
) -> None:
    """To the model in `trial`, which has the fits and choices of `repeated`. Any that came since are repeated first."""
    refreshed = replacement.base if cause == "refresh" else None
    while True:
        monitor.check()
        parts, manifest = amendments.whole(Snapshot.open(trial))
        if refreshed:  # it holds the updates of the old model
            manifest = replace(manifest, updates=refreshed.updates)
            parts |= {RECEIPTS.name: RECEIPTS.to_arrays(keys)} if (keys := refreshed.value(RECEIPTS)) else {}
        monitor.stage("Switching to the new model")
        with storage.locked(replacement.folder):
            if (current := replacement.current()) is None and refreshed:
                raise ConflictError(f"model {trial.name!r} was rolled back or replaced meanwhile: refresh it again")
            if current is None or _choices(current) == _choices(repeated):
                replacement.switch(current, parts, replace(manifest, cause=cause), monitor)
                return
        for name, stored in current.manifest.fits.items():
            if stored != repeated.manifest.fits.get(name):
                fit.fit(Snapshot.open(trial), stored.plan, runner, monitor)
        repeat_choices(repeated := current, trial, runner, monitor)


def _choices(snapshot: Snapshot) -> object:
    manifest = snapshot.manifest
    return manifest.fits, manifest.parts.get(Aggregation.NRNO), manifest.chosen_aggregation
