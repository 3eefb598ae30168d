"""Comparing each candidate's words with those of the query's entity, of its known answers and of its neighbours."""

from __future__ import annotations

from hornbeam.arrays import Array
from hornbeam.corpus.index import PROMINENCE, WEIGHT, WHOLE, WordIndex
from hornbeam.corpus.terms import IN_DESCRIPTION, KIN_SHIFT
from hornbeam.engine.vectors import prefetch
from hornbeam.evidence.measures import Measures, single
from hornbeam.evidence.shortlist import bar_of, row_of
from hornbeam.evidence.source import Nothing, Query, Sheet
from hornbeam.evidence.sources.words import polling, telling
from hornbeam.evidence.sources.words.finding import MARKS, TABLE_COLUMNS, TABLE_SLOTS, Buffers
from hornbeam.evidence.sources.words.reading import digest_of, spelling_likeness, words_of
from hornbeam.evidence.voting import write_votes
from hornbeam.graph.adjacency import link_range, neighbour_range
from hornbeam.jit import inline, signed, step, unsigned

_SHARE, _PRODUCT = (4.0, 2.0**-1, 2.0**-5), (1.0, 2.0**-3, 2.0**-8)
_MENTION = "share of the name", "by earliness", "by rarity", "share in kindred words", "those by earliness"

MEASURES = Measures()
COSINE = MEASURES.add(telling.ALIKE, _PRODUCT, "cosine", "that of the descriptions", "same opening words")
SPELLING = MEASURES.add(telling.NAMES, _SHARE, "shared letters", "those of the shorter")
SHARED_NAME = MEASURES.add(telling.NAMES, _SHARE, "share of its words", "share of the given's", "same last word")
MENTIONED = MEASURES.add(telling.MENTIONED, _SHARE, *_MENTION)
MENTIONS = MEASURES.add(telling.MENTIONS, _SHARE, *_MENTION)
VOTED = MEASURES.add(telling.VOTES, _PRODUCT, "best likeness", "all votes")
MEASURES.add(telling.NEAR, _PRODUCT, "best closeness", "all of it")
POLL = MEASURES.add(telling.POLL, _SHARE, "best share", "squared shares")
LIKE_ANSWERS = MEASURES.add(telling.LIKE_ANSWERS, _PRODUCT, "mean cosine")
LIKE_NEIGHBOURS = MEASURES.add(
    telling.LIKE_NEIGHBOURS, _PRODUCT, "mean cosine", "it mentions their names", "they mention its name"
)
IN_NAME, EARLY, _RARE, _KINDRED, _KINDRED_EARLY = range(5)

# The columns of the table. A word of kin has the first two only.
_NAME, _DESCRIPTION, _NAME_WEIGHT, _DESCRIPTION_WEIGHT, _ANSWERS, _NEIGHBOURS, _THEIR_NAMES, _THEIR_TEXTS = range(8)
_UNIT = 1 / WHOLE
_COMPANY, _MOST_CONSIDERED = 5, 1024  # of the known answers, and of the neighbours, so many lend their words
_LEAST_LENT = 20  # the weight of a word that they lend


@inline
def _kin(key: int) -> int:
    return key >> KIN_SHIFT << KIN_SHIFT | 1


@inline
def _word(key: int) -> int:
    return key & ~IN_DESCRIPTION


@inline
def _mark(key: int) -> int:
    return unsigned(key >> KIN_SHIFT & (MARKS - 1))


@inline
def _slot(keys: Array, key: int) -> int:
    """Where the key is, or else an empty one."""
    slot = unsigned((key >> KIN_SHIFT ^ key) & (TABLE_SLOTS - 1))
    while keys[slot] != key and keys[slot] != 0:
        slot = (slot + unsigned(1)) & unsigned(TABLE_SLOTS - 1)
    return slot


@inline
def _enter(buffers: Buffers, key: int, taken: int) -> tuple[int, int]:
    buffers.taken[taken] = slot = _slot(buffers.table_keys, key)
    taken += buffers.table_keys[slot] == 0
    buffers.table_keys[slot] = key
    return slot, taken


@step
def enter_words(index: WordIndex, entity: int, buffers: Buffers) -> tuple[int, int]:
    """Into the empty table. Return the slots that are taken, and the last word of the name."""
    (keys, shares), taken, last_word = words_of(index, entity), signed(0), signed(0)
    table = buffers.table
    for word in range(len(keys)):
        field = keys[word] & IN_DESCRIPTION
        last_word = last_word if field else keys[word]
        slot, taken = _enter(buffers, _word(keys[word]), taken)
        table[slot, _NAME + field], table[slot, _NAME_WEIGHT + field] = shares[word, PROMINENCE], shares[word, WEIGHT]
        slot, taken = _enter(buffers, _kin(keys[word]), taken)
        buffers.seen[_mark(keys[word])] = True
        table[slot, _NAME + field] = max(table[slot, _NAME + field], signed(shares[word, PROMINENCE]))
    return taken, last_word


@step
def clear_table(buffers: Buffers, taken: int) -> None:
    for slot in buffers.taken[:taken]:
        buffers.seen[_mark(buffers.table_keys[slot])], buffers.table_keys[slot] = False, 0
        for column in range(TABLE_COLUMNS):
            buffers.table[slot, column] = 0


@step
def _enter_company(
    index: WordIndex, entities: Array, column: int, spare: Array, buffers: Buffers, taken: int
) -> tuple[int, int]:
    """Return the slots that are taken, and how many entities were read. Their digests choose them, not their ids."""
    count, table, read = len(entities) * (len(entities) < min(len(spare), _MOST_CONSIDERED)), buffers.table, 0
    for place in range(count):
        spare[place] = digest_of(index, entities[place])
    bar = max(bar_of(spare, count, signed(_COMPANY)), 0.0)
    for place in range(count):
        if digest_of(index, entities[place]) > bar:
            (keys, shares), read = words_of(index, entities[place]), read + 1
            for word in range(len(keys)):
                if shares[word, WEIGHT] < _LEAST_LENT:
                    continue
                slot, taken = _enter(buffers, _word(keys[word]), taken)
                buffers.seen[_mark(keys[word])] = True
                table[slot, column] += shares[word, WEIGHT]
                if column == _NEIGHBOURS:
                    field = _THEIR_NAMES + (keys[word] & IN_DESCRIPTION)
                    table[slot, field] = max(table[slot, field], signed(shares[word, PROMINENCE]))
    return taken, max(read, 1)


@step
def compare(keys: Array, shares: Array, last_word: int, buffers: Buffers, row: Array) -> None:
    unit, own_last, table_keys, table = single(_UNIT), signed(0), buffers.table_keys, buffers.table
    for word in range(len(keys)):
        in_name = keys[word] & IN_DESCRIPTION == 0
        own_last = keys[word] if in_name else own_last
        if not buffers.seen[_mark(keys[word])]:
            continue
        cell, kin = table[_slot(table_keys, _word(keys[word]))], table[_slot(table_keys, _kin(keys[word]))]
        weight, prominence = shares[word, WEIGHT] * unit, shares[word, PROMINENCE] * unit
        in_given, earliness = cell[_NAME] * unit, cell[_DESCRIPTION] * unit
        of_name, of_description = weight * cell[_NAME_WEIGHT] * unit, weight * cell[_DESCRIPTION_WEIGHT] * unit
        row[COSINE] += of_name + of_description
        row[LIKE_ANSWERS] += weight * cell[_ANSWERS] * unit
        row[LIKE_NEIGHBOURS] += weight * cell[_NEIGHBOURS] * unit
        if in_name:
            row[SHARED_NAME] += prominence * (in_given > 0)
            row[SHARED_NAME + 1] += in_given
            row[MENTIONED + IN_NAME] += prominence * (earliness > 0)
            row[MENTIONED + EARLY] += prominence * earliness
            row[MENTIONED + _RARE] += of_description
            row[MENTIONED + _KINDRED] += prominence * (kin[_DESCRIPTION] > 0)
            row[MENTIONED + _KINDRED_EARLY] += prominence * kin[_DESCRIPTION] * unit
            row[LIKE_NEIGHBOURS + 2] += prominence * cell[_THEIR_TEXTS] * unit
        else:
            row[COSINE + 1] += of_description
            row[COSINE + 2] += prominence * earliness / 4
            row[MENTIONS + IN_NAME] += in_given
            row[MENTIONS + EARLY] += in_given * prominence
            row[MENTIONS + _RARE] += of_name
            row[MENTIONS + _KINDRED] = max(row[MENTIONS + _KINDRED], kin[_NAME] * unit)
            row[MENTIONS + _KINDRED_EARLY] = max(row[MENTIONS + _KINDRED_EARLY], kin[_NAME] * unit * prominence)
            row[LIKE_NEIGHBOURS + 1] += prominence * cell[_THEIR_NAMES] * unit
    row[SHARED_NAME + 2] = own_last == last_word and own_last != 0


@step
def measure(query: Query, given: tuple[Nothing, WordIndex], buffers: Buffers, sheet: Sheet) -> None:
    index, entity, spare = given[1], query.entity, query.selection.values
    for candidate in sheet.listed:  # their words arrive while the table is filled
        keys, shares = words_of(index, candidate)
        prefetch(keys, 0)
        prefetch(keys, 8)
        prefetch(shares, 0)
    write_votes(query.selection.marks, buffers.votes, buffers.sizes[0], sheet.values, signed(VOTED))
    for place in range(buffers.sizes[1]):
        position, masses = row_of(query.selection.marks, buffers.polls.entities[place]), buffers.polls.masses[place]
        if position >= 0:
            sheet.values[position, POLL], sheet.values[position, POLL + 1] = (
                masses[polling.BEST],
                masses[polling.SQUARES],
            )
    (taken, last_word), has_text = enter_words(index, entity, buffers), digest_of(index, entity) != 0
    start, stop = neighbour_range(query.graph, entity, query.relation)
    taken, answers = _enter_company(index, query.graph.neighbours[start:stop], signed(_ANSWERS), spare, buffers, taken)
    start, stop = link_range(query.links, entity)
    taken, others = _enter_company(index, query.links.entity[start:stop], signed(_NEIGHBOURS), spare, buffers, taken)

    for position in range(len(sheet.listed)):
        candidate, row = signed(sheet.listed[position]), sheet.values[position]
        keys, shares = words_of(index, candidate)
        if len(keys) and candidate != entity:
            compare(keys, shares, last_word, buffers, row)
            row[LIKE_ANSWERS], row[LIKE_NEIGHBOURS] = row[LIKE_ANSWERS] / answers, row[LIKE_NEIGHBOURS] / others
            if has_text:
                row[SPELLING], row[SPELLING + 1] = spelling_likeness(index, entity, candidate)
    clear_table(buffers, taken)
