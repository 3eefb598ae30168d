"""From texts to *keys*, which stand for words whatever their case, accents and English endings.

A key's upper half is a hash of the word's first letters, so words of one *kin* sort together. Its lowest bit is
`IN_DESCRIPTION`, and the rest is a hash of the stem.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count
from typing import NamedTuple
from zlib import crc32

import numpy as np

from hornbeam.arrays import Array, concatenated_ranges, offsets_of
from hornbeam.search.words import LOWERED, words_of

IN_DESCRIPTION, KIN_SHIFT = 1, 32
MOST_CHARACTERS = 2000  # of a text, that are read
SIGNATURE_WORDS = 4

_KIN_LETTERS, _TEXTS_AT_ONCE = 4, 50_000
_ENDING = re.compile(r"(?<=..[^su])s$|(?<=...)(?:ings?|ed)$|(?<=....)ly$")
_LAST_LETTER = re.compile(r"(?<=...)e$|(?<=.([b-z]))\1$")
_UNSPACED = re.compile("([\u0e00-\u0eff\u3040-\u30ff\u3400-\u9fff]+)")  # Thai, Lao, Japanese and Chinese
_LOCAL_NAME = re.compile(r"[^/#:]*$")


class Text(NamedTuple):
    """What is said of one entity."""

    name: str = ""
    description: str = ""

    @classmethod
    def of(cls, id: str, label: str | None, description: str | None) -> Text:
        """The end of its id names an entity that is described and has no label."""
        if label or not description:
            return cls(label or "", description or "")
        return cls("".join(_LOCAL_NAME.findall(id[-100:])), description)

    def digest(self) -> int:
        """Never 0."""
        return crc32(f"{self.name}\0{self.description}".encode(errors="surrogatepass")) | 1


def words_in(text: str) -> list[str]:
    """In scripts without spaces, each pair of characters is one."""
    found = []
    for word in words_of(text.encode(errors="replace").decode()):
        for place, piece in enumerate(_UNSPACED.split(word.decode())):
            found += [piece[at : at + 2] for at in range(max(len(piece) - 1, 1))] if place % 2 else [piece]
    return [word for word in found if word]


def key_of(word: str) -> int:
    stem = _LAST_LETTER.sub("", _ENDING.sub("", f"{word[:-3]}y" if len(word) > 4 and word.endswith("ies") else word))
    return crc32(stem[:_KIN_LETTERS].encode()) >> 2 << KIN_SHIFT | (crc32(stem.encode()) | 2) & ~IN_DESCRIPTION


def _lines(texts: Iterable[str]) -> bytes:
    """Each ends with a line feed, and has no ASCII but small letters, digits and spaces."""
    lines = "".join([text[:MOST_CHARACTERS].replace("\n", " ") + "\n" for text in texts])
    return lines.encode(errors="replace").translate(LOWERED)


def keys_in(texts: Sequence[str]) -> tuple[Array, Array, Array]:
    """The sorted distinct keys; and for each word of the texts in turn, the position of its key and of its text."""
    numbers: defaultdict[bytes, int] = defaultdict(count().__next__)
    end, parts = numbers[b"."], [np.zeros(0, np.int32)]
    for start in range(0, len(texts), _TEXTS_AT_ONCE):
        pieces = _lines(texts[start : start + _TEXTS_AT_ONCE]).replace(b"\n", b" . ").split()
        parts.append(np.fromiter(map(numbers.__getitem__, pieces), np.int32, len(pieces)))
    # Only the distinct pieces are looked at closely. One with other scripts may be several words.
    by_piece = [
        [key_of(word) for word in ((piece.decode(),) if piece.isalnum() else words_in(piece.decode()))]
        for piece in numbers
    ]
    keys, places = np.unique(np.array([key for each in by_piece for key in each], np.int64), return_inverse=True)
    sizes, found = np.fromiter(map(len, by_piece), np.int32), np.concatenate(parts)
    rows = concatenated_ranges(offsets_of(sizes)[found], sizes[found])
    return keys, places.astype(np.int32)[rows], np.cumsum(found == end, dtype=np.int32).repeat(sizes[found])


def signatures_of(names: Sequence[str]) -> Array:
    """For each, a bit for every three bytes in a row. The spaces around words count."""
    letters = np.frombuffer(b" " + _lines(names), np.uint8)
    rows = np.cumsum(letters == ord("\n"))[1:-1]
    letters = np.maximum(letters, ord(" ")).astype(np.uint32)
    bits = (letters[:-2] << 16 | letters[1:-1] << 8 | letters[2:]) * np.uint32(0x9E3779B1) >> 24
    rows, bits = (each[letters[1:-1] > ord(" ")] for each in (rows, bits))
    signatures = np.zeros((len(names), SIGNATURE_WORDS), np.uint64)
    np.bitwise_or.at(signatures, (rows, bits >> 6), np.uint64(1) << (bits & 63).astype(np.uint64))
    return signatures
