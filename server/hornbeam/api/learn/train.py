"""From a user's facts to a model that answers from all of them, with honest figures.

Some facts are held out: one share to fit on, and one to measure on. The rules and fits that the others give are then
carried over to the whole graph.
"""

from __future__ import annotations

import os
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from hornbeam.aggregations.registry import scorer_for, usable
from hornbeam.api.ask.describe import relation_infos
from hornbeam.api.learn import fit
from hornbeam.api.learn.build import RuleRecipe, draft_of
from hornbeam.api.learn.carry import carried
from hornbeam.api.model import Model
from hornbeam.arrays import Array
from hornbeam.choices import Aggregation, FitMethod, TiePolicy
from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.evaluation.baselines import mirrored, popularity_ranks
from hornbeam.evaluation.ranking import Ranking, rank_all
from hornbeam.evaluation.tasks import tasks_of
from hornbeam.evaluation.ties import ranks_of
from hornbeam.facts.fact_model import PART, FactModel
from hornbeam.graph.adjacency import RELATION
from hornbeam.graph.symmetric import one_way
from hornbeam.graph.triple_builder import joined
from hornbeam.graph.triples import Triples, distinct_rows
from hornbeam.mining.options import MiningOptions
from hornbeam.monitor import Monitor
from hornbeam.options import FitPlan, QueryOptions
from hornbeam.readers.datasets import Dataset, read_dataset
from hornbeam.readers.options import GraphOptions
from hornbeam.records import Settings
from hornbeam.records.training import Accuracy, RelationAccuracy, Training
from hornbeam.store import storage
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner, Runner

FEWEST_TRIPLES = 20
_MOST_MEASURED = 4000  # they give an MRR to within about 0.01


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
    settings: Settings | None = None,
    seed: int = 0,
    max_bytes: int | None = None,
    threads: int | None = None,
    monitor: Monitor | None = None,
) -> Model:
    """Learn from `facts`, and store a model that answers from all of them. `info().training` has its figures.

    Rules are mined for `seconds`, or as `mine` says, unless only `rules` are given. Each of `methods` is fitted.
    `valid` and `test`, or a `data` folder, give the facts to fit and to measure on, in place of a random draw; the
    model ends up holding them too. The other arguments are those of `build`.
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
    storage.check_destination(folder)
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
        options=graph_options,
        monitor=monitor,
        max_bytes=max_bytes,
    )
    train_on(folder, dataset, recipe, settings, plans, seed, LocalRunner(threads), monitor)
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
) -> None:
    """Whatever model `folder` holds stays until the new one is whole."""
    started, split = time.perf_counter(), _with_held_out(dataset, seed)
    with storage.trial_folder(folder) as trial:
        draft_of(split, recipe, settings, runner, monitor).store(trial, monitor)
        for plan in plans:
            fit.fit(Snapshot.open(trial), plan, runner, monitor)
        fitted, nothing = Snapshot.open(trial), Triples.of([])
        measured = _measure(fitted, seed, runner, monitor)
        whole = replace(
            split,
            train=joined([split.train, split.valid, split.test]),
            valid=nothing,
            test=nothing,
            labels=[],
            types=[],
        )
        draft = carried(fitted, whole, monitor)
        if PART in draft.parts:
            draft.parts[PART] = FactModel.from_arrays(draft.parts[PART]).after_folding(len(fitted.test)).to_arrays()
        measured = replace(measured, triples=draft.graph.triple_count, seconds=time.perf_counter() - started)
        draft.manifest |= {"training": asdict(measured), "inputs": fitted.manifest["inputs"], "cause": "train"}
        draft.store(folder, monitor)


def held_out_counts(triples: int) -> tuple[int, int]:
    """How many of a graph's facts to fit on, and to measure on. A small graph must give up a larger share."""
    fitted = int(np.clip(5000, 0.05 * triples, 0.1 * triples))
    return fitted, int(min(np.clip(1000, 0.02 * triples, 0.1 * triples), _MOST_MEASURED))


def _with_held_out(dataset: Dataset, seed: int) -> Dataset:
    """Draws from the training triples whichever of the two held-out sets was not given."""
    if len(dataset.valid) and len(dataset.test):
        return dataset
    count = len(distinct_rows(one_way(dataset.train, dataset.symmetric).rows))
    if count < FEWEST_TRIPLES:
        raise InputError(f"{count} distinct triple(s) are too few to train on: at least {FEWEST_TRIPLES} are needed")
    fitted, measured = held_out_counts(count)
    drawn = dataset.holding_out(
        0 if len(dataset.valid) else fitted / count, 0 if len(dataset.test) else measured / count, seed
    )
    return replace(drawn, valid=dataset.valid or drawn.valid, test=dataset.test or drawn.test)


def _measure(snapshot: Snapshot, seed: int, runner: Runner, monitor: Monitor) -> Training:
    graph, held_out, chosen = snapshot.graph, np.r_[snapshot.valid, snapshot.test], usable(snapshot, None)
    # A test triple that the graph or the fit has seen would flatter the figure.
    triples = distinct_rows(np.r_[snapshot.valid, snapshot.test[~graph.contains(snapshot.test)]])[len(snapshot.valid) :]
    if len(triples) == 0:
        raise InputError("every test triple is also a training or validation triple, so nothing can be measured")
    triples = np.random.default_rng(seed).permutation(triples)[:_MOST_MEASURED]
    tasks, rows = tasks_of(triples, held_out, snapshot.engine.entity_count)
    by_aggregation = {}
    for aggregation in dict.fromkeys((chosen, Aggregation.MAX)):
        monitor.stage(f"Measuring {aggregation}", len(tasks))
        ranked = rank_all(snapshot, tasks, Ranking(scorer_for, QueryOptions(aggregation=aggregation)), runner, monitor)
        by_aggregation[aggregation] = ranks_of(ranked.standing, TiePolicy.AVERAGE)[rows]
    ranks, by_popularity = by_aggregation[chosen], popularity_ranks(graph, triples, held_out)
    given_away = mirrored(graph, snapshot.table, triples)

    def by_relation(values: Array | None) -> list[float]:
        sums: list[float] = np.bincount(triples[:, RELATION], values, len(graph.relations)).tolist()
        return sums

    sums = (by_relation(values) for values in (None, (1 / ranks).mean(axis=1), (1 / by_popularity).mean(axis=1)))
    relations = [
        RelationAccuracy(
            relation=info.name,
            label=info.label,
            triples=info.train_triples + info.valid_triples + info.test_triples,
            rules=info.rules,
            measured_triples=int(count),
            mrr=own / count if count else None,
            popularity_mrr=popular / count if count else None,
        )
        for info, count, own, popular in zip(relation_infos(snapshot), *sums, strict=True)
    ]
    return Training(
        triples=graph.triple_count,
        fitted_triples=len(snapshot.valid),
        measured_triples=len(triples),
        aggregation=chosen,
        accuracy=_accuracy(ranks),
        max_accuracy=_accuracy(by_aggregation[Aggregation.MAX]),
        popularity=_accuracy(by_popularity),
        relations=relations,
        mirrored_triples=int(given_away.sum()),
        unmirrored_mrr=float(np.mean(1 / ranks[~given_away])) if 0 < given_away.sum() < len(triples) else None,
        seconds=0,
    )


def _accuracy(ranks: Array) -> Accuracy:
    return Accuracy(float(np.mean(1 / ranks)), float(np.mean(ranks <= 1)), float(np.mean(ranks <= 10)))
