"""The raw firings of queries, for fits and explanations."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.engine import Engine
from hornbeam.engine.grounding import ground
from hornbeam.engine.query_steps import Knowledge
from hornbeam.engine.scratch import END, OVERFLOWED, RULE, RUN_COUNT, START, TRUNCATED, Grounder, grown
from hornbeam.engine.tally import Tally, order_runs
from hornbeam.jit import kernel, signed, unsigned
from hornbeam.limits import DEFAULT_WORK_LIMIT
from hornbeam.monitor import Monitor


class Collected(NamedTuple):
    """The runs of consecutive queries, each query's most confident first."""

    query_runs: Array  # query -> its first run
    truncated: Array
    run_rule: Array
    run_offsets: Array  # run -> its start in `entities`
    entities: Array

    def rules_of(self, answer: int) -> Array:
        """Those that propose it."""
        places = np.flatnonzero(self.entities == answer)
        return self.run_rule[np.searchsorted(self.run_offsets, places, "right") - 1].astype(np.int64)


@kernel
def _collect(
    knowledge: Knowledge,
    entities: Array,
    relation: int,
    work_limit: int,
    grounder: Grounder,
    tally: Tally,
    out: Collected,
) -> tuple[int, bool]:
    """Return how many queries fitted, and whether it was the grounder's buffer that ran out."""
    (graph, _, program, index, shortcuts, widest), firings = knowledge, grounder.firings
    runs = end = 0
    for query in range(len(entities)):
        outcome = ground(
            graph, program, index, shortcuts, grounder, signed(entities[query]), relation, work_limit, widest
        )
        if outcome == OVERFLOWED or firings.stop_flag[0]:
            return query, outcome == OVERFLOWED
        run_count, fired = firings.state[RUN_COUNT], 0
        for run in range(run_count):
            fired += signed(firings.runs[run, END]) - signed(firings.runs[run, START])
        if runs + run_count > len(out.run_rule) or end + fired > len(out.entities):
            return query, False
        order_runs(firings, tally, program.relation_rules[relation >> 1])
        for read in range(run_count):
            run = tally.order[read]
            source = firings.entities[firings.runs[run, START] : firings.runs[run, END]]
            target = out.entities[end:]
            for position in range(len(source)):
                target[unsigned(position)] = source[unsigned(position)]
            out.run_rule[runs] = firings.runs[run, RULE]
            runs, end = runs + 1, end + len(source)
            out.run_offsets[runs] = end
        out.query_runs[query + 1], out.truncated[query] = runs, outcome == TRUNCATED
    return len(entities), False


def collect(
    engine: Engine,
    entities: Array,
    relation: int,
    monitor: Monitor,
    *,
    work_limit: int = DEFAULT_WORK_LIMIT,
    capacity: int = 2**20,
    knowledge: Knowledge | None = None,
) -> Iterator[tuple[int, Collected]]:
    """Ground `(entity, directed relation, ?)` for each entity, about `capacity` firings at a time.

    Yields the position of each part's first query, and the part, whose arrays the next part overwrites.
    `knowledge` takes the place of the engine's.
    """
    entities = frozen(entities, np.int64)
    out, first = _new_collected(len(entities), capacity), 0
    with engine.workspace(monitor) as workspace:
        grounder, tally = workspace.grounder, workspace.tally
        while first < len(entities):
            queries = entities[first:], int(relation), work_limit
            done, overflowed = _collect(knowledge or engine.knowledge, *queries, grounder, tally, out)
            monitor.check()
            if done:
                runs = out.query_runs[done]
                offsets = out.run_offsets[: runs + 1]
                parts = out.query_runs[: done + 1], out.truncated[:done], out.run_rule[:runs], offsets
                yield first, Collected(*parts, out.entities[: offsets[-1]])
                first += done
            elif not overflowed:
                out = _new_collected(len(entities), 2 * len(out.entities))
            if overflowed:
                grounder = grown(grounder)


def _new_collected(queries: int, capacity: int) -> Collected:
    return Collected(
        np.zeros(queries + 1, np.int64),
        np.zeros(queries, np.bool_),
        np.empty(capacity, np.uint32),
        np.zeros(capacity + 1, np.int64),
        np.empty(capacity, np.uint32),
    )
