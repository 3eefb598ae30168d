"""The candidate itself: its degrees, and how well its relations suit the asked slot."""

from __future__ import annotations

from functools import partial
from typing import NamedTuple

import numpy as np
import scipy  # which loads `sparse` on first use: a query never needs it

from hornbeam.arrays import Array, frozen
from hornbeam.engine.engine import Engine
from hornbeam.engine.vectors import prefetch
from hornbeam.evidence.measures import COUNT, FRACTION, Measures, Topic
from hornbeam.evidence.relations import Relations, groups_of, own_relation
from hornbeam.evidence.shortlist import IN_ALL, IN_OTHER_SLOT, IN_SLOT, bar_of, extend_shortlist
from hornbeam.evidence.source import PROFILE_TOKENS, Query, Room, Sheet, Source
from hornbeam.evidence.spread import Spread
from hornbeam.evidence.telling import Account, Case
from hornbeam.evidence.wording import counted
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
from hornbeam.records import Part

MOST_COLUMNS = 1024
_KEPT_PROFILES, _KEPT_SLOTS, _COMMON_ANSWERS = 2**16, 256, 128
_OWNER, _SIZE, _FIRST = 0, 1, 2  # the columns of a memo's row; an owner is one more than an id


def _role(case: Case, relation: int) -> str:
    return f'the {"tail" if relation & 1 else "head"} of "{case.names.shown_relation(relation >> 1)}"'


def _tell_popularity(case: Case, _part: Part) -> Account:
    in_slot, role = case.edges.where(case.edges.relation == case.relation ^ 1), _role(case, case.relation ^ 1)
    count, others = len(in_slot.target), len(case.edges.target) - len(in_slot.target)
    how_often = f"is {role} in {counted(count, 'triple')}" if count else f"is not yet {role}"
    shown = case.best_known(in_slot if count else case.edges, case.limit)
    sentence = f"{case.answer} {how_often}, and is in {counted(others, 'other triple' if count else 'triple')}."
    return sentence, [case.witness("", [edge]) for edge in shown]


def _domain(case: Case, relation: int) -> Array:
    graph = case.engine.graph
    return graph.group_entity[graph.relation_groups[relation] : graph.relation_groups[relation + 1]]


def _overlap(case: Case, relation: int, other: int) -> int:
    """How many entities have both."""
    fewer, more = sorted((_domain(case, relation), _domain(case, other)), key=len)
    has_it = np.zeros(len(case.engine.precedence), np.bool_)
    has_it[fewer] = True
    return int(np.count_nonzero(has_it[more]))


def _tell_fit(case: Case, part: Part) -> Account:
    slot = case.relation ^ 1
    relations, counts = np.unique(case.edges.relation, return_counts=True)
    relations = relations[np.lexsort((-counts, relations == slot))[:PROFILE_TOKENS]].tolist()
    both = {each: case.once((_overlap, each), partial(_overlap, case, each, slot)) for each in relations}
    sign, witnesses = -1 if part.contribution >= 0 else 1, []
    relations.sort(key=lambda each: (each == slot, sign * both[each] / (case.domain_sizes[each] + 1)))
    for each in relations[: case.limit]:
        sentence = f"It is {_role(case, each)}."
        if each != slot and (size := case.domain_sizes[each]):
            sentence += f" Of the {size:,} such entities, {both[each]:,} are also {_role(case, slot)}."
        witnesses.append(case.witness(sentence, case.best_known(case.edges.where(case.edges.relation == each), 1)))
    verdict = "suit" if part.contribution >= 0 else "speak against it as"
    return f"The relations of {case.answer} {verdict} {_role(case, slot)}.", witnesses


POPULARITY = Topic("candidate's triples", _tell_popularity)
TYPE_FIT = Topic("candidate's fit to the slot", _tell_fit, tokens=range(PROFILE_TOKENS))

MEASURES = Measures()
SLOT_DEGREE = MEASURES.add(POPULARITY, COUNT, "in the asked slot")
OTHER_SLOT_DEGREE = MEASURES.add(POPULARITY, COUNT, "in the relation's other slot")
DEGREE = MEASURES.add(POPULARITY, COUNT, "in all")
SLOT_FRACTION = MEASURES.add(POPULARITY, FRACTION, "fraction in the asked slot")
MEAN_FIT = MEASURES.add(TYPE_FIT, FRACTION, "mean chance that an entity with one of its relations fills the slot")
BEST_FIT = MEASURES.add(TYPE_FIT, FRACTION, "best such chance")
WORST_FIT = MEASURES.add(TYPE_FIT, FRACTION, "worst such chance")
UNMET_FIT = MEASURES.add(TYPE_FIT, FRACTION, "mean such chance, if it does not fill the slot yet")


class SlotChances(NamedTuple):
    slot_chances: Array  # counted once by the fit, in its own numbering of relations


def slot_chances(graph: Adjacency) -> Array:
    """`[slot, other]`: the fraction of the entities with the other directed relation that also have the slot.

    The columns number a power of two, and relations past them wrap around. The last row is zero, for any relation
    that no training triple has.
    """
    relation, entity = groups_of(graph)
    count, entities = int(relation.max()) + 1, int(entity.max()) + 1
    width, ones = min(1 << (count - 1).bit_length(), MOST_COLUMNS), np.ones(len(entity), np.float32)
    slots = scipy.sparse.csr_array((ones, (relation, entity)), (count + 1, entities))
    others = scipy.sparse.csr_array((ones, (entity, relation % width)), (entities, width))
    chances: Array = (slots @ others).toarray() / (others.sum(axis=0) + 1)
    return chances.astype(np.float32)


def _counted(engine: Engine) -> SlotChances:
    return SlotChances(frozen(slot_chances(engine.graph)))


class Memo(NamedTuple):
    """What has been worked out on one graph. Each row serves the last entity or relation that fell on it."""

    profiles: Array
    common_answers: Array
    counts: Array  # by directed relation; zero between uses
    relations: Array
    common: Spread


def _new_memo(room: Room) -> Memo:
    entity_count, relation_count = len(room.spare.places), room.relation_count
    profiles = np.zeros((min(entity_count, _KEPT_PROFILES), _FIRST + PROFILE_TOKENS + 1), np.uint32)
    common = np.zeros((_KEPT_SLOTS, _FIRST + _COMMON_ANSWERS), np.uint32)
    counts, relations = np.zeros((2, 2 * relation_count + 1), np.int64)
    return Memo(profiles, common, counts, relations, room.spare)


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
def _profile_row(graph: Adjacency, links: Links, entity: int, memo: Memo) -> int:
    """A profile is an entity's most used relations, and then the rarest: each doubled, plus 1 for several triples."""
    row = _row_for(memo, entity)
    if memo.profiles[row, _OWNER] != entity + 1 or (links.patched >> (entity & 63)) & 1:
        _find_profile(graph, links, entity, memo, memo.profiles[row])
        memo.profiles[row, _OWNER] = 0 if (links.patched >> (entity & 63)) & 1 else entity + 1
    return row


@inline
def _write_tokens(relations: Relations, profile: Array, tokens: Array) -> None:
    for place in range(len(profile)):
        own = own_relation(relations, signed(profile[place]) >> 1)
        if own < len(relations.two_way) - 1:
            tokens[place] = 1 + (2 * own + (signed(profile[place]) & 1)) % relations.profile_tokens[0]


@step
def _propose(query: Query, _stored: SlotChances, memo: Memo, listed: Array, size: int) -> int:
    """The entities that most often answer the relation."""
    graph, relation, keys, common = query.graph, query.relation, query.selection.values, memo.common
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
    size = extend_shortlist(query.links, common, signed(row[_SIZE]), signed(1), query.selection, listed, size)
    for position in range(size):  # the other sources measure while the profiles arrive
        prefetch(memo.profiles, _row_for(memo, listed[position]) * memo.profiles.shape[1])
    return size


@step
def _measure(query: Query, stored: SlotChances, memo: Memo, sheet: Sheet) -> None:
    """Also write the tokens of each candidate's relations, and of those of the query's entity."""
    (graph, links, relations, entity, relation, _), (listed, degrees, values, tokens, query_tokens) = query, sheet
    slot, unknown = relation ^ 1, len(relations.two_way) - 1
    chances = stored.slot_chances[min(own_relation(relations, slot), len(stored.slot_chances) - 1)]
    for position in range(len(listed)):
        row, kept = values[position], memo.profiles[_profile_row(graph, links, signed(listed[position]), memo)]
        profile = kept[_FIRST : _FIRST + signed(kept[_SIZE])]
        _write_tokens(relations, profile, tokens[position])
        total, best, worst, count = 0.0, np.float32(0), np.float32(1), 0
        for place in range(len(profile)):
            other = signed(profile[place]) >> 1
            own = own_relation(relations, other)
            if other != slot and own != unknown:
                chance = chances[unsigned(own & (len(chances) - 1))]
                total, best, worst, count = total + chance, max(best, chance), min(worst, chance), count + 1
        row[SLOT_DEGREE], row[OTHER_SLOT_DEGREE] = degrees[position, IN_SLOT], degrees[position, IN_OTHER_SLOT]
        row[DEGREE] = degrees[position, IN_ALL]
        row[SLOT_FRACTION] = row[SLOT_DEGREE] / max(row[DEGREE], 1)
        row[BEST_FIT], row[WORST_FIT] = best, min(best, worst)
        row[MEAN_FIT] = total / max(count, 1)
        row[UNMET_FIT] = row[MEAN_FIT] * (row[SLOT_DEGREE] == 0)
    kept = memo.profiles[_profile_row(graph, links, entity, memo)]
    _write_tokens(relations, kept[_FIRST : _FIRST + signed(kept[_SIZE])], query_tokens)


SOURCE = Source(
    "profiles",
    MEASURES,
    _measure,
    _propose,
    places=8,
    most_places=32,
    buffers=_new_memo,
    stored=SlotChances,
    fit=lambda fitting: _counted(fitting.snapshot.engine),
    hidden=lambda stored, hiding: _counted(hiding.engine) if hiding.is_noticeable else stored,
)
