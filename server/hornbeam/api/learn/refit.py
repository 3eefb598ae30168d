"""Repeating one model's fits on another that is to take its place."""

from __future__ import annotations

from pathlib import Path

from hornbeam.aggregations.registry import aggregator, available, fitted_by
from hornbeam.api.change import clusters, defaults
from hornbeam.api.learn import fit
from hornbeam.choices import Aggregation
from hornbeam.facts.fact_model import PART
from hornbeam.monitor import Monitor
from hornbeam.options import FitPlan
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner


def plans_of(snapshot: Snapshot) -> list[FitPlan]:
    return [fit.plan for fit in snapshot.manifest.fits.values()]


def needs_validation(snapshot: Snapshot) -> bool:
    """To repeat its fits without loss."""
    kinds = [aggregator(fitted_by(plan.method)) for plan in plans_of(snapshot)]
    return PART in snapshot.parts or any(kind.needs_validation for kind in kinds)


def repeat_fits(old: Snapshot, folder: Path, runner: Runner, monitor: Monitor) -> None:
    for plan in plans_of(old):
        fit.fit(Snapshot.open(folder), plan, runner, monitor)
    repeat_choices(old, folder, runner, monitor)


def repeat_choices(old: Snapshot, folder: Path, runner: Runner, monitor: Monitor) -> None:
    """What the user set by hand: thresholds, and the default."""
    new = Snapshot.open(folder)
    if Aggregation.NRNO in old.parts and Aggregation.NRNO not in old.manifest.fits:
        known = new.graph.relations.ids
        if thresholds := [each for each in clusters.list_thresholds(old, None) if each.relation in known]:
            clusters.set_thresholds(new, thresholds, runner, monitor)
    repeat_default(old, Snapshot.open(folder, new))


def repeat_default(old: Snapshot, new: Snapshot) -> None:
    chosen = old.manifest.chosen_aggregation
    if chosen != new.manifest.chosen_aggregation and chosen in (None, *available(new)):
        defaults.set_default(new, chosen)
