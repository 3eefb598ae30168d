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

# `max` is measured by its distance from the model on so many triples, since it can cost far more.
_MOST_COMPARED = 1000


def measure(snapshot: Snapshot, extra: Triples, seed: int, runner: Runner, monitor: Monitor) -> Training:
    """The overall figures are those of a uniform draw. The `extra` test triples count only for their relations."""
    graph, held_out, chosen = snapshot.graph, np.r_[snapshot.valid, snapshot.test], usable(snapshot, None)
    triples, uniform = _measured(snapshot, extra, seed)

    def ranks_under(aggregation: Aggregation, asked: Array) -> Array:
        tasks, rows = tasks_of(asked, held_out, snapshot.engine.entity_count)
        monitor.stage(f"Measuring {aggregation}", len(tasks))
        ranked = rank_all(snapshot, tasks, Ranking(scorer_for, QueryOptions(aggregation=aggregation)), runner, monitor)
        ranks: Array = ranks_of(ranked.standing, TiePolicy.AVERAGE)[rows]
        return ranks

    ranks, by_popularity = ranks_under(chosen, triples), popularity_ranks(graph, triples, held_out)
    compared = slice(min(uniform, _MOST_COMPARED))
    by_max = ranks[compared] if chosen == Aggregation.MAX else ranks_under(Aggregation.MAX, triples[compared])
    own = _figures(ranks[:uniform])
    given_away = mirrored(graph, snapshot.table, triples[:uniform])
    others = ranks[:uniform][~given_away]
    return Training(
        triples=graph.triple_count,
        fitted_triples=len(snapshot.valid),
        measured_triples=uniform,
        aggregation=chosen,
        accuracy=_accuracy(own),
        max_accuracy=_accuracy(_figures(by_max) + (own - _figures(ranks[compared]))),
        popularity=_accuracy(_figures(by_popularity[:uniform])),
        relations=_by_relation(snapshot, triples[:, RELATION], ranks, by_popularity),
        mirrored_triples=int(given_away.sum()),
        unmirrored_mrr=float(np.mean(1 / others)) if 0 < len(others) < uniform else None,
        seconds=0,
        sources=[gain for fit in snapshot.manifest.fits.values() for gain in fit.sources],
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


def _figures(ranks: Array) -> Array:
    return np.array([np.mean(1 / ranks), np.mean(ranks <= 1), np.mean(ranks <= 10)])


def _accuracy(figures: Array) -> Accuracy:
    return Accuracy(*figures.clip(0, 1).tolist())
