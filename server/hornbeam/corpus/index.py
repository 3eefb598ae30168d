"""The words of each entity, and the entities of each word."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen, offsets_of, run_starts, stable_order
from hornbeam.corpus.terms import IN_DESCRIPTION, SIGNATURE_WORDS, Text, key_of, keys_in, signatures_of, words_in

WEIGHT, PROMINENCE = 0, 1
"""The columns of shares. A weight is a word's part of its text's TF-IDF vector. The prominence of a word in a name is
its share of that name, and in a description it falls with the number of uncommon words before it."""
WHOLE = 255  # a share of 1
READ_WORDS = 32  # the first distinct words of an entity, which evidence reads

_COMMON_SHARE, _FEWEST_COMMON = 0.04, 8
_NAME_WEIGHT, _LATE_WEIGHT, _EARLY_WEIGHT = 1.4, 0.7, 0.7


class Segment(NamedTuple):
    """An index of some entities. The first three are by entity, up to the last that it has."""

    digests: Array  # of the text; 0 for an entity that it lacks
    signatures: Array  # of the name
    offsets: Array  # in the next two
    keys: Array  # the distinct words of the name, and then those of the description
    shares: Array
    words: Array  # the distinct keys, sorted
    word_offsets: Array  # in the next two
    holders: Array  # entities, the most prominent use first
    holder_shares: Array

    def spans(self, keys: Array) -> tuple[Array, Array]:
        """Where the holders of each word start and end, names and descriptions alike."""
        first, last = self.words.searchsorted(keys), self.words.searchsorted(keys | IN_DESCRIPTION, "right")
        return self.word_offsets[first], self.word_offsets[last]


def segment_of(texts: Mapping[int, Text], beside: Segment | None = None) -> Segment:
    """By entity. A word's rarity also counts the texts of `beside`."""
    entities, digests = np.fromiter(texts, np.int64), np.fromiter(map(Text.digest, texts.values()), np.uint32)
    order = stable_order(digests)  # so that ties among the holders of a word do not depend on ids
    entities, listed = entities[order], list(texts.values())
    listed = [listed[each] for each in order.tolist()]
    keys, word, field = keys_in([part for text in listed for part in text])

    used = 2 * word + (field & IN_DESCRIPTION)
    by_word = stable_order(used)
    is_first = np.zeros(len(used), np.bool_)
    is_first[by_word[run_starts(used[by_word].astype(np.int64) << 32 | field[by_word])]] = True
    word, field, used = word[is_first], field[is_first], used[is_first]

    holders, count = np.bincount(word, minlength=len(keys)), len(texts)
    if beside is not None:
        start, end = beside.spans(keys)
        holders, count = holders + end - start, count + int(np.count_nonzero(beside.digests))
    shares = _shares(field, holders[word].astype(np.float32), count)

    size, entity = int(entities.max(initial=-1)) + 1, entities[field >> 1]
    all_digests, signatures = np.zeros(size, np.uint32), np.zeros((size, SIGNATURE_WORDS), np.uint64)
    all_digests[entities], signatures[entities] = digests[order], signatures_of([text.name for text in listed])
    full_keys, by_entity = keys[word] | field & IN_DESCRIPTION, stable_order(entity)
    by_word = stable_order(used.astype(np.int64) << 9 | 2 * WHOLE - shares.sum(axis=1, dtype=np.int64))
    starts = run_starts(used[by_word])
    forward = offsets_of(np.bincount(entity, minlength=size)), full_keys[by_entity], shares[by_entity]
    inverted = full_keys[by_word[starts]], np.r_[starts, len(used)], entity[by_word].astype(np.uint32), shares[by_word]
    return Segment._make(map(frozen, (all_digests, signatures, *forward, *inverted)))


def _shares(field: Array, holders: Array, count: int) -> Array:
    """For each word of each text in turn. `field` is twice the text's number, plus `IN_DESCRIPTION`."""

    def before(values: Array, groups: Array) -> Array:
        sums, starts = np.cumsum(values, dtype=np.int32) - values, run_starts(groups)
        earlier: Array = sums - sums[starts].repeat(np.diff(starts, append=len(groups)))
        return earlier

    rarity, in_name = np.log1p(count / holders) ** 1.2, field & IN_DESCRIPTION == 0
    earliness = 1 / (1 + before(holders < max(_COMMON_SHARE * count, _FEWEST_COMMON), field).astype(np.float32))
    prominence = np.where(in_name, rarity / np.bincount(field, rarity).astype(np.float32)[field], earliness)
    weight = rarity * np.where(in_name, _NAME_WEIGHT, _LATE_WEIGHT + _EARLY_WEIGHT * earliness)
    is_read = before(np.ones(len(field), np.bool_), field >> 1) < READ_WORDS
    weight /= np.sqrt(np.bincount(field >> 1, weight**2 * is_read)).astype(np.float32)[field >> 1]
    shares: Array = np.rint(np.column_stack([weight, prominence]).clip(max=1) * WHOLE).astype(np.uint8)
    return shares


class WordIndex(NamedTuple):
    """What `recent` has replaces what `stored` has."""

    stored: Segment
    recent: Segment

    def holding(self, text: str, entity_count: int) -> Array:
        """By entity: does its text have every word of this one?"""
        keys = np.array([*{key_of(word) for word in words_in(text)}], np.int64)
        counts = np.zeros(entity_count, np.int64)
        for segment in self:
            counts[np.flatnonzero(segment.digests)] = 0
            for start, end in zip(*segment.spans(keys), strict=True):
                counts[segment.holders[start:end]] += 1
        found: Array = counts == max(len(keys), 1)
        return found
