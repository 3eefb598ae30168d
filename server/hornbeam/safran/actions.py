"""SAFRAN's five actions, each on a model that is built for the one run."""

from __future__ import annotations

import os
import re
import tempfile
from collections.abc import Collection
from pathlib import Path

import numpy as np

from hornbeam.api.learn.build import build
from hornbeam.api.model import Model, snapshot_of
from hornbeam.choices import Aggregation, FitMethod
from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.graph.triple_builder import named_rows
from hornbeam.graph.triples import Triples
from hornbeam.monitor import Monitor
from hornbeam.readers.reading import GraphOptions, read_triples
from hornbeam.records import Settings
from hornbeam.rules.loading import NamedFile
from hornbeam.rules.syntax import SELF_TOKEN
from hornbeam.safran.applying import write_predictions
from hornbeam.safran.clusters import export_clusters, import_clusters
from hornbeam.safran.properties import Action, Properties
from hornbeam.safran.spellings import Spellings, read_spellings
from hornbeam.text import read_blocks
from hornbeam.work import LocalRunner
from hornbeam.writers.destination import writing
from hornbeam.writers.kinds import SAFRAN_PREDICTIONS

_AGGREGATIONS = {
    Action.APPLY_MAX: Aggregation.MAX,
    Action.APPLY_NOISY: Aggregation.NOISY_OR,
    Action.APPLY_CLUSTERS: Aggregation.NRNO,
}
_HEAD_WITH_CONSTANT = re.compile(rb"(?m)^(?![^\n]*?\(X,Y\) <=)[^\n]*\) <=[^\n]*")


def run_action(
    action: Action, properties: Properties, encoding: str | None, monitor: Monitor, force: bool = False
) -> str:
    """Returns a line that says what was done."""
    options, threads = GraphOptions(encoding=encoding), max(properties.worker_threads, 0) or None
    paths = properties.path_training, properties.path_valid, properties.path_test
    train, valid, test = (read_triples(path, options, monitor) for path in paths)
    chosen = None
    if action is Action.LEARN_CLUSTERS and properties.rel_ids:
        chosen = _relations_by_id(train, properties.rel_ids)
        valid = Triples.of(triple for triple in named_rows(valid) if triple[1] in chosen)
    with tempfile.TemporaryDirectory(prefix="hornbeam-safran-") as scratch:
        settings = Settings(
            unseen=properties.unseen_negative_examples,
            ac2_weight=1,
            zero_weight=0,
            unconnected=bool(properties.only_unconnected),
        )
        rules = _rule_source(properties, Path(scratch, "rules"), encoding, monitor)
        model = build(
            Path(scratch, "safran"),
            train=train,
            valid=valid,
            test=test,
            rules=[rules],
            graph_options=options,
            settings=settings,
            threads=threads,
            monitor=monitor,
        )
        if action is Action.CALCULATE_JACCARD:
            return "The input files are sound. Nothing was written: learnnrnoisy computes similarities itself."
        if action is Action.LEARN_CLUSTERS:
            mrr = _learn(model, properties, threads, monitor)
            spellings = _spellings(model, rules, encoding, monitor)
            export_clusters(model, properties.path_cluster, chosen, monitor, spellings, force)
            return f"Wrote clusters with a validation MRR of {mrr:.4f} to {properties.path_cluster}"
        if action is Action.APPLY_CLUSTERS:
            own_token = properties.reflexiv_token != SELF_TOKEN
            spellings = _spellings(model, rules, encoding, monitor) if own_token else {}
            import_clusters(model, properties.path_cluster, encoding, monitor, spellings)
        snapshot = snapshot_of(model)
        triples = snapshot.test
        seen = np.isin(triples[:, 1], snapshot.graph.relations.lookup(train.relations))
        if not properties.predict_unknown:
            seen &= np.isin(triples[:, ::2], snapshot.graph.entities.lookup(train.entities)).all(axis=1)
        if skipped := int((~seen).sum()):
            monitor.warn(f"left out {skipped:,} test triples with names that training lacks, as SAFRAN does")
        path, top_k = properties.path_output, properties.top_k_output
        with writing(path, SAFRAN_PREDICTIONS, force) as file:
            write_predictions(
                snapshot, triples[seen], _AGGREGATIONS[action], top_k, file, LocalRunner(threads), monitor
            )
        return f"Wrote predictions for {int(seen.sum()):,} test triples to {path}"


def _relations_by_id(train: Triples, ids: Collection[int]) -> set[str]:
    """SAFRAN numbers relations as they first appear in the training file, and so does `Triples`."""
    if max(ids) >= len(train.relations):
        raise InputError(f"REL_IDS holds {max(ids)}, but the training file has {len(train.relations)} relations")
    return {train.relations[number] for number in ids}


def _rule_source(properties: Properties, copy: Path, encoding: str | None, monitor: Monitor) -> NamedFile:
    """The rule file, or an edited copy with the same line numbers."""
    path = properties.path_rules
    if not properties.only_xy and properties.reflexiv_token == SELF_TOKEN:
        return NamedFile(path, path)
    token = re.compile(rb"(?<=\()%b(?=,)|(?<=,)%b(?=\))" % ((re.escape(properties.reflexiv_token.encode()),) * 2))
    with open(copy, "wb") as file:
        for _, block in read_blocks(path, encoding=encoding, monitor=monitor):
            kept = _HEAD_WITH_CONSTANT.sub(b"", block) if properties.only_xy else block
            file.write(token.sub(SELF_TOKEN.encode(), kept))
    return NamedFile(copy, path, "anyburl")


def _spellings(model: Model, rules: NamedFile, encoding: str | None, monitor: Monitor) -> Spellings:
    if not os.path.isfile(rules.name):  # a pipe cannot be read again
        return {}
    return read_spellings(rules.name, snapshot_of(model).graph, encoding, monitor, rules)


def _learn(model: Model, properties: Properties, threads: int | None, monitor: Monitor) -> float:
    # A grid of one step tries only all 0 and all 1, which is the choice between max and noisy-or.
    method, steps = (FitMethod.GRID, 1) if properties.strategy == "vs" else (properties.strategy, properties.resolution)
    try:
        return model.fit(
            method,
            seed=max(properties.seed, 0),
            top_k=properties.top_k_output,
            steps=steps,
            trials=properties.iterations,
            threads=threads,
            monitor=monitor,
        ).validation_mrr
    except InvalidArgumentError as error:
        raise InputError(f"{error} (top_k is TOP_K_OUTPUT, steps RESOLUTION, and trials ITERATIONS)") from None
