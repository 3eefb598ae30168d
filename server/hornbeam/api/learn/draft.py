"""The stored parts of a model, from a data set and its rules."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from hornbeam.arrays import Arrays
from hornbeam.corpus.encoder import lasting_name
from hornbeam.corpus.texts import texts_of
from hornbeam.engine.index import build_index
from hornbeam.engine.program import derived_arrays, program_of
from hornbeam.graph.graph import Graph, build_graph
from hornbeam.graph.triples import Triples, distinct_rows
from hornbeam.monitor import Monitor
from hornbeam.readers.datasets import Dataset
from hornbeam.records import RuleSourceInfo, Settings
from hornbeam.rules.table import RuleTable, RuleType
from hornbeam.store import amendments, storage
from hornbeam.store.manifest import InputFile, Manifest
from hornbeam.store.packs import file_checksum
from hornbeam.store.parts import PARTS
from hornbeam.store.parts.vectors import VECTORS, Earlier, Encoding
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner


@dataclass
class Draft:
    """A model that is not yet stored."""

    graph: Graph
    parts: dict[str, Arrays]
    manifest: Manifest

    @classmethod
    def of(cls, dataset: Dataset, settings: Settings, monitor: Monitor, like: Graph | None = None) -> Draft:
        """With all that does not depend on rules."""
        monitor.stage("Indexing the graph")
        dataset = dataset.without_rejected(monitor.warn)
        graph = build_graph(dataset.train, dataset.valid, dataset.test, like)
        if dataset.kept_names is not None:
            graph = graph.changed(dataset.kept_names, Triples.of([]))
            graph = replace(graph, rule_entity_count=len(graph.entities))
        held_out = {name: distinct_rows(graph.encode(getattr(dataset, name))) for name in ("valid", "test")}
        for name, triples in zip(("validation", "test"), held_out.values(), strict=True):
            if leaked := int(graph.contains(triples).sum()):
                monitor.warn(f"{leaked:,} of {len(triples):,} {name} triples are also in the training set")
            # The entities of the training triples are numbered first.
            if unseen := int((triples[:, ::2] >= len(dataset.train.entities)).any(axis=1).sum()):
                monitor.warn(
                    f"{unseen:,} of {len(triples):,} {name} triples name an entity that no training triple has"
                )
        parts: dict[str, Arrays] = {"graph": graph.to_arrays(), "splits": held_out}
        for part in PARTS:
            if arrays := part.built(dataset.given.get(part.name, ()), graph, parts, monitor.warn):
                parts[part.name] = arrays
        manifest = Manifest(
            settings=replace(settings, symmetric=dataset.symmetric),
            symmetric_patterns=dataset.symmetry.patterns,
            inputs=checksums(dataset.files),
            has_absent_names=dataset.kept_names is not None,
        )
        return cls(graph, parts, manifest)

    def set_rules(self, table: RuleTable, sources: Sequence[RuleSourceInfo]) -> None:
        """`table` is ranked, and `sources` describes where its rules came from."""
        self.parts["rules"] = arrays = {**table.to_arrays(), **derived_arrays(table, len(self.graph.relations))}
        self.parts["index"] = build_index(program_of(arrays))._asdict()
        by_type, by_source = (
            np.bincount(table.type, minlength=len(RuleType)),
            np.bincount(table.source, minlength=len(sources)),
        )
        self.note(
            rule_types={rule_type.label: int(by_type[rule_type]) for rule_type in RuleType},
            sources=[replace(source, rules=int(by_source[place])) for place, source in enumerate(sources)],
        )

    def note(self, **fields: Any) -> None:
        """Set fields of the manifest."""
        self.manifest = replace(self.manifest, **fields)

    def store(self, folder: Path, monitor: Monitor) -> None:
        """In a trial folder. A user's model is replaced through a `Replacement`."""
        monitor.check()
        monitor.stage("Writing the model")
        with storage.locked(folder, create=True):
            amendments.replace(folder, self.parts, self.manifest, monitor.warn)


def encoding(
    dataset: Dataset, encoder: str | os.PathLike[str] | None, threads: int | None, monitor: Monitor
) -> Dataset:
    if encoder is None:
        return dataset
    wish = Encoding(lasting_name(encoder), LocalRunner(threads).workers, monitor)
    return replace(dataset, given={**dataset.given, VECTORS.name: [wish]})


def encoding_like(model: Snapshot, dataset: Dataset, monitor: Monitor) -> Dataset:
    """With any encoder of that model, and the vectors that it has."""
    if (value := model.value(VECTORS)) is None:
        return dataset
    names = model.contents.graph.entities
    texts = texts_of(names, model.labels.entities, model.descriptions)
    earlier = Earlier(value, names.texts, texts, bool(model.corpus.changed))
    wish = Encoding(value.space.encoder, LocalRunner().workers, monitor, earlier)
    return replace(dataset, given={**dataset.given, VECTORS.name: [wish]})


def checksums(paths: Sequence[Path]) -> list[InputFile]:
    return [InputFile(path.name, file_checksum(path)) for path in paths if path.is_file()]
