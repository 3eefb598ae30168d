"""From triples to a rule file."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np

from hornbeam.api.runners import runner_for
from hornbeam.graph.graph import build_graph
from hornbeam.mining.host import run_miner, surviving_interrupt
from hornbeam.monitor import Monitor
from hornbeam.readers.datasets import read_dataset
from hornbeam.records import GraphOptions, MiningOptions
from hornbeam.rules.table import RuleType
from hornbeam.rules.writing import write_anyburl
from hornbeam.writers.destination import writing
from hornbeam.writers.kinds import ANYBURL_RULES


@dataclass(frozen=True)
class MiningResult:
    rules: int
    types: Mapping[str, int]
    sampled_rules: int  # this many lines at the end of the file have counts from a sample; the others are exact
    samples: int
    seconds: float  # of the whole call
    interrupted: bool
    relations_without_rules: Sequence[str] = ()  # of those that were mined, the largest first


def mine(
    train: Any,
    out: str | os.PathLike[str],
    options: MiningOptions | None = None,
    *,
    graph_options: GraphOptions | None = None,
    force: bool = False,
    threads: int | None = None,
    client: Any = None,
    monitor: Monitor | None = None,
) -> MiningResult:
    """Mine rules from a file, tuples, an array or a data frame, and write them to `out` in AnyBURL's format.

    In the main thread, the first Ctrl-C ends the search and keeps what it found. `force` replaces a file of no rules.
    """
    started, monitor, runner = time.monotonic(), monitor or Monitor(), runner_for(threads, client)
    with writing(out, ANYBURL_RULES, force) as file:
        triples = read_dataset(train=train, options=graph_options, monitor=monitor).train
        monitor.stage("Indexing the graph")
        graph = build_graph(triples)
        mined = run_miner(graph, options or MiningOptions(), runner, monitor)
        monitor.stage("Writing the rules")
        # A first Ctrl-C that comes just after the search must not lose its result either.
        with nullcontext() if mined.interrupted else surviving_interrupt(lambda: None):
            write_anyburl(mined.table, graph.entities, graph.relations, file.buffer)
    counts = np.bincount(mined.table.type, minlength=len(RuleType))
    types = {rule_type.label: int(counts[rule_type]) for rule_type in RuleType}
    seconds = time.monotonic() - started
    return MiningResult(
        len(mined.table), types, mined.sampled, mined.samples, seconds, mined.interrupted, tuple(mined.without_rules)
    )
