"""Fitting an aggregation on the validation triples, and storing it."""

from __future__ import annotations

import time
from dataclasses import asdict, replace

from hornbeam.aggregations.registry import aggregator, fitted_by
from hornbeam.aggregations.validation import Validation
from hornbeam.api.ask.describe import fit_result
from hornbeam.api.change.defaults import with_default
from hornbeam.choices import FitMethod
from hornbeam.errors import PreconditionError
from hornbeam.facts.fit import fit_facts
from hornbeam.facts.judging import PART, default_next_facts
from hornbeam.monitor import Monitor
from hornbeam.options import FitPlan
from hornbeam.records import FitResult
from hornbeam.store.amendments import basis_of, store
from hornbeam.store.checkpoints import Checkpoints
from hornbeam.store.manifest import Manifest, StoredFit
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner


def rests_on_validation(snapshot: Snapshot) -> bool:
    return any(fit.validated and aggregator(name).has_probabilities for name, fit in snapshot.manifest.fits.items())


def check_fit(snapshot: Snapshot, method: FitMethod) -> None:
    # A fit without validation triples would be worse than the one that it replaces.
    if len(snapshot.valid) == 0 and (aggregator(fitted_by(method)).needs_validation or rests_on_validation(snapshot)):
        advice = "train it again" if snapshot.manifest.training else "build it with some, or with a holdout"
        raise PreconditionError(f"model {snapshot.folder.name!r} has no validation triples to fit on: {advice}")


def fit(snapshot: Snapshot, plan: FitPlan, runner: Runner, monitor: Monitor, *, is_trial: bool = False) -> FitResult:
    """A trial's fit is carried to another graph, and gets its fact probabilities there."""
    aggregation = fitted_by(plan.method)
    check_fit(snapshot, plan.method)
    start = time.perf_counter()
    validation = Validation(snapshot, runner, monitor, plan)
    settings = {name: value for name, value in asdict(plan).items() if name != "all_validation"}
    identity: list[object] = [basis_of(snapshot), settings, len(validation.tasks)]
    if skipped := validation.skipped_tasks:
        read = len(validation.all_tasks.targets) - skipped
        monitor.note(
            f"fitting on {read:,} of the {read + skipped:,} validation tasks, sampled by relation; "
            "--all-validation reads them all"
        )
    checkpoints = Checkpoints(snapshot.folder, identity, runner)
    parts, mrr, held_out_ranks, gain, sources = aggregator(aggregation).fit(validation, plan, checkpoints)
    if aggregator(aggregation).has_probabilities and not is_trial:
        parts = {
            **parts,
            PART: fit_facts(
                snapshot, default_next_facts(snapshot.parts), snapshot.valid, plan.seed, runner, monitor, sources
            ).to_arrays(),
        }
    record = StoredFit(
        plan=plan,
        validation_mrr=float(mrr),
        held_out_mrr=float(mrr if held_out_ranks is None else validation.mrr(held_out_ranks)),
        max_mrr=float(validation.mrr(validation.max_ranks) if gain is None else mrr - gain),
        gain_error=0.0 if held_out_ranks is None else float(validation.gain_error(held_out_ranks)),
        skipped_tasks=skipped,
        sources=sources,
        validated=len(snapshot.valid) > 0,
        changes=snapshot.changes.triples,
        seconds=time.perf_counter() - start,
    )

    def update(manifest: Manifest) -> Manifest:
        return with_default(replace(manifest, fits={**manifest.fits, aggregation: record}))

    monitor.check()
    monitor.stage("Writing the fit")
    result = fit_result(store(snapshot, {**parts, **validation.new_parts()}, update, f"fit {plan.method}"), aggregation)
    checkpoints.discard()
    return result
