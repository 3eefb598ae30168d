"""Sorted words with the things whose name or label has them. It narrows a search to a few, which are then ranked."""

from __future__ import annotations

import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hornbeam.arrays import Array, Arrays, concatenated_ranges
from hornbeam.search.words import LOWERED, Typed, plain

_WIDTH = 16  # the bytes of a word that are indexed
_WORD = np.dtype(f"S{_WIDTH}")
_ASCII, _OTHER_LETTERS, _SAMPLED_TEXTS = "abcdefghijklmnopqrstuvwxyz0123456789", 48, 4096
_SHORT_LIST = 64  # so few are quicker to rank than to narrow down further


@dataclass(frozen=True)
class WordIndex:
    """Things are numbered by the caller. A *posting* is one word of one thing."""

    words: Array  # sorted rows of `_WIDTH` bytes
    offsets: Array  # word -> its first posting
    things: Array  # by posting, like the next
    leads: Array  # is it the first word of what is shown: the label, or a name without one?
    digests: Array  # of the letters of each whole name and label, sorted
    digest_things: Array
    letters: Array  # the commonest beyond ASCII, in UTF-8

    @classmethod
    def of(cls, things: Array, names: Sequence[str], labels: Sequence[str | None]) -> WordIndex:
        labelled = np.array([label is not None for label in labels], np.bool_)
        texts = [plain(text) for text in (*names, *(label for label in labels if label is not None))]
        owners = np.r_[things, things[labelled]].astype(np.int32)
        is_shown = np.r_[~labelled, np.ones(labelled.sum(), np.bool_)]
        cased = "".join(f"\n{text}" for text in texts).encode()
        lowered = cased.translate(LOWERED)
        digests = np.fromiter(map(zlib.crc32, lowered.replace(b" ", b"").split(b"\n")[1:]), np.uint32, len(texts))
        words, text_of = _cut_into_words(cased, lowered)
        leads = (np.diff(text_of, prepend=-1) > 0) & is_shown[text_of]

        halves = words.view(">u8").astype(np.uint64)
        order = np.lexsort((halves[:, 1], halves[:, 0]))
        halves, is_first = halves[order], np.ones(len(order), np.bool_)
        is_first[1:] = (halves[1:] != halves[:-1]).any(axis=1)
        firsts, by_digest = np.flatnonzero(is_first), np.argsort(digests)
        sample = "".join(texts[:: len(texts) // _SAMPLED_TEXTS + 1])
        common = Counter(letter for letter in sample if not letter.isascii()).most_common(_OTHER_LETTERS)
        return cls(
            words[order[firsts]],
            np.r_[firsts, len(order)],
            owners[text_of[order]],
            leads[order],
            digests[by_digest],
            owners[by_digest],
            np.frombuffer("".join(letter for letter, _ in common).encode(), np.uint8),
        )

    def to_arrays(self) -> dict[str, Array]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> WordIndex:
        return cls(**{field.name: arrays[field.name] for field in fields(cls)})

    @property
    def alphabet(self) -> str:
        return _ASCII + self.letters.tobytes().decode()

    def spelled(self, typed: Typed) -> Array:
        """The things with a name or label that may have just these letters."""
        digest = np.uint32(zlib.crc32(typed.letters))
        return self.digest_things[self.digests.searchsorted(digest) : self.digests.searchsorted(digest, "right")]

    def fitting(self, typed: Typed, typos: bool, allowed: Array, count: int) -> list[Array]:
        """Lists of the first `count` allowed things that may have every word, one list for each way to rank well."""
        spans = [self._spans(typed, position, typos) for position in range(len(typed.words))]
        left = allowed
        for starts, ends in sorted(spans, key=lambda span: int((span[1] - span[0]).sum())):
            left = left & _marked(self.things[_postings(starts, ends)], len(left))
            if np.count_nonzero(left) <= min(count, _SHORT_LIST):
                return [np.flatnonzero(left)]
        first_word = _postings(*spans[0])
        leading = self.things[first_word][self.leads[first_word]]
        ways = [left, left & _marked(leading, len(left))]
        if len(typed.words) == 1:
            whole = self._between([typed.words[0], *(typed.respellings[0] if typos else ())], unfinished=False)
            ways.append(left & _marked(self.things[_postings(*whole)], len(left)))
        return [np.flatnonzero(way)[:count] for way in ways]

    def _spans(self, typed: Typed, position: int, typos: bool) -> tuple[Array, Array]:
        """Disjoint spans of postings, for the words that a typed word may stand for."""
        starts, ends = self._between([typed.words[position]], unfinished=True)
        if not typos:
            return starts, ends
        more = self._between(list(typed.respellings[position]), unfinished=typed.may_be_unfinished(position))
        starts, ends = np.r_[starts, more[0]], np.r_[ends, more[1]]
        order = np.argsort(starts)
        ends = np.maximum.accumulate(ends[order])
        return np.maximum(starts[order], np.r_[0, ends[:-1]]), ends

    def _between(self, words: list[bytes], *, unfinished: bool) -> tuple[Array, Array]:
        known, lowest = self.words.view(_WORD)[:, 0], np.array(words, _WORD)
        highest = np.array([word + b"\xff" for word in words], _WORD) if unfinished else lowest
        return self.offsets[known.searchsorted(lowest)], self.offsets[known.searchsorted(highest, "right")]


def _cut_into_words(cased: bytes, lowered: bytes) -> tuple[Array, Array]:
    """Of texts that each follow a line feed: their words, cut or padded to the width, and the text of each."""
    letters, original = np.frombuffer(lowered + b" " * _WIDTH, np.uint8), np.frombuffer(cased, np.uint8)
    in_word = letters[: len(cased)] > ord(" ")
    is_small, is_capital = ((original >= ord(low)) & (original <= ord(high)) for low, high in ("az", "AZ"))
    starts = 1 + np.flatnonzero((in_word[1:] & ~in_word[:-1]) | (is_capital[1:] & is_small[:-1]))
    words = sliding_window_view(letters, _WIDTH)[starts]
    words *= np.logical_and.accumulate(words > ord(" "), axis=1)
    return np.ascontiguousarray(words), np.flatnonzero(original == ord("\n")).searchsorted(starts) - 1


def _postings(starts: Array, ends: Array) -> Array | slice:
    return slice(starts[0], ends[0]) if len(starts) == 1 else concatenated_ranges(starts, ends - starts)


def _marked(things: Array, count: int) -> Array:
    marks = np.zeros(count, np.bool_)
    marks[things] = True
    return marks
