"""The figures that `train` reports, from the test triples of a fitted model."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from hornbeam.aggregations.registry import scorer_for, usable
from hornbeam.api.ask.describe import relation_infos
from hornbeam.api.learn.held_out import MOST_MEASURED, WANTED_OF_RELATION, topping_up
from hornbeam.arrays import Array
from hornbeam.choices import Aggregation, TiePolicy
from hornbeam.errors import InputError
from hornbeam.evaluation.baselines import mirrored, popularity_ranks
from hornbeam.evaluation.ranking import Ranking, rank_all
from hornbeam.evaluation.tasks import tasks_of
from hornbeam.evaluation.ties import ranks_of
from hornbeam.graph.adjacency import RELATION
from hornbeam.graph.graph import Graph
from hornbeam.graph.symmetric import one_way
from hornbeam.graph.symmetry_signs import symmetry_signs
from hornbeam.graph.triples import Triples, distinct_rows
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import Accuracy, RelationAccuracy, Training
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner


def measure(snapshot: Snapshot, extra: Triples, seed: int, runner: Runner, monitor: Monitor) -> Training:
    """The overall figures are those of a uniform draw. The `extra` test triples count only for their relations."""
    graph, held_out, chosen = snapshot.graph, np.r_[snapshot.valid, snapshot.test], usable(snapshot, None)
    triples, uniform = _measured(snapshot, extra, seed)
    tasks, rows = tasks_of(triples, held_out, snapshot.engine.entity_count)
    by_aggregation = {}
    for aggregation in dict.fromkeys((chosen, Aggregation.MAX)):
        monitor.stage(f"Measuring {aggregation}", len(tasks))
        ranked = rank_all(snapshot, tasks, Ranking(scorer_for, QueryOptions(aggregation=aggregation)), runner, monitor)
        by_aggregation[aggregation] = ranks_of(ranked.standing, TiePolicy.AVERAGE)[rows]
    ranks, by_popularity = by_aggregation[chosen], popularity_ranks(graph, triples, held_out)
    given_away = mirrored(graph, snapshot.table, triples[:uniform])
    others = ranks[:uniform][~given_away]
    return Training(
        triples=graph.triple_count,
        fitted_triples=len(snapshot.valid),
        measured_triples=uniform,
        aggregation=chosen,
        accuracy=_accuracy(ranks[:uniform]),
        max_accuracy=_accuracy(by_aggregation[Aggregation.MAX][:uniform]),
        popularity=_accuracy(by_popularity[:uniform]),
        relations=_by_relation(snapshot, triples[:, RELATION], ranks, by_popularity),
        mirrored_triples=int(given_away.sum()),
        unmirrored_mrr=float(np.mean(1 / others)) if 0 < len(others) < uniform else None,
        seconds=0,
    )


def _measured(snapshot: Snapshot, extra: Triples, seed: int) -> tuple[Array, int]:
    """The triples to rank, and how many of the first are a uniform draw. A symmetric pair is one triple."""
    graph = snapshot.graph

    def pairs(rows: Array) -> Array:
        return distinct_rows(
            one_way(Triples(graph.entities.texts, graph.relations.texts, rows), snapshot.symmetric).rows
        )

    def without(rows: Array, others: Array) -> Array:
        return distinct_rows(np.r_[others, rows])[len(others) :]

    # A test triple that the graph or the fit has seen would flatter the figure.
    unseen = without(pairs(snapshot.test[~graph.contains(snapshot.test)]), pairs(snapshot.valid))
    drawn = np.random.default_rng(seed).permutation(without(unseen, pairs(graph.encode(extra))))
    if len(uniform := drawn[:MOST_MEASURED]) == 0:
        raise InputError("every test triple is also a training or validation triple, so nothing can be measured")
    pool = without(np.r_[drawn, unseen], uniform)
    more = topping_up(uniform, pool, np.full(len(graph.relations), WANTED_OF_RELATION))
    return np.r_[uniform, pool[more]], len(uniform)


def _by_relation(snapshot: Snapshot, relations: Array, ranks: Array, by_popularity: Array) -> list[RelationAccuracy]:
    own, popular = (1 / ranks).mean(axis=1), (1 / by_popularity).mean(axis=1)
    counts = np.bincount(relations, minlength=len(snapshot.graph.relations))

    def means(values: Array) -> Array:
        return np.bincount(relations, values, len(counts)) / np.maximum(counts, 1)

    variances = means((own - popular - means(own - popular)[relations]) ** 2)
    columns = counts, means(own), means(popular), np.sqrt(variances / np.maximum(counts - 1, 1))
    present = snapshot.presence.relations
    return [
        RelationAccuracy(
            relation=info.name,
            label=info.label,
            triples=info.train_triples + info.valid_triples + info.test_triples,
            rules=info.rules,
            measured_triples=count,
            mrr=mrr if count else None,
            popularity_mrr=popularity if count else None,
            gain_error=error,
        )
        for info, count, mrr, popularity, error in zip(
            relation_infos(snapshot), *(column[present].tolist() for column in columns), strict=True
        )
    ]


def with_symmetry_signs(training: Training, whole: Graph, declared: Collection[str]) -> Training:
    """They are read from the whole graph, since hiding a triple takes another's mirror away."""
    signs = dict(zip(whole.relations.texts, symmetry_signs(whole), strict=True))
    relations = [
        each if each.relation in declared else replace(each, symmetry=signs.get(each.relation))
        for each in training.relations
    ]
    return replace(training, relations=relations)


def _accuracy(ranks: Array) -> Accuracy:
    return Accuracy(float(np.mean(1 / ranks)), float(np.mean(ranks <= 1)), float(np.mean(ranks <= 10)))
