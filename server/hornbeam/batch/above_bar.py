"""The unit of work of a completion: every new answer that reaches a bar, for a span of a relation's queries."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hornbeam.api.ask.predict import QueryIds, predict_unit
from hornbeam.arrays import Array
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.store.snapshot import Snapshot

# A query whose last candidate still passes is asked again for many more. Fewer queries then share the cells.
_FIRST_TOP_K, _GROWTH, _CELLS = 64, 16, 1 << 18


class Bar(NamedTuple):
    options: QueryOptions
    least: float


class Span(NamedTuple):
    """The queries of one directed relation whose entities are `start` up to `end`."""

    relation: int
    start: int
    end: int
    skips_opposite: bool  # are the triples that pass in the other direction left out?


class Rows(NamedTuple):
    """Sorted by the given entity, and then best first."""

    given: Array
    answer: Array
    score: Array
    probability: Array

    def take(self, chosen: Array | slice) -> Rows:
        return Rows(*(column[chosen] for column in self))

    @classmethod
    def merged(cls, pieces: Sequence[Rows]) -> Rows:
        rows = cls(*map(np.concatenate, zip(*pieces, strict=True)))
        return rows.take(np.argsort(rows.given, kind="stable"))


class Passed(NamedTuple):
    """The span's queries before `end`."""

    end: int
    rows: Rows
    truncated: Array  # the entities of the queries that the work limit cut short


def passing_unit(snapshot: Snapshot, unit: tuple[Span, Bar, int], monitor: Monitor) -> Passed:
    """Stop early once there are enough rows, so that no bar is too low for the memory."""
    span, bar, enough = unit
    pieces, row_count = [], 0
    for piece in _passing(snapshot, np.arange(span.start, span.end), span.relation, bar, _FIRST_TOP_K, monitor):
        pieces.append(piece)
        if (row_count := row_count + len(piece.rows.given)) >= enough:
            break
    rows = Rows.merged([piece.rows for piece in pieces])
    rows = rows.take(snapshot.presence.entities[rows.given])
    if span.skips_opposite:
        rows = rows.take(~_passes_opposite(snapshot, rows, span.relation, bar, monitor))
    return Passed(pieces[-1].end, rows, np.concatenate([piece.truncated for piece in pieces]))


def _passes_opposite(snapshot: Snapshot, rows: Rows, relation: int, bar: Bar, monitor: Monitor) -> Array:
    """Asks the other direction's queries again, where remembering their answers would take unbounded memory."""
    keys = rows.answer << 32 | rows.given
    order, found = np.argsort(keys), np.zeros(len(keys), np.bool_)
    keys = keys[order]
    for _, other, _ in _passing(snapshot, np.unique(rows.answer), relation ^ 1, bar, _FIRST_TOP_K, monitor):
        wanted = other.given << 32 | other.answer
        places = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        found[order[places[keys[places] == wanted]]] = True
    return found


def _passing(
    snapshot: Snapshot, entities: Array, relation: int, bar: Bar, top_k: int, monitor: Monitor
) -> Iterator[Passed]:
    """Pieces of bounded size, in the order of the sorted `entities`."""
    top_k = min(top_k, snapshot.engine.entity_count)
    options, step = replace(bar.options, top_k=top_k), max(_CELLS // top_k, 1)
    for start in range(0, len(entities), step):
        given = entities[start : start + step]
        results = predict_unit(snapshot, (QueryIds(given, np.full(len(given), relation)), options), monitor)
        passes = (np.arange(top_k) < results.found[:, None]) & (results.score >= bar.least)
        has_more = passes[:, -1] & (top_k < snapshot.engine.entity_count)
        cells = np.nonzero(passes & ~has_more[:, None])
        answers = results.entity[cells].astype(np.int64)
        rows = Rows(given[cells[0]], answers, results.score[cells], results.probability[cells])
        truncated = given[results.truncated]
        for end, more, also_cut in _passing(snapshot, given[has_more], relation, bar, top_k * _GROWTH, monitor):
            cut = np.searchsorted(rows.given, end)
            # A longer list can take more work, so it may be cut short where the shorter one was not.
            cut_short = np.union1d(truncated[truncated < end], also_cut)
            yield Passed(end, Rows.merged([rows.take(slice(cut)), more]), cut_short)
            rows, truncated = rows.take(slice(cut, None)), truncated[truncated >= end]
        yield Passed(int(given[-1]) + 1, rows, truncated)
