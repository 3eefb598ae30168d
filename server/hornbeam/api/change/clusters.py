"""The thresholds and clusters of Non-redundant Noisy-OR: reading them, and setting them."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hornbeam.aggregations.by_relation import CLUSTERED
from hornbeam.aggregations.nrno.clustering import Clustering, checked_thresholds, mode_of
from hornbeam.aggregations.nrno.similarity.stored import Similarities
from hornbeam.api.ask.describe import page
from hornbeam.arrays import Array, Arrays, concatenated_ranges
from hornbeam.choices import Aggregation, Direction
from hornbeam.errors import InvalidArgumentError
from hornbeam.limits import whole_number
from hornbeam.monitor import Monitor
from hornbeam.records import Cluster, Clusters, ClusterSizes, RelationThresholds, Thresholds
from hornbeam.store.amendments import basis_of, store
from hornbeam.store.checkpoints import Checkpoints
from hornbeam.store.lookup import rule_infos, rule_range
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner


def _store_unfitted(snapshot: Snapshot, clustering: Clustering, others: Mapping[str, Arrays], builds_on: str) -> None:
    """The last search's validation figure no longer describes `nrno`, so it goes."""
    parts = {**others, Aggregation.NRNO.value: vars(clustering)}
    store(
        snapshot,
        parts,
        lambda manifest: replace(
            manifest, fits={name: fit for name, fit in manifest.fits.items() if name != Aggregation.NRNO}
        ),
        "set thresholds",
        builds_on=builds_on,
    )


def set_thresholds(snapshot: Snapshot, given: Sequence[RelationThresholds], runner: Runner, monitor: Monitor) -> None:
    wanted = {
        snapshot.directed_relation(item.relation, item.direction): checked_thresholds(item.thresholds) for item in given
    }
    if not wanted:
        raise InvalidArgumentError("give the thresholds of at least one relation and direction")
    similarities = Similarities.stored(snapshot)
    checkpoints = Checkpoints(snapshot.folder, [basis_of(snapshot), similarities.seed], runner)
    clustered = [directed // 2 for directed, thresholds in wanted.items() if mode_of(thresholds) == CLUSTERED]
    similarities.complete(snapshot, clustered, checkpoints, monitor)
    clustering = Clustering(**{name: array.copy() for name, array in vars(Clustering.of(snapshot)).items()})
    for directed, thresholds in wanted.items():
        clustering.cut(snapshot, directed, thresholds, similarities)
    _store_unfitted(snapshot, clustering, similarities.new_parts(), Aggregation.NRNO)
    checkpoints.discard()


def set_clusters(snapshot: Snapshot, given: Sequence[tuple[RelationThresholds, Array | None]]) -> None:
    """Replace all clusters by ones made elsewhere (see `Clustering.assign`). Relations not given use `max`."""
    clustering = Clustering.all_max(snapshot)
    for thresholds, labels in given:
        clustering.assign(snapshot, thresholds, labels)
    _store_unfitted(snapshot, clustering, {}, "")


def list_thresholds(snapshot: Snapshot, relation: str | None) -> list[RelationThresholds]:
    clustering, names = Clustering.of(snapshot), snapshot.graph.relations
    listed = []
    for relation_id in names.ids.values() if relation is None else [snapshot.relation_id(relation)]:
        for directed, direction in enumerate(Direction, 2 * relation_id):
            thresholds, mrr = Thresholds(*clustering.thresholds[directed].tolist()), clustering.validation_mrr[directed]
            listed.append(
                RelationThresholds(names[relation_id], direction, thresholds, None if math.isnan(mrr) else float(mrr))
            )
    return listed


def list_clusters(
    snapshot: Snapshot, relation: str, direction: str, offset: int, limit: int | None, rules_per_cluster: int | None
) -> Clusters:
    directed, clustering = snapshot.directed_relation(relation, direction), Clustering.of(snapshot)
    labels = clustering.labels(snapshot, directed)
    order = np.argsort(labels, kind="stable")
    _, starts, sizes = np.unique(labels[order], return_index=True, return_counts=True)
    statistics = ClusterSizes(0, 0, 0, 0.0, 0.0)
    if len(sizes):
        statistics = ClusterSizes(
            len(sizes), int(sizes.min()), int(sizes.max()), float(sizes.mean()), float(sizes.std())
        )
    ids = np.array(page(len(sizes), offset, limit), np.int64)
    most = len(labels) if rules_per_cluster is None else whole_number("rules_per_cluster", rules_per_cluster, 0)
    shown = np.minimum(sizes[ids], most)
    first_rule = rule_range(snapshot, directed // 2).start
    rules = iter(rule_infos(snapshot, first_rule + order[concatenated_ranges(starts[ids], shown)]))
    rows = zip(ids.tolist(), sizes[ids].tolist(), shown.tolist(), strict=True)
    clusters = [Cluster(cluster, size, [next(rules) for _ in range(count)]) for cluster, size, count in rows]
    thresholds = Thresholds(*clustering.thresholds[directed].tolist())
    return Clusters(relation, Direction(direction), thresholds, statistics, clusters)
