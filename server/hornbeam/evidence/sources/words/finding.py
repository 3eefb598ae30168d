"""Finding the entities whose words meet those of the query's entity. They and their answers are candidates."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.corpus.index import PROMINENCE, WEIGHT, WHOLE, Segment, WordIndex
from hornbeam.corpus.terms import IN_DESCRIPTION, KIN_SHIFT
from hornbeam.evidence.measures import single
from hornbeam.evidence.shortlist import extend_shortlist
from hornbeam.evidence.source import Nothing, Query
from hornbeam.evidence.sources.words.polling import poll
from hornbeam.evidence.sources.words.reading import is_recent, spelling_likeness, words_of
from hornbeam.evidence.spread import Spread, reach, spread_beside
from hornbeam.evidence.voting import CLOSENESS, LIKENESS, count_votes
from hornbeam.graph.adjacency import lower_bound
from hornbeam.jit import inline, signed, step, unsigned

TABLE_SLOTS, TABLE_COLUMNS, MARKS = 1024, 8, 8192
_HOLDERS, _KIN_WORDS, _LEAST_WEIGHT = 56, 24, 28  # of one word, only so many holders and kindred words are read
_PLACES_BY_VOTES, _PLACES_BY_POLLS = 12, 6


class Buffers(NamedTuple):
    alike: Spread
    votes: Spread
    polls: Spread
    sizes: Array  # of those two
    # A hash table of the words that candidates are compared with, empty between queries; and the slots in use.
    table_keys: Array
    table: Array
    taken: Array
    seen: Array  # by a hash of its kin: may a word be in the table?


def new_buffers(spare: Spread) -> Buffers:
    table = np.zeros(TABLE_SLOTS, np.int64), np.zeros((TABLE_SLOTS, TABLE_COLUMNS), np.int16)
    return Buffers(
        spare,
        spread_beside(spare),
        spread_beside(spare),
        np.zeros(2, np.int64),
        *table,
        np.zeros(TABLE_SLOTS, np.int64),
        np.zeros(MARKS, np.bool_),
    )


@inline
def _closeness(name_share: float, earliness: float) -> float:
    """Of a mention."""
    return name_share * name_share * (0.3 + 0.7 * earliness)


@step
def _reach_holders(index: WordIndex, newer: int, entity: int, key: int, shares: Array, alike: Spread, size: int) -> int:
    """Those of one of the entity's words, and for a word of its name those with a kindred word in theirs."""
    segment: Segment = index.recent if newer else index.stored
    words, offsets, in_name = segment.words, segment.word_offsets, key & IN_DESCRIPTION == 0
    weight, prominence = shares[WEIGHT] / WHOLE, shares[PROMINENCE] / WHOLE
    same, shift = key >> 1, KIN_SHIFT if in_name else 1
    first = lower_bound(words, 0, len(words), key >> shift << shift)
    middle = lower_bound(words, first, len(words), same << 1) if in_name else first
    for word in range(max(first, middle - _KIN_WORDS // 2), min(middle + _KIN_WORDS // 2, len(words))):
        if words[word] >> shift != key >> shift:
            break
        is_same, in_theirs = words[word] >> 1 == same, words[word] & IN_DESCRIPTION == 0
        most = _HOLDERS if is_same else _HOLDERS // 8 * in_theirs
        for at in range(unsigned(offsets[word]), unsigned(min(offsets[word + 1], offsets[word] + most))):
            holder, theirs = signed(segment.holders[at]), segment.holder_shares[at, PROMINENCE] / WHOLE
            if holder == entity or (not newer and is_recent(index, holder)):
                continue
            closeness = likeness = weight * segment.holder_shares[at, WEIGHT] / WHOLE * is_same
            if not is_same:
                closeness = prominence * theirs * spelling_likeness(index, entity, holder)[1] * 0.7
            elif in_name and in_theirs:
                closeness += 0.4 * prominence * theirs
            elif in_name or in_theirs:
                mention = _closeness(prominence, theirs) if in_name else _closeness(theirs, prominence)
                closeness += mention * min(4 * weight, 0.8)
            place, size = reach(alike, size, holder)
            alike.masses[place, CLOSENESS] += single(closeness)
            alike.masses[place, LIKENESS] += single(likeness)
    return size


@step
def find_alike(index: WordIndex, entity: int, alike: Spread) -> int:
    """Fill `alike`, and return its size."""
    (keys, shares), count = words_of(index, entity), signed(0)
    for word in range(len(keys)):
        if shares[word, WEIGHT] >= _LEAST_WEIGHT:
            for newer in range(1 + (len(index.recent.words) > 0)):
                count = _reach_holders(index, newer, entity, keys[word], shares[word], alike, count)
    return count


@step
def propose(query: Query, given: tuple[Nothing, WordIndex], buffers: Buffers, listed: Array, size: int) -> int:
    alike, votes, count = buffers.alike, buffers.votes, find_alike(given[1], query.entity, buffers.alike)
    closest = listed[: max(len(listed) - _PLACES_BY_VOTES - _PLACES_BY_POLLS, size)]
    size = extend_shortlist(query.links, alike, count, signed(1), query.selection, closest, size)
    buffers.sizes[0] = voted = count_votes(query, alike, count, votes)
    by_votes = listed[: max(len(listed) - _PLACES_BY_POLLS, size)]
    size = extend_shortlist(query.links, votes, voted, signed(2), query.selection, by_votes, size)
    buffers.sizes[1] = polled = poll(query, given[1], buffers.polls)
    return extend_shortlist(query.links, buffers.polls, polled, signed(1), query.selection, listed, size)
