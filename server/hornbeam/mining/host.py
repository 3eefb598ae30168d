"""Running a miner: its budget, Ctrl-C, and holding what it yields to the user's options."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from hornbeam.arrays import Array, stable_order
from hornbeam.errors import NotFoundError, PreconditionError
from hornbeam.graph.graph import Graph
from hornbeam.mining.hooks import MINERS
from hornbeam.mining.options import UNSEEN
from hornbeam.mining.paths import PathRules
from hornbeam.mining.rescoring import count_rules
from hornbeam.mining.sharing import assured_shares, fairly_highest
from hornbeam.mining.task import PROGRESS_STEPS, MiningTask
from hornbeam.monitor import Monitor
from hornbeam.records import MiningOptions
from hornbeam.rules.binding import bound, checked, table_of
from hornbeam.rules.file import SourceReport
from hornbeam.rules.host import blaming
from hornbeam.rules.merging import best_of_equals, concatenate
from hornbeam.rules.rule import Rule, RuleBatch, batch_of
from hornbeam.rules.table import PREDICATE, RuleTable, RuleType
from hornbeam.rules.vocabulary import Vocabulary
from hornbeam.work import Runner

_RULES_PER_BATCH = 5000
_NAMES_SHOWN = 10


@dataclass(frozen=True)
class Mined:
    """Rules with exact counts come first and the `sampled` ones last, each part by falling confidence."""

    table: RuleTable
    sampled: int
    samples: int
    interrupted: bool
    without_rules: list[str]  # the target relations that have triples and got no rule


def mine_rules(graph: Graph, options: MiningOptions, runner: Runner, monitor: Monitor) -> RuleTable:
    """Canonical rules with the graph's ids. Ctrl-C ends the search and keeps them; `monitor.cancel` raises."""
    mined = run_miner(graph, options, runner, monitor)
    if mined.sampled:
        monitor.warn(
            f"{mined.sampled:,} of {len(mined.table):,} mined rules were counted on a sample of their predictions"
        )
    return mined.table


def run_miner(graph: Graph, options: MiningOptions, runner: Runner, monitor: Monitor) -> Mined:
    plugin, miner = MINERS.find(options.miner)
    harvest = _Harvest(graph, options, runner, monitor)
    with blaming(plugin.name, lambda: "while mining"):
        if miner.warm_up:
            monitor.stage("Preparing to mine")
            miner.warm_up()
        monitor.stage("Mining rules", PROGRESS_STEPS)
        task = MiningTask(graph, options, runner, monitor)
        with surviving_interrupt(task._interrupt):
            for batch in _batches(miner.mine(task), task):
                harvest.add(batch)
            table, sampled = harvest.best()
            table = table.take(stable_order(sampled))
    if harvest.report.skipped:
        monitor.warn(f"{harvest.report.file}: skipped {harvest.report.describe_skipped()}")
    if task._interrupted:
        monitor.warn(f"interrupted: keeping the {len(table):,} rules found so far")
    if len(table) == 0:
        raise PreconditionError(
            f"found no rule with at least {options.min_support} correct predictions and a confidence of "
            f"{options.min_confidence:g}: lower these, or allow more time or longer rules"
        )
    table = replace(table, line=np.arange(1, len(table) + 1, dtype=np.uint32))
    without_rules = _name_relations_without_rules(graph, options, table, monitor)
    return Mined(table, int(sampled.sum()), task._samples, task._interrupted, without_rules)


def _name_relations_without_rules(
    graph: Graph, options: MiningOptions, table: RuleTable, monitor: Monitor
) -> list[str]:
    """Warn of them, the largest first."""
    sizes = relation_sizes(graph) * target_relations(graph, options)
    targets = np.count_nonzero(sizes)
    sizes[table.heads[:, PREDICATE]] = 0
    bare = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)].tolist()
    names = [graph.relations.texts[relation] for relation in bare]
    if names:
        shown = ", ".join(map(repr, names[:_NAMES_SHOWN]))
        more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
        monitor.warn(
            f"found no rule for {len(names):,} of {targets:,} relations, which hold {sizes.sum():,} of the "
            f"{graph.triple_count:,} triples: {shown}{more}"
        )
    return names


def relation_sizes(graph: Graph) -> Array:
    """The training triples of each relation."""
    return np.diff(graph.adjacency.group_offsets[graph.adjacency.relation_groups])[::2].astype(np.int64)


def target_relations(graph: Graph, options: MiningOptions) -> Array:
    """Whether rules are wanted for each relation."""
    wanted = np.full(len(graph.relations), not options.relations)
    for name in options.relations:
        if name not in graph.relations.ids:
            raise NotFoundError("relation", name, "it cannot be a target of mining")
        wanted[graph.relations.ids[name]] = True
    return wanted


@contextmanager
def surviving_interrupt(on_interrupt: Callable[[], object]) -> Iterator[None]:
    """The first Ctrl-C only calls the function, so that nothing is torn. The second one is as usual."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def interrupt(*_: object) -> None:
        on_interrupt()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)


def _batches(items: Iterable[Rule | RuleBatch | PathRules], task: MiningTask) -> Iterator[RuleBatch | PathRules]:
    """Up to and including the item that was in the making when the task stopped."""
    rules: list[Rule] = []
    for item in items:
        if isinstance(item, Rule):
            rules.append(item)
        elif isinstance(item, RuleBatch | PathRules):
            yield item
        else:
            raise TypeError(f"expected a Rule or a RuleBatch, not a {type(item).__name__}")
        if len(rules) == _RULES_PER_BATCH:
            yield batch_of(rules)
            rules = []
        if task.stopped:
            break
    if rules:
        yield batch_of(rules)


class _Harvest:
    """The most confident rules so far, some of every relation: at most twice the cap, and one batch."""

    def __init__(self, graph: Graph, options: MiningOptions, runner: Runner, monitor: Monitor) -> None:
        self.report = SourceReport(f"miner {options.miner!r}")
        self._graph, self._options, self._runner = graph, options, runner
        self._quiet = Monitor()
        self._quiet.stop_flag = monitor.stop_flag
        self._targets = target_relations(graph, options)
        self._tables: list[RuleTable] = []
        self._sampled = [np.zeros(0, np.bool_)]

    def add(self, batch: RuleBatch | PathRules) -> None:
        table, sampled = (batch.to_table(), batch.sampled) if isinstance(batch, PathRules) else self._counted(batch)
        options = self._options
        wanted = self._targets[table.heads[:, PREDICATE]] & (table.correct >= options.min_support)
        wanted &= table.correct >= options.min_confidence * table.predicted
        closed = table.type == RuleType.C
        for kind, longest in (closed, options.max_length), (~closed, options.max_constant_length):
            if longest is not None:
                wanted &= ~kind | (np.maximum(table.body_lengths, 1) <= longest)
        self._tables.append(table if wanted.all() else table.take(np.flatnonzero(wanted)))
        self._sampled.append(sampled[wanted])
        if sum(map(len, self._tables)) > 2 * options.max_rules:
            table, sampled = self.best()
            self._tables, self._sampled = [table], [sampled]

    def best(self) -> tuple[RuleTable, Array]:
        table = concatenate(self._tables)
        merit = (table.correct / (table.predicted + UNSEEN) * 2**30).astype(np.int64)
        distinct = np.flatnonzero(best_of_equals(table, merit))
        kept, cap = distinct[stable_order(2**30 - merit[distinct])], self._options.max_rules
        if len(kept) > cap:
            assured = assured_shares(cap, relation_sizes(self._graph) * self._targets)
            kept = kept[fairly_highest(table.heads[kept, PREDICATE], merit[kept], cap, assured)]
        return table.take(kept), np.concatenate(self._sampled)[kept]

    def _counted(self, batch: RuleBatch) -> tuple[RuleTable, Array]:
        """The batch with the graph's ids. Rules that came without counts are counted here."""
        graph = self._graph
        entities = Vocabulary(graph.entities, graph.rule_entity_count)
        relations = Vocabulary(graph.relations, len(graph.relations))
        table = bound(checked(table_of(batch, 0), self.report.file), batch, entities, relations, self.report)
        lacking, sampled = np.flatnonzero(np.isnan(table.predicted)), np.zeros(len(table), np.bool_)
        if len(lacking):
            counts = count_rules(table.take(lacking), graph, self._runner, self._quiet)
            table.predicted[lacking], table.correct[lacking], sampled[lacking] = counts
        return replace(table, confidence=table.correct / np.maximum(table.predicted, 1)), sampled
