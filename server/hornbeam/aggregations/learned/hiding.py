"""Making a training triple look like one that the rules have never seen."""

from __future__ import annotations

from hornbeam.arrays import Array
from hornbeam.engine.scratch import END, RULE, RUN_COUNT, START, Firings
from hornbeam.engine.tally import WATCHED, Tally
from hornbeam.evidence.sources.rules import UNCOUNTED
from hornbeam.jit import inline, signed, step, unsigned


@inline
def _precedes(confidences: Array, runs: Array, one: int, other: int) -> bool:
    tied = confidences[one] == confidences[other]
    return bool(runs[one, RULE] < runs[other, RULE] if tied else confidences[one] > confidences[other])


@inline
def _sort(confidences: Array, runs: Array, order: Array, count: int) -> None:
    """Shell's method, since a kernel cannot allocate."""
    gap = count
    while gap > 1:
        gap = max(gap * 5 // 11, 1)
        for position in range(gap, count):
            run, hole = order[position], position
            while hole >= gap and _precedes(confidences, runs, run, order[hole - gap]):
                order[hole], hole = order[hole - gap], hole - gap
            order[hole] = run


@step
def discount_hidden(
    firings: Firings, tally: Tally, least: int, confidences: Array, supports: Array, moved: Array
) -> None:
    """Take the query's hidden answers out of each rule's support and confidence, and put the runs in order again.

    A rule that is left with less than `least` would not have been mined, and gets a confidence of 0.
    """
    runs, order, kept, count = firings.runs, tally.order, 0, 0
    for read in range(firings.state[RUN_COUNT]):
        run, hidden = order[read], 0
        for position in range(unsigned(runs[run, START]), unsigned(runs[run, END])):
            entity = firings.entities[position]
            hidden += tally.flags[entity] & WATCHED != 0
        if hidden and supports[run] < UNCOUNTED:
            left = signed(supports[run]) - hidden
            confidences[run] *= left / supports[run] if left >= least else 0
            supports[run], moved[count], count = max(left, 0), run, count + 1
        else:
            order[kept], kept = run, kept + 1
    _sort(confidences, runs, moved, count)
    while count:
        if kept and _precedes(confidences, runs, moved[count - 1], order[kept - 1]):
            order[kept + count - 1], kept = order[kept - 1], kept - 1
        else:
            order[kept + count - 1], count = moved[count - 1], count - 1
