"""Looking an entity's words up in a kernel."""

from __future__ import annotations

from hornbeam.arrays import Array
from hornbeam.corpus.index import READ_WORDS, WordIndex
from hornbeam.corpus.terms import SIGNATURE_WORDS
from hornbeam.jit import inline, popcount, signed, unsigned


@inline
def is_recent(index: WordIndex, entity: int) -> bool:
    return signed(entity) < len(index.recent.digests) and index.recent.digests[unsigned(entity)] != 0


@inline
def digest_of(index: WordIndex, entity: int) -> int:
    """0 for an entity without a text."""
    digests = index.recent.digests if is_recent(index, entity) else index.stored.digests
    return signed(digests[unsigned(entity)]) if signed(entity) < len(digests) else 0


@inline
def words_of(index: WordIndex, entity: int) -> tuple[Array, Array]:
    """Their keys and shares."""
    segment, start, end = index.recent if is_recent(index, entity) else index.stored, signed(0), signed(0)
    if signed(entity) < len(segment.digests):
        start = segment.offsets[unsigned(entity)]
        end = min(segment.offsets[unsigned(signed(entity) + 1)], start + READ_WORDS)
    return segment.keys[start:end], segment.shares[start:end]


@inline
def spelling_likeness(index: WordIndex, one: int, other: int) -> tuple[float, float]:
    """Of the runs of three letters in two names: the shared ones over all, and over those of the shorter name.

    Both entities must have a text.
    """
    first = (index.recent.signatures if is_recent(index, one) else index.stored.signatures)[unsigned(one)]
    second = (index.recent.signatures if is_recent(index, other) else index.stored.signatures)[unsigned(other)]
    shared = in_first = in_second = 0
    for word in range(SIGNATURE_WORDS):
        shared += popcount(first[word] & second[word])
        in_first, in_second = in_first + popcount(first[word]), in_second + popcount(second[word])
    return shared / max(in_first + in_second - shared, 1), shared / max(min(in_first, in_second), 1)
