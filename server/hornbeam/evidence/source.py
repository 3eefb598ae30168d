"""What a source of evidence provides, and what it is given."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.corpus.texts import OwnTexts
from hornbeam.engine.engine import Engine
from hornbeam.engine.program import Program
from hornbeam.engine.scratch import Firings
from hornbeam.evidence.measures import Measures
from hornbeam.evidence.reading import Reading
from hornbeam.evidence.relations import Relations
from hornbeam.evidence.shortlist import Selection
from hornbeam.evidence.spread import Spread, new_spread
from hornbeam.graph.adjacency import Adjacency, Links
from hornbeam.monitor import Monitor
from hornbeam.store.renumbering import Renumbering
from hornbeam.store.snapshot import Snapshot

PROFILE_TOKENS, RULE_TOKENS = 12, 4
"""A candidate's *tokens* are its most used relations and then its best rules, which have weights of their own."""
TOKENS = PROFILE_TOKENS + RULE_TOKENS
NO_TOKEN = 0  # its weights stay zero


class Query(NamedTuple):
    """`(entity, directed relation, ?)`, on the graph as it is now and with any extra facts."""

    graph: Adjacency
    links: Links
    relations: Relations
    entity: int
    relation: int
    selection: Selection


class Sheet(NamedTuple):
    """A query's shortlist. All but the last have a row for each candidate."""

    listed: Array
    degrees: Array  # see `measure_degrees`
    values: Array  # zero at first; column 0 is the source's first measure
    tokens: Array
    query_tokens: Array


class Fired(NamedTuple):
    """The rules that fire for a query."""

    program: Program
    firings: Firings
    order: Array  # of the runs, most confident first
    reading: Reading


class Fitting(NamedTuple):
    """What a source makes its stored arrays from."""

    snapshot: Snapshot
    relations: Relations
    used_rules: Array  # by direction and rule
    has_validation: bool
    # (stage, function, units): `function(snapshot, unit, monitor)` for each, in parallel and with checkpoints
    run: Callable[[str, Callable[[Snapshot, Any, Monitor], dict[str, Array]], Sequence[Any]], list[dict[str, Array]]]


class Hiding(NamedTuple):
    """A fit is about to ask for training triples that it has hidden."""

    engine: Engine  # without them
    relations: Relations
    is_noticeable: bool  # are they enough to change what is counted over the whole graph?
    current: Mapping[str, Any]  # by source: see `Source.current`


class Room(NamedTuple):
    """What a source makes its buffers from. They serve one thread on one version of the graph."""

    relation_count: int
    relations: Relations
    spare: Spread  # any step may fill it, so it keeps nothing from one to the next


class Found(NamedTuple):
    """The usual buffers: what `propose` found, kept for `measure`."""

    spread: Spread
    size: Array  # one number
    spare: Spread


def new_found(room: Room) -> Found:
    entity_count = len(room.spare.places)
    return Found(new_spread(entity_count, entity_count), np.zeros(1, np.int64), room.spare)


class Nothing(NamedTuple):
    """For a source that stores no arrays, or needs no buffers."""


@dataclass(frozen=True, eq=False)
class Source:
    """One kind of evidence. Its two steps are compiled into the kernel of each fit that has it.

    `propose(query, stored, buffers, listed, size)` adds candidates to the `size` that `listed` holds, as a rule by
    `extend_shortlist`, and returns the new size. Once all sources have proposed, `measure(query, stored, buffers,
    sheet)` fills the source's columns. It gets `Fired` as well if it has a fifth parameter, `fired`.
    """

    name: str
    measures: Measures
    measure: Callable[..., None]
    propose: Callable[..., int] | None = None
    places: int = 0  # that it adds to the shortlist; what it leaves empty goes to the next source
    most_places: int | None = None  # that it fills, with those that earlier sources left
    grows: bool = False  # does it get more places where a query has many known answers, and so many to find?
    buffers: Callable[[Room], Any] = new_found
    stored: type[Any] = Nothing  # a named tuple of arrays, whose names no other source uses
    fit: Callable[[Fitting], Any] = lambda _fitting: Nothing()  # None if the model is to do without the source
    hidden: Callable[[Any, Hiding], Any] = lambda stored, _hiding: stored  # must not give the hidden triples away
    carried: Callable[[Any, Renumbering], Any] = lambda stored, _renumbering: stored  # for another model's ids
    # Arrays of the version that is asked, which updates change. The steps then get `(stored, current)` as `stored`.
    current: Callable[[Snapshot, OwnTexts], Any] | None = None
    optional: bool = False  # is it kept only if it gains on held-out triples?
    introduces: bool = False  # can it speak for an entity without any triple?
