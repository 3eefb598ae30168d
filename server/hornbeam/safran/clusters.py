"""Carrying clusters between a model and SAFRAN's cluster file."""

from __future__ import annotations

import io
import os
from collections import Counter
from collections.abc import Container

import numpy as np

from hornbeam.aggregations.nrno.clustering import Clustering
from hornbeam.aggregations.registry import usable
from hornbeam.api.change.clusters import list_thresholds, set_clusters
from hornbeam.api.model import Model, snapshot_of
from hornbeam.arrays import Array
from hornbeam.choices import Aggregation, Direction
from hornbeam.errors import InputError
from hornbeam.monitor import Monitor
from hornbeam.records import RelationThresholds
from hornbeam.rules.loading import NamedFile, load_rules
from hornbeam.rules.table import RuleTable
from hornbeam.rules.writing import rule_texts
from hornbeam.safran.cluster_file import ClusterBlock, format_block, read_cluster_blocks
from hornbeam.safran.prediction_file import check_names
from hornbeam.safran.spellings import Silent, Spellings, all_spellings
from hornbeam.store.lookup import rule_range
from hornbeam.store.snapshot import Snapshot
from hornbeam.text import Source, source_name
from hornbeam.writers.destination import writing
from hornbeam.writers.kinds import SAFRAN_CLUSTERS

_UNKNOWN = -1


def import_clusters(
    model: Model, source: Source, encoding: str | None, monitor: Monitor, spellings: Spellings | None = None
) -> None:
    """Store the file's clusters as the model's `nrno`. A rule that no cluster lists forms one of its own."""
    snapshot, name = snapshot_of(model), source_name(source)
    counts: Counter[str] = Counter()
    given: list[tuple[RelationThresholds, Array | None]] = []
    matcher = None
    for block in read_cluster_blocks(source, encoding, monitor):
        heading = block.heading
        if heading.relation not in snapshot.graph.relations.ids:
            counts["foreign blocks"] += 1
        elif not any(heading.thresholds):  # SAFRAN takes this for `max`, whatever clusters follow
            given.append((heading, None))
        else:
            if matcher is None or matcher.relation != heading.relation:
                matcher = _Matcher(snapshot, heading.relation, name, spellings or {})
            given.append((heading, _labels(block, matcher, counts)))
    if not given:
        raise InputError("names no relation of the model", name)
    if counts["foreign"] and not counts["matched"]:
        raise InputError("lists no rule of the model: were the clusters learned on this rule file?", name)
    notes = {
        "foreign blocks": "skipped {:,} block(s) of relations that the model lacks",
        "foreign": "skipped {:,} listed rule(s) that the model lacks",
        "unlisted": "{:,} rule(s) of the model are in no cluster, so each forms its own",
    }
    for kind, note in notes.items():
        if counts[kind]:
            monitor.warn(f"{name}: {note.format(counts[kind])}")
    set_clusters(snapshot, given)
    model.refresh()


def _labels(block: ClusterBlock, matcher: _Matcher, counts: Counter[str]) -> Array:
    rules = matcher.find(block)
    clusters = np.repeat(np.arange(len(block.clusters)), list(map(len, block.clusters)))
    matched = rules != _UNKNOWN
    labels = np.arange(len(matcher.fires)) + len(block.clusters)
    listed, first = np.unique(rules[matched], return_index=True)
    labels[listed] = clusters[matched][first]
    counts["matched"] += len(listed)
    counts["foreign"] += int((~matched).sum())
    counts["unlisted"] += int((matcher.fires & (labels >= len(block.clusters))).sum())
    return labels


class _Matcher:
    """Finds the rules of one relation by their text, up to the names of variables and the order of atoms."""

    def __init__(self, snapshot: Snapshot, relation: str, file: str, spellings: Spellings) -> None:
        self.relation, self._graph, self._file = relation, snapshot.graph, file
        rules = rule_range(snapshot, snapshot.relation_id(relation))
        self.fires = snapshot.table.confidence[rules.start : rules.stop] > 0
        self._positions = {
            text: position
            for position, standard in enumerate(_texts(snapshot, rules))
            for text in (standard, *map(str.strip, spellings.get(standard, ())))
        }

    def find(self, block: ClusterBlock) -> Array:
        """The position among the relation's rules of each rule of each cluster."""
        clusters = zip(block.lines, block.clusters, strict=True)
        if unfamiliar := {text: line for line, rules in clusters for text in rules if text not in self._positions}:
            self._learn_spellings(list(unfamiliar), list(unfamiliar.values()))
        return np.array([self._positions[text] for rules in block.clusters for text in rules], np.int64)

    def _learn_spellings(self, texts: list[str], lines: list[int]) -> None:
        self._positions.update(dict.fromkeys(texts, _UNKNOWN))
        if (table := self._parsed(texts, lines)) is not None:
            canonical = rule_texts(table, range(len(table)), self._graph.entities, self._graph.relations)
            for position, text in zip(table.line.tolist(), canonical, strict=True):
                self._positions[texts[position - 1]] = self._positions.get(text, _UNKNOWN)

    def _parsed(self, texts: list[str], lines: list[int]) -> RuleTable | None:
        for text, line in zip(texts, lines, strict=True):
            if "<=" not in text:
                raise InputError(f"expected rules separated by tabs, but found {text[:60]!r}", self._file, line)
        source = NamedFile(io.BufferedReader(io.BytesIO("\n".join(texts).encode())), self._file, "anyburl")
        try:
            return load_rules([source], self._graph, need_confidence=False, monitor=Silent())[0]
        except InputError as error:
            if error.line is None:  # no rule fits the graph
                return None
            raise InputError(error.cause, self._file, lines[error.line - 1]) from None


def _texts(snapshot: Snapshot, rules: range) -> list[str]:
    return rule_texts(snapshot.table, rules, snapshot.graph.entities, snapshot.graph.relations)


def export_clusters(
    model: Model,
    path: str | os.PathLike[str],
    relations: Container[str] | None,
    monitor: Monitor,
    spellings: Spellings | None = None,
    force: bool = False,
) -> None:
    """Write the clusters of these relations, or of all."""
    snapshot = snapshot_of(model)
    usable(snapshot, Aggregation.NRNO)
    clustering = Clustering.of(snapshot)
    names = [name for name in snapshot.graph.relations.texts if relations is None or name in relations]
    monitor.stage("Writing clusters", len(names))
    with writing(path, SAFRAN_CLUSTERS, force) as file:
        for name in names:
            monitor.check()
            texts = _texts(snapshot, rule_range(snapshot, snapshot.relation_id(name)))
            check_names([name, *texts])
            texts = ["\t".join(all_spellings(text, spellings or {})) for text in texts]
            # SAFRAN expects a relation's Head block first.
            for heading in sorted(list_thresholds(snapshot, name), key=lambda each: each.direction is Direction.TAIL):
                labels = clustering.labels(snapshot, snapshot.directed_relation(name, heading.direction))
                clusters: dict[int, list[str]] = {}
                for label, text in zip(labels.tolist(), texts, strict=True):
                    clusters.setdefault(label, []).append(text)
                file.write(format_block(heading, list(clusters.values())))
            monitor.advance()
