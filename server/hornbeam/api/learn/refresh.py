"""Learning a model again from the graph that updates have left it, and switching to the result."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

from hornbeam.api.change import update, versions
from hornbeam.api.learn import refit
from hornbeam.api.learn.build import RuleRecipe, draft_of
from hornbeam.api.learn.train import train_on
from hornbeam.api.model import Model
from hornbeam.arrays import Array
from hornbeam.errors import ConflictError, InvalidArgumentError, PreconditionError
from hornbeam.graph.graph import Graph
from hornbeam.graph.splits import subset
from hornbeam.graph.triples import Triples
from hornbeam.monitor import Monitor
from hornbeam.readers.datasets import Dataset
from hornbeam.records import MiningOptions
from hornbeam.store import amendments, storage
from hornbeam.store.parts import as_given
from hornbeam.store.parts.receipts import RECEIPTS
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner


def refresh(
    folder: str | os.PathLike[str],
    *,
    seconds: float | None = None,
    samples: int | None = None,
    mine: MiningOptions | None = None,
    threads: int | None = None,
    monitor: Monitor | None = None,
) -> Model:
    """Learn a stored model again from its present graph, and switch to the result once it is whole.

    Rules from files are counted again, and mined ones are mined again: as before, but for a budget of `seconds` or
    `samples`, or as `mine` says. Every fit is repeated. Updates that arrive meanwhile are kept.
    """
    folder, runner, monitor = Path(os.path.abspath(folder)), LocalRunner(threads), monitor or Monitor()
    if (seconds, samples) != (None, None) and mine is not None:
        raise InvalidArgumentError("give a budget or mining options, not both")
    old = Snapshot.open(folder)
    recipe = RuleRecipe(recounted=old, mine=mine or _mining_of(old, seconds, samples))
    settings, plans, graph = old.manifest.settings, refit.plans_of(old), old.graph
    splits = (_named(graph, rows) for rows in (graph.triples, old.valid, old.test))
    dataset = Dataset(
        next(splits),
        next(splits),
        next(splits),
        as_given(old.given_items()),
        [],
        old.symmetry._replace(names=old.symmetric),
    )
    holds_out = old.manifest.training is not None or (len(old.valid) == 0 and refit.needs_validation(old))
    if holds_out and len(old.test):
        raise PreconditionError(f"model {folder.name!r} has no validation triples left to fit on: build it with some")
    with storage.trial_folder(folder) as trial:
        if holds_out:
            train_on(trial, dataset, recipe, settings, plans, plans[0].seed if plans else 0, runner, monitor)
            refit.repeat_choices(old, trial, runner, monitor)
        else:
            draft_of(dataset, recipe, settings, runner, monitor).store(trial, monitor)
            refit.repeat_fits(old, trial, runner, monitor)
        monitor.check()
        monitor.stage("Switching to the new model")
        _switch(old, trial, monitor)
    return Model.open(folder)


def import_model(
    folder: str | os.PathLike[str], file: str | os.PathLike[str], *, monitor: Monitor | None = None
) -> Model:
    """Store the model that `Model.export` wrote to `file`, replacing atomically any model in `folder`.

    The compiled code trusts a model's arrays, so import only files from people whose code you would run.
    """
    versions.import_file(Path(os.path.abspath(folder)), Path(file), monitor or Monitor())
    return Model.open(folder)


def _mining_of(old: Snapshot, seconds: float | None, samples: int | None) -> MiningOptions | None:
    has_budget = (seconds, samples) != (None, None)
    if old.manifest.mining is None and not has_budget:
        return None
    options = old.manifest.mining or MiningOptions()
    relations = [name for name in options.relations if name in old.graph.relations.ids]
    options = replace(options, relations=relations or options.relations)
    return replace(options, seconds=seconds, samples=samples) if has_budget else options


def _named(graph: Graph, rows: Array) -> Triples:
    return subset(Triples(graph.entities.texts, graph.relations.texts, rows), rows)


def _lacking(graph: Graph, other: Graph) -> Triples:
    """The triples of one graph that the other does not have."""
    ids = other.encode(Triples(graph.entities.texts, graph.relations.texts, graph.triples))
    return _named(graph, graph.triples[~other.holds(ids)])


def _switch(old: Snapshot, trial: Path, monitor: Monitor) -> None:
    """Writers wait only while the updates since `old` are carried over and the files are written."""
    with storage.locked(old.folder):
        current = amendments.current_of(old)
        if current.manifest.build != old.manifest.build:
            raise ConflictError(f"model {old.folder.name!r} was rolled back or replaced meanwhile: refresh it again")
        if amendments.basis_of(current) != amendments.basis_of(old):
            added, removed = _lacking(current.graph, old.graph), _lacking(old.graph, current.graph)
            batch = update.Batch(added, removed, as_given(current.given_items()))
            for outcome in update.apply(Snapshot.open(trial), [batch], lambda _: None):
                if isinstance(outcome, Exception):
                    raise outcome
        refit.repeat_default(current, Snapshot.open(trial))
        parts, manifest = amendments.whole(Snapshot.open(trial))
        if receipts := current.value(RECEIPTS):
            parts["receipts"] = RECEIPTS.to_arrays(receipts)
        amendments.replace(old.folder, parts, replace(manifest, cause="refresh"), monitor.warn)
