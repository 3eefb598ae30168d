"""The thresholds and clusters of Non-redundant Noisy-OR: reading them, and setting them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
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
from hornbeam.rules.writing import rule_texts
from hornbeam.store.amendments import basis_of, store
from hornbeam.store.checkpoints import Checkpoints
from hornbeam.store.lookup import rule_infos, rule_range
from hornbeam.store.manifest import Manifest
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner


def _store_unfitted(
    snapshot: Snapshot, clustering: Clustering, others: Mapping[str, Arrays], cut: Iterable[int], imported: bool | None
) -> None:
    """`imported` tells whether the clusters that are not `cut` came from a file. None: they are the stored ones."""
    names, directions = snapshot.graph.relations, list(Direction)
    cut_now = {(names[directed // 2], directions[directed & 1]) for directed in cut}

    def update(manifest: Manifest) -> Manifest:
        fits = dict(manifest.fits)
        was_fitted = fits.pop(Aggregation.NRNO, None)  # the last search's figure no longer describes `nrno`
        is_imported = manifest.clusters_imported and not was_fitted if imported is None else imported
        cut_since = sorted(cut_now.union(manifest.cut_since if imported is None else ())) if is_imported else []
        return replace(manifest, fits=fits, clusters_imported=is_imported, cut_since=cut_since)

    parts = {**others, Aggregation.NRNO.value: vars(clustering)}
    store(snapshot, parts, update, "set thresholds", builds_on=Aggregation.NRNO if imported is None else "")


def set_thresholds(snapshot: Snapshot, given: Sequence[RelationThresholds], runner: Runner, monitor: Monitor) -> None:
    wanted = {
        snapshot.directed_relation(item.relation, item.direction): checked_thresholds(item.thresholds) for item in given
    }
    if not wanted:
        raise InvalidArgumentError("give the thresholds of at least one relation and direction")
    clustering = Clustering(**{name: array.copy() for name, array in vars(Clustering.of(snapshot)).items()})
    _cut_and_store(snapshot, clustering, wanted, None, runner, monitor)


def _cut_and_store(
    snapshot: Snapshot,
    clustering: Clustering,
    wanted: Mapping[int, Array],
    imported: bool | None,
    runner: Runner,
    monitor: Monitor,
) -> None:
    similarities = Similarities.stored(snapshot)
    checkpoints = Checkpoints(snapshot.folder, [basis_of(snapshot), similarities.seed], runner)
    clustered = [directed // 2 for directed, thresholds in wanted.items() if mode_of(thresholds) == CLUSTERED]
    similarities.complete(snapshot, clustered, checkpoints, monitor)
    for directed, thresholds in wanted.items():
        clustering.cut(snapshot, directed, thresholds, similarities)
    _store_unfitted(snapshot, clustering, similarities.new_parts(), wanted, imported)
    checkpoints.discard()


def set_clusters(snapshot: Snapshot, given: Sequence[tuple[RelationThresholds, Array | None]]) -> None:
    """Replace all clusters by ones made elsewhere (see `Clustering.assign`). Relations not given use `max`."""
    clustering = Clustering.all_max(snapshot)
    for thresholds, labels in given:
        clustering.assign(snapshot, thresholds, labels)
    _store_unfitted(snapshot, clustering, {}, (), True)


def repeat(old: Snapshot, new: Snapshot, runner: Runner, monitor: Monitor) -> None:
    """Set the thresholds of one model on another. Imported clusters are kept, and new rules form one more."""
    source, clustering, wanted = Clustering.of(old), Clustering.all_max(new), {}
    names, cut_since = new.graph.relations.texts, set(old.manifest.cut_since)
    for relation, before in enumerate(old.contents.graph.relations.lookup(names).tolist()):
        for side, direction in enumerate(Direction if before >= 0 else ()):
            directed, was = 2 * relation + side, 2 * before + side
            if not old.manifest.clusters_imported or (names[relation], direction) in cut_since:
                wanted[directed] = source.thresholds[was]
                continue
            clustering.thresholds[directed], clustering.mode[directed] = source.thresholds[was], source.mode[was]
            clustering.validation_mrr[directed] = source.validation_mrr[was]
            known = dict(zip(_texts(old, before), source.labels(old, was).tolist(), strict=True))
            labels = [known.get(text, -1) for text in _texts(new, relation)]
            _, first_rules, cluster_of = np.unique(labels, return_index=True, return_inverse=True)
            clustering.labels(new, directed)[:] = first_rules[cluster_of]
    _cut_and_store(new, clustering, wanted, old.manifest.clusters_imported, runner, monitor)


def _texts(snapshot: Snapshot, relation: int) -> list[str]:
    return rule_texts(snapshot.table, rule_range(snapshot, relation), snapshot.graph.entities, snapshot.graph.relations)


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
