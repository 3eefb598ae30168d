"""Cutting texts into words, and the index against one made of dictionaries."""

import random

import numpy as np
import pytest

from hornbeam.corpus.index import PROMINENCE, WEIGHT, WHOLE, segment_of
from hornbeam.corpus.terms import IN_DESCRIPTION, KIN_SHIFT, Text, key_of, words_in
from hornbeam.corpus.texts import Corpus, differing

PIECES = ["Tree", "trees", "oak,", "Été", "ete", "l\u2019eau", "дуб", "东京都", "\n", "a", "7", "\ud800", "—", "", "."]


def random_texts(seed):
    draw = random.Random(seed)
    parts = (" ".join(draw.choices(PIECES, k=draw.randrange(most))) for _ in range(30) for most in (3, 9))
    return {entity: Text(next(parts), next(parts)) for entity in draw.sample(range(50), 30)}


def naive_keys(text):
    return [*dict.fromkeys(key_of(word) | field for field, part in enumerate(text) for word in words_in(part))]


@pytest.mark.parametrize(
    "words", ["tree Trees", "city cities", "stop stopped stopping", "make makes making", "Été ete"]
)
def test_case_accents_and_endings_do_not_count(words):
    assert len({key_of(word) for word in words_in(words)}) == 1


def test_words_that_begin_alike_are_of_one_kin_and_unspaced_scripts_come_in_pairs():
    one, other = key_of("destroy"), key_of("destruction")
    assert one != other
    assert one >> KIN_SHIFT == other >> KIN_SHIFT != key_of("desert") >> KIN_SHIFT
    assert words_in("东京都 is 大") == ["东京", "京都", "is", "大"]


@pytest.mark.parametrize("seed", range(5))
def test_both_directions_hold_each_distinct_word(seed):
    segment = segment_of(texts := random_texts(seed))
    holders = {}
    for entity, text in texts.items():
        rows = slice(*segment.offsets[entity : entity + 2])
        assert segment.keys[rows].tolist() == naive_keys(text)
        shares, in_name = segment.shares[rows] / WHOLE, segment.keys[rows] & IN_DESCRIPTION == 0
        assert np.sum(shares[:, WEIGHT] ** 2) == pytest.approx(min(len(shares), 1), abs=0.02)
        assert shares[in_name, PROMINENCE].sum() == pytest.approx(float(in_name.any()), abs=0.02)
        for key, own in zip(naive_keys(text), segment.shares[rows].tolist(), strict=True):
            holders.setdefault(key, {})[entity] = own
    assert segment.words.tolist() == sorted(holders)
    for place, key in enumerate(sorted(holders)):
        rows = slice(*segment.word_offsets[place : place + 2])
        assert (
            dict(zip(segment.holders[rows].tolist(), segment.holder_shares[rows].tolist(), strict=True)) == holders[key]
        )


@pytest.mark.parametrize("seed", range(5))
def test_changed_texts_replace_the_stored_ones(seed):
    stored = segment_of(before := random_texts(seed))
    now = dict([*before.items()][:10]) | dict([*random_texts(seed + 100).items()][:10])
    index = Corpus(stored, differing(now, stored.digests)).index()
    for typed in "tree", "OAK été", "京都", "absent", "":
        wanted = {key_of(word) for word in words_in(typed)}
        fits = [each for each, text in now.items() if wanted and wanted <= {key & ~1 for key in naive_keys(text)}]
        assert np.flatnonzero(index.holding(typed, 50)).tolist() == sorted(fits)
