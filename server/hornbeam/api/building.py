"""From files to a stored model."""

from __future__ import annotations

import io
import os
import shutil
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from hornbeam.api.model import Model
from hornbeam.arrays import Arrays
from hornbeam.choices import Aggregation, ObjectIdentity
from hornbeam.engine.index import build_index
from hornbeam.engine.program import derived_arrays, program_of
from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.graph.datasets import Dataset, read_dataset
from hornbeam.graph.graph import Graph, build_graph
from hornbeam.graph.labelling import assign_labels
from hornbeam.graph.options import GraphOptions
from hornbeam.graph.triples import distinct_rows
from hornbeam.mining.options import MiningOptions
from hornbeam.monitor import Monitor
from hornbeam.records import Settings
from hornbeam.rules.loading import load_rules
from hornbeam.rules.merging import concatenate, rank_rules
from hornbeam.rules.table import RuleTable, RuleType
from hornbeam.store import storage
from hornbeam.store.packs import file_checksum
from hornbeam.work import LocalRunner, Runner


def build(
    folder: str | os.PathLike[str],
    *,
    train: Any = None,
    valid: Any = None,
    test: Any = None,
    data: str | os.PathLike[str] | None = None,
    rules: Any = (),
    format: str | None = None,
    options: Mapping[str, str] | None = None,
    graph_options: GraphOptions | None = None,
    labels: Any = None,
    entity_labels: Any = None,
    relation_labels: Any = None,
    holdout: tuple[float, float] | None = None,
    seed: int = 0,
    settings: Settings | None = None,
    mine: MiningOptions | None = None,
    rescore: bool = False,
    max_bytes: int | None = None,
    threads: int | None = None,
    monitor: Monitor | None = None,
) -> Model:
    """Build a model and store it in `folder`, replacing atomically any model there.

    `train`, `valid` and `test` are each a file, a list of files, tuples, an array or a data frame; or `data` is a
    folder that holds them. `labels` is a file, a mapping or a list of them; `entity_labels` and `relation_labels` are
    the same for one kind of name.
    `holdout` gives the shares of `train` to set aside, by `seed`, as validation and test triples.
    `rules` is a rule file, a list of `Rule` objects, or a list of either; `format` and `options` go to their plugin.
    `mine` adds mined rules, and `rescore` replaces the counts of loaded ones by counts on this graph.
    `max_bytes` bounds each file's decompressed size.
    """
    folder, settings, monitor = Path(os.path.abspath(folder)), settings or Settings(), monitor or Monitor()
    graph_options, runner, sources = graph_options or GraphOptions(), LocalRunner(threads), _rule_sources(rules)
    if not sources and mine is None:
        raise InvalidArgumentError("give at least one rule file, or ask for rules to be mined")
    storage.check_destination(folder)
    dataset = read_dataset(
        data=data,
        train=train,
        valid=valid,
        test=test,
        holdout=holdout,
        seed=seed,
        labels=labels,
        entity_labels=entity_labels,
        relation_labels=relation_labels,
        options=graph_options,
        monitor=monitor,
        max_bytes=max_bytes,
    )
    graph, parts = _graph_parts(dataset, monitor)
    inputs = dataset.files
    del dataset

    tables: list[RuleTable] = []
    reports: list[dict[str, Any]] = []
    if sources:
        table, loaded = load_rules(
            sources,
            graph,
            format=format,
            options=options,
            encoding=graph_options.encoding,
            need_confidence=not rescore,
            monitor=monitor,
            max_bytes=max_bytes,
            threads=threads,
        )
        tables.append(_counted(_with_identity(table, settings), graph, rescore, runner, monitor))
        for report in loaded:
            reports.append({"file": Path(report.file).name, "format": report.format, "skipped": dict(report.skipped)})
    if mine is not None:
        tables.append(_with_identity(_mined(graph, mine, len(reports), runner, monitor), settings))
        reports.append({"file": "", "format": f"mined by {mine.miner}", "skipped": {}})
    monitor.stage("Indexing the rules")
    table = _ranked(tables, reports, settings)
    parts["rules"] = rule_arrays = {**table.to_arrays(), **derived_arrays(table, len(graph.relations))}
    parts["index"] = build_index(program_of(rule_arrays))._asdict()

    monitor.check()
    monitor.stage("Writing the model")
    type_counts = np.bincount(table.type, minlength=len(RuleType))
    manifest = {
        "settings": asdict(settings),
        "inputs": _checksums([*inputs, *sources]),
        "sources": reports,
        "rule_types": {rule_type.label: int(type_counts[rule_type]) for rule_type in RuleType},
        "default_aggregation": Aggregation.MAX,
        "fits": {},
        "parts": {},
    }
    storage.commit(folder, parts, lambda: manifest)
    shutil.rmtree(folder / storage.CHECKPOINTS, ignore_errors=True)
    return Model.open(folder)


def _rule_sources(rules: Any) -> list[Any]:
    if isinstance(rules, str | os.PathLike | io.IOBase):
        return [rules]
    given = list(rules or ())
    return [given] if given and hasattr(given[0], "body") else given


def _graph_parts(dataset: Dataset, monitor: Monitor) -> tuple[Graph, dict[str, Arrays]]:
    """The graph, and the stored parts that do not depend on rules."""
    monitor.stage("Indexing the graph")
    graph = build_graph(dataset.train, dataset.valid, dataset.test)
    held_out = {"valid": distinct_rows(graph.encode(dataset.valid)), "test": distinct_rows(graph.encode(dataset.test))}
    for name, triples in zip(("validation", "test"), held_out.values(), strict=True):
        if leaked := int(graph.contains(triples).sum()):
            monitor.warn(f"{leaked:,} of {len(triples):,} {name} triples are also in the training set")
        # The entities of the training triples are numbered first.
        if unseen := int((triples[:, ::2] >= len(dataset.train.entities)).any(axis=1).sum()):
            monitor.warn(f"{unseen:,} of {len(triples):,} {name} triples name an entity that no training triple has")
    parts: dict[str, Arrays] = {"graph": graph.to_arrays(), "splits": held_out}
    if labels := assign_labels(dataset.labels, graph.entities, graph.relations, monitor.warn):
        parts["labels"] = labels.to_arrays()
    return graph, parts


def _with_identity(table: RuleTable, settings: Settings) -> RuleTable:
    if settings.object_identity is ObjectIdentity.AUTO:
        return table
    return replace(table, object_identity=np.full(len(table), settings.object_identity is ObjectIdentity.ON))


def _counted(table: RuleTable, graph: Graph, afresh: bool, runner: Runner, monitor: Monitor) -> RuleTable:
    if not afresh:
        return table
    from hornbeam.mining.rescoring import rescore

    return rescore(table, graph, runner, monitor)


def _mined(graph: Graph, options: MiningOptions, source: int, runner: Runner, monitor: Monitor) -> RuleTable:
    from hornbeam.mining.host import mine_rules

    table = mine_rules(graph, options, runner, monitor)
    return replace(table, source=np.full(len(table), source, np.uint16))


def _ranked(tables: list[RuleTable], reports: list[dict[str, Any]], settings: Settings) -> RuleTable:
    """Merge the tables, and complete each source's report with what is left of it."""
    table, repeats = rank_rules(
        concatenate(tables), unseen=settings.unseen, ac2_weight=settings.ac2_weight, zero_weight=settings.zero_weight
    )
    if len(table) == 0:
        raise InputError("no rule was found: lower the minimum support or confidence, or give more triples")
    for source, count in enumerate(np.bincount(table.source, minlength=len(reports)).tolist()):
        reports[source]["rules"] = count
        if source < len(repeats) and repeats[source]:
            reports[source]["skipped"]["repeats another rule"] = int(repeats[source])
    return table


def _checksums(sources: Sequence[Any]) -> list[dict[str, str]]:
    paths = [Path(source) for source in sources if isinstance(source, str | os.PathLike)]
    return [{"file": path.name, "checksum": file_checksum(path)} for path in paths if path.is_file()]
