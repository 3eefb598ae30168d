"""Each word of the query's entity polls some entities that have it too: which share of them has each answer?

Unlike the likeness of whole texts, this lets a common word speak, as "French" does for a nationality.
"""

from __future__ import annotations

from hornbeam.corpus.index import WordIndex
from hornbeam.evidence.measures import single
from hornbeam.evidence.source import Query
from hornbeam.evidence.sources.words.reading import is_recent, words_of
from hornbeam.evidence.spread import Spread, reach
from hornbeam.graph.adjacency import neighbour_range, position_of
from hornbeam.jit import signed, step

SQUARES, BEST, _COUNT = range(3)
"""The channels of an answer: over the words, the sum of its squared shares, and its best share."""
POLLING_WORDS, READ_HOLDERS, POLLED, MOST_ANSWERS, DOUBT = 10, 32, 12, 12, 3


@step
def poll(query: Query, index: WordIndex, polls: Spread) -> int:
    """Fill `polls`, and return its size."""
    (keys, _), graph, size, touched = words_of(index, query.entity), query.graph, signed(0), query.selection.contenders
    is_stored = len(index.stored.words) > 0
    segment = index.stored if is_stored else index.recent
    for key in keys[:POLLING_WORDS]:
        word, polled, count = position_of(segment.words, 0, len(segment.words), key), 0, 0
        if word < 0:
            continue
        first = segment.word_offsets[word]
        for at in range(first, min(segment.word_offsets[word + 1], first + READ_HOLDERS)):
            holder = signed(segment.holders[at])
            start, stop = neighbour_range(graph, holder, query.relation)
            is_outdated = is_stored and is_recent(index, holder)
            if 0 < stop - start <= MOST_ANSWERS and holder != query.entity and not is_outdated:
                for edge in range(start, stop):
                    place, size = reach(polls, size, graph.neighbours[edge])
                    touched[count] = place
                    count += polls.masses[place, _COUNT] == 0
                    polls.masses[place, _COUNT] += 1
                polled += 1
                if polled == POLLED:
                    break
        for place in touched[:count]:
            masses = polls.masses[place]
            share = single(masses[_COUNT] / (polled + DOUBT))
            masses[SQUARES], masses[BEST], masses[_COUNT] = masses[SQUARES] + share * share, max(masses[BEST], share), 0
    return size
