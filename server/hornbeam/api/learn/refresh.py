"""Learning a model again from the graph that updates have left it, and switching to the result."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from hornbeam.api.change import importing
from hornbeam.api.change.replacing import Replacement
from hornbeam.api.learn import refit
from hornbeam.api.learn.build import RuleRecipe, draft_of
from hornbeam.api.learn.comparing import compare, refuse_if_worse
from hornbeam.api.learn.draft import encoding_like
from hornbeam.api.learn.steering import understood
from hornbeam.api.learn.train import train_on
from hornbeam.api.model import Model
from hornbeam.errors import InvalidArgumentError, PreconditionError
from hornbeam.graph.triples import Triples
from hornbeam.monitor import Monitor
from hornbeam.readers.datasets import Dataset
from hornbeam.records import MiningOptions, Steering
from hornbeam.rules.table import PREDICATE
from hornbeam.store import amendments, storage
from hornbeam.store.contents import named
from hornbeam.store.manifest import MINED_BY
from hornbeam.store.parts import GIVEN_PARTS, as_given
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner


def refresh(
    folder: str | os.PathLike[str],
    *,
    seconds: float | None = None,
    samples: int | None = None,
    mine: MiningOptions | None = None,
    steering: Steering | None = None,
    force: bool = False,
    threads: int | None = None,
    monitor: Monitor | None = None,
) -> Model:
    """Learn a stored model again from its present graph, and switch to the result once it is whole.

    Rules from files are counted again, and mined ones are mined again: as before, but for a budget of `seconds` or
    `samples`, or as `mine` says. Every fit is repeated. What is changed meanwhile is kept.
    `steering` takes the place of the model's. `info().comparison` has the accuracy before and after. If the new model
    is clearly worse, the old one stays and this raises, unless `force` is set or the steering is new.
    """
    folder, runner, monitor = Path(os.path.abspath(folder)), LocalRunner(threads), monitor or Monitor()
    if (seconds, samples) != (None, None) and mine is not None:
        raise InvalidArgumentError("give a budget or mining options, not both")
    old = Snapshot.open(folder)
    settings, plans = old.manifest.settings, refit.plans_of(old)
    train, valid, test = (named(old.graph, rows) for rows in (old.graph.triples, old.valid, old.test))
    symmetry = old.symmetry._replace(names=old.symmetric)
    holds_out = old.manifest.training is not None or (len(old.valid) == 0 and refit.needs_validation(old))
    dataset = Dataset(train, valid, test, as_given(old.given_items()), [], symmetry, _kept_names(old, holds_out))
    dataset = encoding_like(old, dataset, monitor)
    dataset = dataset.without_rejected(monitor.warn)  # an update leaves a held-out triple in its split
    steered = old.manifest.steered if steering is None else understood(steering, dataset, old)
    recipe = RuleRecipe(recounted=old, mine=mine or _mining_of(old, seconds, samples), steered=steered)
    if holds_out and len(old.test):
        raise PreconditionError(f"model {folder.name!r} has no validation triples left to fit on: build it with some")
    with storage.trial_folder(folder) as trial:
        if holds_out:
            seed = plans[0].seed if plans else 0
            train_on(trial, dataset, recipe, settings, plans, seed, runner, monitor).store(trial, monitor)
            refit.repeat_choices(old, trial, runner, monitor)
        else:
            draft_of(dataset, recipe, settings, runner, monitor).store(trial, monitor)
            refit.repeat_fits(old, trial, runner, monitor)
            compared = compare(old, new := Snapshot.open(trial), dataset.valid, runner, monitor)
            amendments.store(new, {}, lambda manifest: replace(manifest, comparison=compared), "refresh")
        if not force and steered == old.manifest.steered:
            refuse_if_worse(folder.name, Snapshot.open(trial).manifest.comparison)
        refit.switch(Replacement(folder, old), old, trial, runner, monitor, cause="refresh")
    return Model.open(folder)


def import_model(
    folder: str | os.PathLike[str], file: str | os.PathLike[str], *, force: bool = False, monitor: Monitor | None = None
) -> Model:
    """Store the model that `Model.export` wrote to `file`, replacing atomically any model in `folder`.

    One with updates that the file lacks is replaced only with `force`.
    """
    importing.import_file(Path(os.path.abspath(folder)), Path(file), force, monitor or Monitor())
    return Model.open(folder)


def _mining_of(old: Snapshot, seconds: float | None, samples: int | None) -> MiningOptions | None:
    has_budget = (seconds, samples) != (None, None)
    if old.manifest.mining is None and not has_budget:
        return None
    options = old.manifest.mining or MiningOptions()
    relations = [name for name in options.relations if name in old.graph.relations.ids]
    options = replace(options, relations=relations or options.relations)
    return replace(options, seconds=seconds, samples=samples) if has_budget else options


def _kept_names(old: Snapshot, holds_out: bool) -> Triples | None:
    """Those that the user's own rules or a given part speak of, and that the triples to learn from may lack."""
    graph, present = old.contents.graph, old.presence
    is_own = np.array([not source.format.startswith(MINED_BY) for source in old.manifest.sources])
    rules = np.arange(len(old.table)) if holds_out else old.dormant  # holding out may take an entity's last triple
    atoms = old.table.take(rules[is_own[old.table.source[rules]]]).atoms
    entities, relations = atoms[:, PREDICATE + 1 :].ravel(), atoms[:, PREDICATE]
    unlinked = np.flatnonzero(~old.contents.presence().entities)
    for part in GIVEN_PARTS:
        spoken = [list(names) for names in part.names(old.value(part), graph)]
        entities = np.r_[entities, np.intersect1d(graph.entities.lookup(spoken[0]), unlinked)]
        relations = np.r_[relations, graph.relations.lookup(spoken[1])]
    kept = [graph.entities[each] for each in np.unique(entities[entities >= 0]).tolist()]
    absent = [graph.relations[each] for each in np.intersect1d(relations, np.flatnonzero(~present.relations)).tolist()]
    return Triples(kept, absent, np.zeros((0, 3), np.int32)) if kept or absent else None
