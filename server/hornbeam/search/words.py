"""Texts as words of UTF-8 bytes, without case, accents or punctuation; and how well a text fits what was typed."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from functools import cached_property

# Ranks of a fit: lower is better.
SAME, SAME_LETTERS, PREFIX, WHOLE_WORDS, WORDS, WHOLE_TYPO, TYPO = range(7)

LOWERED = bytes(
    byte if byte > 127 or byte == ord("\n") else ord(chr(byte).lower()) if chr(byte).isalnum() else ord(" ")
    for byte in range(256)
)
"""For `bytes.translate`. A line feed stays, since it parts the texts of an index."""

_MAX_WORDS = 12
_TYPO_LENGTHS = range(4, 41)  # a shorter word is one letter away from too many others
_TYPO_PREFIX_LENGTH = 5  # from here on, a word with a typo may also be unfinished
_NO_WORD = re.compile(r"[\W_]")
_HUMPS = re.compile(rb"(?<=[a-z])(?=([A-Z][A-Za-z0-9]*))")


def plain(text: str) -> str:
    """ASCII keeps its case, which shows where the words of `camelCase` begin."""
    if text.isascii():
        return text.replace("\n", " ")
    letters = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    return _NO_WORD.sub(" ", "".join(letter for letter in letters if unicodedata.category(letter)[0] != "M"))


def words_of(text: str) -> list[bytes]:
    return plain(text).encode().translate(LOWERED).split()


class Typed:
    """What a person has typed. `alphabet` has the letters that a typo may have replaced or left out."""

    def __init__(self, text: str, alphabet: str) -> None:
        self.text, self._alphabet, words = text, alphabet, words_of(text)
        self.letters, self.words = b"".join(words), list(dict.fromkeys(words))[:_MAX_WORDS]
        self._spaced = b" ".join(words)

    @cached_property
    def respellings(self) -> list[set[bytes]]:
        """By word: what is one typo away from it."""
        return [_one_typo_away(word.decode(), self._alphabet) for word in self.words]

    def may_be_unfinished(self, position: int) -> bool:
        return len(self.words[position].decode()) >= _TYPO_PREFIX_LENGTH

    def rank(self, texts: Sequence[str], typos: bool) -> int | None:
        """How well a name and its label fit, or None if they do not."""
        if not self.text or self.text in texts:
            return SAME if self.text else PREFIX
        if not self.words:
            return None
        encoded = [plain(text).encode() for text in texts]
        split = [text.translate(LOWERED).split() for text in encoded]
        if any(b"".join(words) == self.letters for words in split):
            return SAME_LETTERS
        if b" ".join(split[-1]).startswith(self._spaced):
            return PREFIX
        own = {word for words in split for word in words}
        own.update(hump.lower() for text in encoded for hump in _HUMPS.findall(text))
        if own.issuperset(self.words):
            return WHOLE_WORDS
        unmet = [place for place, word in enumerate(self.words) if not any(one.startswith(word) for one in own)]
        if not unmet or not typos:
            return None if unmet else WORDS
        if all(not own.isdisjoint(self.respellings[place]) for place in unmet):
            return WHOLE_TYPO if len(split[-1]) == len(self.words) else TYPO
        begun = {word[:length] for word in own for length in range(1, min(len(word), 4 * _TYPO_LENGTHS.stop) + 1)}
        fits = (not (begun if self.may_be_unfinished(p) else own).isdisjoint(self.respellings[p]) for p in unmet)
        return TYPO if all(fits) else None


def _one_typo_away(word: str, alphabet: str) -> set[bytes]:
    if len(word) not in _TYPO_LENGTHS:
        return set()
    cuts = [(word[:cut], word[cut:]) for cut in range(len(word) + 1)]
    near = [start + rest[1:] for start, rest in cuts]
    near += [start + rest[1::-1] + rest[2:] for start, rest in cuts]
    near += [start + letter + rest[skip:] for start, rest in cuts for skip in (0, 1) for letter in alphabet]
    return set(map(str.encode, near))
