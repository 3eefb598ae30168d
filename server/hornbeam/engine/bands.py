"""Grounding a query's rules in growing *bands* of falling confidence, for an aggregation that can stop early."""

from __future__ import annotations

from hornbeam.arrays import Array
from hornbeam.engine.batch import Batch
from hornbeam.engine.grounding import ground_band
from hornbeam.engine.query_steps import Knowledge
from hornbeam.engine.scratch import BAND_END, COMPLETE, FOCUS_COUNT, OUTCOME, RUN_COUNT, Firings, Grounder
from hornbeam.engine.tally import Tally, order_runs_from
from hornbeam.graph.adjacency import link_range
from hornbeam.jit import inline, signed, unsigned
from hornbeam.rules.table import RuleType

_FIRST_SHARE = 192  # the first band holds one rule in this many, or more
# The rules that are done grow by these factors: in search of a target, while few have fired, and from then on.
_TARGET_GROWTH, _FAST_GROWTH, _SLOW_GROWTH = 6, 4, 2
_FEW_RUNS = 16
_COUNTED_RULES = 4096  # past these, counting the C rules would cost more than it saves
_C = int(RuleType.C)


@inline
def _within_c_rules(types: Array, done: int, size: int, allowance: int) -> int:
    """Cut a band short where it has doubled the C rules. Each takes a step of its own, while others share one."""
    for rule in range(unsigned(done)):
        allowance += types[rule] == _C
    for rule in range(done, size):
        allowance -= types[unsigned(rule)] == _C
        if allowance == 0:
            return rule + 1
    return size


@inline
def _band_end(knowledge: Knowledge, batch: Batch, query: int, firings: Firings) -> int:
    """A band never parts rules of equal confidence."""
    program, shortcuts, relation = knowledge.program, knowledge.shortcuts, batch.relation[query] >> 1
    first, last = signed(program.relation_rules[relation]), signed(program.relation_rules[relation + 1])
    done, runs = firings.state[BAND_END] - first, firings.state[RUN_COUNT]
    has_targets = batch.target_offsets[query] < batch.target_offsets[query + 1]  # they tend to lie deep
    if done == 0:
        first_link, last_link = link_range(knowledge.links, batch.entity[query])
        if last_link - first_link < shortcuts.band_degree:
            return last
        size = max(shortcuts.first_band, (last - first) // _FIRST_SHARE)
    elif has_targets and firings.state[FOCUS_COUNT] == 0:
        size = done * _TARGET_GROWTH
    else:
        size = done * (_FAST_GROWTH if runs < _FEW_RUNS else _SLOW_GROWTH)
    size = last - first if 3 * size >= 2 * (last - first) else size
    if size <= _COUNTED_RULES and not has_targets:
        size = _within_c_rules(program.type[first:last], done, size, (2 * shortcuts.first_band + 2) // 3)
    if size == last - first:
        return last
    low, lowest = first + size, program.confidence[first + size - 1]
    high = last if program.confidence[low] == lowest else low
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if program.confidence[middle] == lowest else (low, middle)
    return low


@inline
def ground_next_band(knowledge: Knowledge, batch: Batch, query: int, grounder: Grounder, tally: Tally) -> bool:
    """After `start_grounding`, add a band's runs to the firings and to `tally.order`. Return False if none is left."""
    graph, _, program, index, shortcuts, _ = knowledge
    firings, relation = grounder.firings, signed(batch.relation[query])
    first_rule, first_run = firings.state[BAND_END], firings.state[RUN_COUNT]
    if first_rule == program.relation_rules[(relation >> 1) + 1] or firings.state[OUTCOME] != COMPLETE:
        return False
    ground_band(graph, program, index, shortcuts, grounder, relation, _band_end(knowledge, batch, query, firings))
    order_runs_from(firings, tally, first_rule, first_run)
    return True
