"""Evidence about a candidate itself: its degrees, and how well its relations suit the asked slot."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned import measures as measure
from hornbeam.aggregations.learned.network import NO_TOKEN, PROFILE_TOKENS
from hornbeam.aggregations.learned.shortlist import bar_of
from hornbeam.aggregations.learned.spread import Spread
from hornbeam.aggregations.learned.tables import Tables, own_relation
from hornbeam.arrays import Array
from hornbeam.engine.vectors import prefetch
from hornbeam.graph.adjacency import (
    Adjacency,
    Links,
    domain_entity,
    domain_range,
    link_range,
    neighbour_range,
    patch_range,
)
from hornbeam.jit import inline, signed, step, unsigned

_KEPT_PROFILES, _KEPT_SLOTS, _COMMON_ANSWERS = 2**16, 256, 128
_OWNER, _SIZE, _FIRST = 0, 1, 2  # the columns of a memo's row; an owner is one more than an id


class Memo(NamedTuple):
    """What has been worked out on one graph. Each row serves the last entity or relation that fell on it."""

    profiles: Array
    common_answers: Array
    counts: Array  # by directed relation; zero between uses
    relations: Array


def new_memo(entity_count: int, relation_count: int) -> Memo:
    profiles = np.zeros((min(entity_count, _KEPT_PROFILES), _FIRST + PROFILE_TOKENS + 1), np.uint32)
    common = np.zeros((_KEPT_SLOTS, _FIRST + _COMMON_ANSWERS), np.uint32)
    return Memo(profiles, common, *np.zeros((2, 2 * relation_count + 1), np.int64))


@step
def _find_profile(graph: Adjacency, links: Links, entity: int, memo: Memo, profile: Array) -> None:
    (start, stop), counts, relations, distinct = link_range(links, entity), memo.counts, memo.relations, 0
    for link in range(unsigned(start), unsigned(stop)):
        relations[distinct] = relation = links.relation[link]
        distinct += counts[relation] == 0
        counts[relation] += 1
    profile[_SIZE] = size = min(distinct, PROFILE_TOKENS)
    for place in range(size):
        chosen, best = place, (signed(0), signed(0), signed(0))
        for position in range(place, distinct if distinct > size else place):
            first, last = graph.relation_groups[relations[position]], graph.relation_groups[relations[position] + 1]
            key = counts[relations[position]], signed(first) - signed(last), -relations[position]
            if key > best:
                chosen, best = position, key
        relations[place], relations[chosen] = relations[chosen], relations[place]
        profile[_FIRST + place] = 2 * relations[place] + (counts[relations[place]] > 1)
    for position in range(distinct):
        counts[relations[position]] = 0


@inline
def _row_for(memo: Memo, entity: int) -> int:
    return signed(np.uint32(entity) % np.uint32(len(memo.profiles)))


@inline
def read_profile_ahead(memo: Memo, entity: int) -> None:
    prefetch(memo.profiles, _row_for(memo, entity) * memo.profiles.shape[1])


@inline
def _profile_row(graph: Adjacency, links: Links, entity: int, memo: Memo) -> int:
    """A profile is an entity's most used relations, and then the rarest: each doubled, plus 1 for several triples."""
    row = _row_for(memo, entity)
    if memo.profiles[row, _OWNER] != entity + 1 or (links.patched >> (entity & 63)) & 1:
        _find_profile(graph, links, entity, memo, memo.profiles[row])
        memo.profiles[row, _OWNER] = 0 if (links.patched >> (entity & 63)) & 1 else entity + 1
    return row


@inline
def _write_tokens(tables: Tables, profile: Array, tokens: Array) -> None:
    for place in range(len(tokens)):
        tokens[place] = NO_TOKEN
    for place in range(len(profile)):
        own = own_relation(tables, signed(profile[place]) >> 1)
        if own < len(tables.two_way) - 1:
            tokens[place] = 1 + (2 * own + (signed(profile[place]) & 1)) % tables.profile_tokens[0]


@step
def find_common(graph: Adjacency, relation: int, memo: Memo, keys: Array, common: Spread) -> int:
    """List the entities that most often answer the relation. `keys` is room for one number for each entity."""
    row, slot = memo.common_answers[relation % _KEPT_SLOTS], relation ^ 1
    first_patch, last_patch = patch_range(graph, slot)
    if row[_OWNER] != relation + 1 or first_patch < last_patch:
        (first, last), bar = domain_range(graph, slot), -1.0
        for is_choosing in range(2):
            count = 0
            for position in range(first, last):
                entity = domain_entity(graph, slot, position)
                if entity >= 0:
                    start, stop = neighbour_range(graph, entity, slot)
                    if not is_choosing:
                        keys[count], count = stop - start, count + 1
                    elif stop - start > bar:
                        row[_FIRST + count], count = entity, count + 1
            bar = bar if is_choosing else bar_of(keys, count, signed(_COMMON_ANSWERS))
        row[_OWNER], row[_SIZE] = 0 if first_patch < last_patch else relation + 1, count
    for place in range(row[_SIZE]):
        start, stop = neighbour_range(graph, signed(row[_FIRST + signed(place)]), slot)
        common.entities[place], common.masses[place, 0] = row[_FIRST + signed(place)], stop - start
    return signed(row[_SIZE])


@step
def measure_profiles(
    graph: Adjacency,
    links: Links,
    tables: Tables,
    relation: int,
    memo: Memo,
    listed: Array,
    values: Array,
    tokens: Array,
) -> None:
    """Also clear each candidate's tokens, and write those of its relations."""
    slot, unknown = relation ^ 1, len(tables.two_way) - 1
    chances = tables.slot_chances[min(own_relation(tables, slot), len(tables.slot_chances) - 1)]
    for position in range(len(listed)):
        row, kept = values[position], memo.profiles[_profile_row(graph, links, signed(listed[position]), memo)]
        profile = kept[_FIRST : _FIRST + signed(kept[_SIZE])]
        _write_tokens(tables, profile, tokens[position])
        total, best, worst, count = 0.0, np.float32(0), np.float32(1), 0
        for place in range(len(profile)):
            other = signed(profile[place]) >> 1
            own = own_relation(tables, other)
            if other != slot and own != unknown:
                chance = chances[unsigned(own & (len(chances) - 1))]
                total, best, worst, count = total + chance, max(best, chance), min(worst, chance), count + 1
        row[measure.BEST_FIT], row[measure.WORST_FIT] = best, min(best, worst)
        row[measure.MEAN_FIT] = total / max(count, 1)
        row[measure.UNMET_FIT] = row[measure.MEAN_FIT] * (row[measure.SLOT_DEGREE] == 0)


@step
def write_query_tokens(graph: Adjacency, links: Links, tables: Tables, entity: int, memo: Memo, tokens: Array) -> None:
    kept = memo.profiles[_profile_row(graph, links, entity, memo)]
    _write_tokens(tables, kept[_FIRST : _FIRST + signed(kept[_SIZE])], tokens)
