"""From a user's facts to a model that answers from all of them, with honest figures.

Some facts are held out: one share to fit on, and one to measure on. The rules and fits that the others give are then
carried over to the whole graph, where rules from files get back the numbers that they came with.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from hornbeam.api.change.replacing import Replacement
from hornbeam.api.learn import fit
from hornbeam.api.learn.blind import blind_rules
from hornbeam.api.learn.build import RuleRecipe, rules_for
from hornbeam.api.learn.carry import add_fact_model, carried
from hornbeam.api.learn.comparing import compare_trained
from hornbeam.api.learn.draft import Draft, encoding
from hornbeam.api.learn.held_out import hold_out, lessons_of
from hornbeam.api.learn.measure import measure, with_symmetry_signs
from hornbeam.api.learn.steering import understood
from hornbeam.api.model import Model
from hornbeam.choices import FitMethod
from hornbeam.errors import InvalidArgumentError
from hornbeam.graph.triple_builder import joined
from hornbeam.graph.triples import Triples
from hornbeam.graph.verdicts import REJECTED, Judged
from hornbeam.monitor import Monitor
from hornbeam.options import FitPlan
from hornbeam.readers.datasets import Dataset, read_dataset
from hornbeam.records import GraphOptions, MiningOptions, Settings, Steering
from hornbeam.store import storage
from hornbeam.store.parts.lessons import LESSONS
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner, Runner


def train(
    folder: str | os.PathLike[str],
    facts: Any = None,
    *,
    valid: Any = None,
    test: Any = None,
    data: str | os.PathLike[str] | None = None,
    rules: Any = (),
    format: str | None = None,
    options: Mapping[str, str] | None = None,
    seconds: float | None = None,
    mine: MiningOptions | None = None,
    methods: Iterable[str] = (FitMethod.LEARNED,),
    graph_options: GraphOptions | None = None,
    labels: Any = None,
    entity_labels: Any = None,
    relation_labels: Any = None,
    types: Any = None,
    descriptions: Mapping[Any, str] | None = None,
    numbers: Any = None,
    encoder: str | os.PathLike[str] | None = None,
    settings: Settings | None = None,
    steering: Steering | None = None,
    seed: int = 0,
    force: bool | str = False,
    max_bytes: int | None = None,
    threads: int | None = None,
    monitor: Monitor | None = None,
) -> Model:
    """Learn from `facts`, and store a model that answers from all of them. `info().training` has its figures.

    Rules are mined for `seconds`, or as `mine` says, unless only `rules` are given. Each of `methods` is fitted.
    `valid` and `test`, or a `data` folder, give the facts to fit and to measure on, in place of a random draw; the
    model ends up holding them too. `steering` stays with the model. The other arguments are those of `build`.
    """
    folder, settings, monitor = Path(os.path.abspath(folder)), settings or Settings(), monitor or Monitor()
    if seconds is not None and mine is not None:
        raise InvalidArgumentError("give seconds or mining options, not both")
    if isinstance(methods, str):
        raise InvalidArgumentError("methods must be a list of names, not one text")
    plans = [FitPlan.of(method, seed=seed) for method in dict.fromkeys(methods)]
    recipe = RuleRecipe.of(rules, format, options, graph_options, mine=mine, max_bytes=max_bytes)
    if mine is None and (seconds is not None or not recipe.sources):
        recipe = replace(recipe, mine=MiningOptions(seconds=seconds, seed=seed))
    replacement = Replacement.begin(folder, force)
    dataset = read_dataset(
        data=data,
        train=facts,
        valid=valid,
        test=test,
        symmetric=settings.symmetric,
        labels=labels,
        entity_labels=entity_labels,
        relation_labels=relation_labels,
        types=types,
        descriptions=descriptions,
        numbers=numbers,
        options=graph_options,
        monitor=monitor,
        max_bytes=max_bytes,
    )
    recipe = replace(recipe, steered=understood(steering or Steering(), dataset))
    dataset = encoding(dataset, encoder, threads, monitor)
    draft = train_on(folder, dataset, recipe, settings, plans, seed, LocalRunner(threads), monitor)
    replacement.finish(draft.parts, draft.manifest, monitor)
    return Model.open(folder)


def train_on(
    folder: Path,
    dataset: Dataset,
    recipe: RuleRecipe,
    settings: Settings,
    plans: Sequence[FitPlan],
    seed: int,
    runner: Runner,
    monitor: Monitor,
) -> Draft:
    """A model for `folder`, which is left as it is."""
    started, old = time.perf_counter(), recipe.recounted
    held = hold_out(
        dataset, seed, recipe.steered.given.targets, LESSONS.read(old.parts.get(LESSONS.name) if old else None)
    )
    draft = Draft.of(split := held.dataset, settings, monitor)
    table, sources = rules_for(draft, recipe, settings, held.drawn, runner, monitor)
    rules = blind_rules(draft, table, sources, held.drawn, settings, runner, monitor)
    draft.set_rules(rules.table, sources)
    with storage.trial_folder(folder) as trial:
        draft.store(trial, monitor)
        del draft  # a whole graph, which the fits read from the folder
        for plan in plans:
            fit.fit(Snapshot.open(trial), plan, runner, monitor, is_trial=True)
        fitted, nothing = Snapshot.open(trial), Triples.of([])
        measured = measure(fitted, held.extra, seed, runner, monitor)
        comparison = compare_trained(old, fitted, held, runner, monitor) if old else None
        # The trial lacks the confirmations of held-out facts, and the false rows among test triples.
        verdicts = [
            *dataset.given.get("verdicts", ()),
            *(Judged(false, REJECTED) for false in [dataset.test.marked_false] if false),
        ]
        whole = replace(
            split,
            train=joined([split.train, split.valid, split.test]),
            valid=nothing,
            test=nothing,
            given={"verdicts": verdicts},
        )
        draft = carried(fitted, whole, monitor, rules.stated)
        inputs = fitted.manifest.inputs
        del fitted, whole
        add_fact_model(draft, split.valid, runner, monitor)
        measured = replace(
            with_symmetry_signs(measured, draft.graph, split.symmetric),
            triples=draft.graph.triple_count,
            given_rules=rules.given,
            recounted=rules.recounted,
            set_aside_rules=int(rules.silenced.sum()),
            seconds=time.perf_counter() - started,
        )
        draft.parts[LESSONS.name] = lessons_of(held)._asdict()
        draft.note(training=measured, comparison=comparison, inputs=inputs, cause="train")
    return draft
