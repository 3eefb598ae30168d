"""The rules that a fit uses.

On a dense graph most of the time goes into rules that propose thousands of entities with little confidence. A
query has a budget of firings, which goes to the rules that say most for their cost.
"""

from __future__ import annotations

import threading
import weakref
from typing import NamedTuple

import numpy as np
import xxhash

from hornbeam.arrays import Array, frozen, run_starts
from hornbeam.engine.engine import Engine
from hornbeam.engine.firing_lists import collect
from hornbeam.engine.index import ANY, Index
from hornbeam.engine.pruning import pruned
from hornbeam.engine.query_steps import Knowledge
from hornbeam.monitor import Monitor
from hornbeam.rules.table import OBJECT, SUBJECT, RuleType
from hornbeam.store.snapshot import Snapshot

_FIRINGS = 10_000  # of rules without constants, in a relation's average query
_ANCHORED_FIRINGS = 6000  # of the rules whose constant is the query's entity
_SINGLE_FIRINGS = 3000  # of the rules whose constant is the answer, in a relation's average query
_WIDEST = 20_000  # see `Knowledge.widest`
_TRIED_TRIPLES, _MOST_TRIED = 600, 12  # in all, and of one relation

_indexes: dict[tuple[int, int, int], Index] = {}
_building = threading.Lock()


class RuleChoice(NamedTuple):
    used: Array  # by direction and rule; a rule without constants is used in both or in neither
    digest: int  # of `used`, or 0 if all are

    @classmethod
    def of(cls, used: Array) -> RuleChoice:
        used = frozen(used, np.bool_)
        return cls(used, 0 if used.all() else 1 + (xxhash.xxh3_64_intdigest(used.data) >> 2))

    def knowledge(self, engine: Engine) -> Knowledge:
        """The engine's, bounded at hubs, and with an index of the used rules alone that lives as long as its own."""
        if not self.digest:
            return engine.knowledge._replace(widest=_WIDEST)
        key = id(owner := engine.index[0]), engine.relation_count, self.digest
        with _building:
            if key not in _indexes:
                _indexes[key] = _narrowed(engine.index, self.used)
                weakref.finalize(owner, _indexes.pop, key)
        return engine.knowledge._replace(rule_index=_indexes[key], widest=_WIDEST)


def _narrowed(index: Index, used: Array) -> Index:
    sides = (np.arange(len(index.relation_constants) - 1) & 1).repeat(np.diff(index.relation_constants))
    in_trie = used[0] | used[1]
    in_trie[index.constant_rule] = used[1 - sides, index.constant_rule]
    return pruned(index, in_trie, used[sides, index.constant_rule])


def within_budget(snapshot: Snapshot) -> Array:
    """`RuleChoice.used`, where the query's entity is a rule's constant. Each constant has a budget."""
    index, table, used = snapshot.engine.index, snapshot.table, np.ones((2, len(snapshot.table)), np.bool_)
    directed, rules = (
        np.arange(len(index.relation_constants) - 1).repeat(np.diff(index.relation_constants)),
        index.constant_rule,
    )
    # A count of predictions may be missing, or be that of a sample. For any edge of a relation, the graph knows better.
    domains = np.diff(snapshot.engine.graph.relation_groups)[index.constant_relation.clip(min=0)]
    sizes = np.fmax(
        table.predicted[rules], np.where((index.constant_key == ANY) & (index.constant_relation >= 0), domains, 1)
    )
    anchors = directed << 32 | index.constant
    order = np.lexsort((-table.confidence[rules] / np.sqrt(sizes), anchors))
    spent, firsts = np.cumsum(sizes[order]) - sizes[order], run_starts(anchors)
    over = order[spent - spent[firsts].repeat(np.diff(np.r_[firsts, len(order)])) > _ANCHORED_FIRINGS]
    over = np.r_[over, np.flatnonzero(sizes > _WIDEST)]
    used[directed[over] & 1, rules[over]] = False
    return used


def choose_rules(snapshot: Snapshot, unit: tuple[range, int, int], monitor: Monitor) -> dict[str, Array]:
    """Ground both queries of a few training triples of each of some relations. List the rules to leave out.

    Each is a row of a direction and a rule.
    """
    (relations, relation_count, seed), engine, table = unit, snapshot.engine, snapshot.table
    graph, dropped = engine.graph, [np.zeros((0, 2), np.int64)]
    tried = min(max(_TRIED_TRIPLES // relation_count, 1), _MOST_TRIED)
    for relation in relations:
        rules = np.arange(*engine.program.relation_rules[relation : relation + 2])
        firings, runs = np.zeros((2, 2, len(rules)))
        random = np.random.default_rng([seed, relation])
        for side, directed in enumerate(range(2 * relation, 2 * relation + 2)):
            start, stop = graph.group_offsets[graph.relation_groups[[directed ^ 1, (directed ^ 1) + 1]]]
            entities = graph.neighbours[random.integers(start, stop, tried) if start < stop and len(rules) else []]
            knowledge = engine.knowledge._replace(widest=_WIDEST)
            for _, part in collect(engine, entities, directed, monitor, knowledge=knowledge):
                firings[side] += np.bincount(part.run_rule - rules[0], np.diff(part.run_offsets), len(rules))
                runs[side] += np.bincount(part.run_rule - rules[0], minlength=len(rules))
        both, fired = firings.sum(axis=0), runs.sum(axis=0)
        closed = np.flatnonzero((table.type[rules] == RuleType.C) & (fired > 0))
        order = closed[
            np.argsort(-table.confidence[rules[closed]] / np.sqrt(both[closed] / fired[closed]), kind="stable")
        ]
        dear = _past(2 * tried * _FIRINGS, order, both)
        for side in range(2):
            # Rules come most confident first, and so these are in order.
            naming = np.flatnonzero(table.atoms[table.atom_offsets[rules], SUBJECT if side else OBJECT] >= 0)
            chosen = rules[np.r_[dear, _past(tried * _SINGLE_FIRINGS, naming, firings[side])]]
            dropped.append(np.column_stack([np.full(len(chosen), side), chosen]))
    return {"dropped": np.concatenate(dropped)}


def _past(budget: int, order: Array, costs: Array) -> Array:
    """Those that come when the budget is spent."""
    past: Array = order[np.cumsum(costs[order]) - costs[order] > budget]
    return past
