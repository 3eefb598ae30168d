"""Numbers as evidence: differences, distances and own values, weighed by how usual they are in the relation."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of
from hornbeam.evidence.measures import Measures, Topic
from hornbeam.evidence.source import Fitting, Nothing, Query, Sheet, Source
from hornbeam.evidence.sources.numbers.comparisons import (
    BINS,
    DIFFERENCE,
    DISTANCE,
    OF_HEAD,
    OF_TAIL,
    Comparer,
    kilometres,
)
from hornbeam.evidence.sources.numbers.wording import Compared, percent
from hornbeam.evidence.telling import Account, Case
from hornbeam.jit import inline, signed, step
from hornbeam.records import Part, Witness
from hornbeam.store.renumbering import Renumbering
from hornbeam.store.snapshot import Snapshot


class Comparisons(NamedTuple):
    """Those of all relations. See `Comparison`."""

    comparison_ranges: Array  # by the model's relation: its first row, and the end
    comparison_kinds: Array
    comparison_keys: Array  # of the two attributes
    comparison_edges: Array  # filled up with infinity
    comparison_odds: Array
    comparison_shares: Array
    comparison_subjects: Array  # JSON: the fields of each one's `Compared`


class Values(NamedTuple):
    """The numbers of the version that is asked. An attribute's key is the same in every model."""

    offsets: Array  # by entity
    keys: Array
    values: Array


def _keys(attributes: Sequence[str]) -> Array:
    digests = (hashlib.blake2b(name.encode(errors="surrogatepass"), digest_size=8).digest() for name in attributes)
    return np.frombuffer(b"".join(digests), "<i8")


def _current(snapshot: Snapshot, _own: object) -> Values:
    numbers = snapshot.numbers
    keys = _keys(numbers.attributes.texts)[numbers.attribute]
    return Values(frozen(offsets_of(np.bincount(numbers.entity))), frozen(keys), frozen(numbers.value))


def _fit(fitting: Fitting) -> Comparisons | None:
    if len(numbers := fitting.snapshot.numbers) == 0:
        return None
    comparer, graph, names = Comparer(numbers), fitting.snapshot.graph.adjacency, numbers.attributes
    by_relation = [comparer.of_relation(graph, each) for each in range(len(fitting.relations.own_relations))]
    if not (found := [each for own in by_relation for each in own]):
        return None
    edges, odds, shares = (
        np.full((len(found), BINS), np.inf),
        np.zeros((len(found), BINS)),
        np.zeros((len(found), 2, BINS)),
    )
    for row, each in enumerate(found):
        bins = len(each.odds)
        edges[row, : bins - 1], odds[row, :bins], shares[row, :, :bins] = each.edges, each.odds, each.shares
    subjects = [(kind, names[first], names[second], bool(comparer.is_date[first])) for kind, first, second, *_ in found]
    offsets = offsets_of(np.array(list(map(len, by_relation))))
    return Comparisons(
        frozen(np.column_stack([offsets[:-1], offsets[1:]])),
        frozen([each.kind for each in found], np.int64),
        frozen(_keys(names.texts)[[each[1:3] for each in found]]),
        *map(frozen, (edges, odds, shares, np.frombuffer(json.dumps(subjects).encode(), np.uint8))),
    )


def _carried(stored: Comparisons, renumbering: Renumbering) -> Comparisons:
    ranges = np.r_[stored.comparison_ranges, [[0, 0]]]
    return stored._replace(comparison_ranges=frozen(ranges[np.minimum(renumbering.relations, len(ranges) - 1)]))


_kilometres: Any = inline(kilometres)


@inline
def _value(values: Values, entity: int, key: int) -> float:
    """NaN if it has none."""
    found = math.nan
    if entity + 1 < len(values.offsets):
        for row in range(values.offsets[entity], values.offsets[entity + 1]):
            if values.keys[row] == key:
                found = values.values[row]
    return found


@step
def _quantity(values: Values, kind: int, first: int, second: int, head: int, tail: int) -> float:
    if kind >= OF_HEAD:
        return _value(values, head if kind == OF_HEAD else tail, first)
    own, theirs = _value(values, head, first), _value(values, tail, second)
    if kind == DIFFERENCE or math.isnan(own + theirs):
        return theirs - own
    return float(_kilometres(own, _value(values, head, second), _value(values, tail, first), theirs))


@step
def _measure(query: Query, both: tuple[Comparisons, Values], _buffers: Nothing, sheet: Sheet) -> None:
    (stored, values), relation, asks_head = both, signed(query.relation) >> 1, signed(query.relation) & 1
    if relation >= len(stored.comparison_ranges):
        return
    for each in range(stored.comparison_ranges[relation, 0], stored.comparison_ranges[relation, 1]):
        kind, given = stored.comparison_kinds[each], signed(query.entity)
        first, second = stored.comparison_keys[each, 0], stored.comparison_keys[each, 1]
        needed = second if asks_head else first
        if kind == (OF_TAIL if asks_head else OF_HEAD) or (
            kind < OF_HEAD and math.isnan(_value(values, given, needed))
        ):
            continue
        column = min(kind, OF_HEAD)
        for row in range(len(sheet.listed)):
            candidate = signed(sheet.listed[row])
            head, tail = (candidate, given) if asks_head else (given, candidate)
            quantity, place = _quantity(values, kind, first, second, head, tail), 0
            if math.isnan(quantity):
                continue
            for edge in range(BINS - 1):
                place += stored.comparison_edges[each, edge] <= quantity
            odds = stored.comparison_odds[each, place]
            if odds > 0:
                sheet.values[row, USUAL + column] += odds
            else:
                sheet.values[row, UNUSUAL] -= odds
                sheet.values[row, UNUSUAL + 1 + column] = max(sheet.values[row, UNUSUAL + 1 + column], -odds)


def _tell(kinds: Sequence[int], sign: int, case: Case, part: Part) -> Account:
    """Of the comparisons of these kinds, the one that speaks most for the candidate, or against it."""
    (stored, values), asks_head = case.stored["numbers"], case.relation & 1
    head, tail = (case.candidate, case.entity) if asks_head else (case.entity, case.candidate)
    ranges, found = stored.comparison_ranges[case.relation >> 1 :], []
    for each in range(*ranges[0]) if len(ranges) else ():
        kind, keys = stored.comparison_kinds[each], stored.comparison_keys[each]
        own, own_second, theirs, theirs_second = (_looked_up(values, end, key) for end in (head, tail) for key in keys)
        quantity = theirs_second - own, _distance(own, own_second, theirs, theirs_second), own, theirs
        if kind in kinds and kind != (OF_TAIL if asks_head else OF_HEAD) and not math.isnan(quantity[kind]):
            place = int(np.searchsorted(stored.comparison_edges[each], quantity[kind], "right"))
            found.append((sign * stored.comparison_odds[each, place], each, place, quantity[kind]))
    if not found or max(found)[0] <= 0:
        return f"The numbers of {case.answer} say nothing {'for' if sign > 0 else 'against'} it.", []
    _, each, place, quantity_told = max(found)
    about = Compared(*json.loads(stored.comparison_subjects.tobytes())[each])
    # The run of bins that speak the same way.
    others = np.flatnonzero(np.r_[True, sign * stored.comparison_odds[each] <= 0, True]) - 1
    start, end = others[others < place].max() + 1, others[others > place].min()
    low, high = np.r_[-np.inf, stored.comparison_edges[each]][[start, end]]
    share, otherwise = stored.comparison_shares[each, :, start:end].sum(axis=1)
    ordered = sign < 0 or not low < 0 < high
    clause = about.clause(case.names.shown(head), case.names.shown(tail), quantity_told, ordered)
    peers = about.peers(case.names.shown_relation(case.relation >> 1))
    likeness = f"like {percent(share)}" if sign > 0 else f"unlike {percent(1 - share)}"
    what, rest = (
        ("difference", "distance", "value")[min(about.kind, OF_HEAD)],
        "other pairs" if about.kind < OF_HEAD else "all entities",
    )
    detail = (
        f"The {what} is {about.span(low, high)} for {percent(share)} of those, and for {percent(otherwise)} of {rest}."
    )
    if about.kind >= OF_HEAD:
        clause += f", which is {about.span(low, high)}"
    # The network weighs it against the other candidates', and may come to another verdict than the histogram.
    verdict = f" Here that does not count {'for' if sign > 0 else 'against'} it." * bool(sign * part.contribution < 0)
    return f"{clause}, {likeness} of {peers}.{verdict}", [Witness(detail, [])]


def _looked_up(values: Values, entity: int, key: int) -> float:
    rows = slice(*values.offsets[entity : entity + 2]) if entity + 1 < len(values.offsets) else slice(0)
    return float(next(iter(values.values[rows][values.keys[rows] == key]), math.nan))


_distance: Any = kilometres
_ODDS = 4.0, 1.0, 2.0**-3
MEASURES = Measures()
USUAL = MEASURES.add(
    Topic("usual difference", partial(_tell, [DIFFERENCE], 1), "a usual difference in numbers"), _ODDS, "log odds"
)
MEASURES.add(Topic("usual distance", partial(_tell, [DISTANCE], 1), "a usual distance"), _ODDS, "log odds")
MEASURES.add(
    Topic("usual number", partial(_tell, [OF_HEAD, OF_TAIL], 1), "a number that is usual in this place"),
    _ODDS,
    "log odds",
)
UNUSUAL = MEASURES.add(
    Topic("unusual numbers", partial(_tell, range(4), -1), "unusual numbers"),
    _ODDS,
    "log odds against",
    "worst difference",
    "worst distance",
    "worst own number",
)

SOURCE = Source(
    "numbers",
    MEASURES,
    _measure,
    buffers=lambda _room: Nothing(),
    stored=Comparisons,
    fit=_fit,
    carried=_carried,
    current=_current,
    optional=True,
)
