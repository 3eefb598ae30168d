"""The evidence of words, in sentences."""

from __future__ import annotations

import re
from collections.abc import Iterable

import numpy as np

from hornbeam.arrays import Array
from hornbeam.corpus.index import WEIGHT, WordIndex
from hornbeam.corpus.terms import IN_DESCRIPTION, KIN_SHIFT, MOST_CHARACTERS, key_of, words_in
from hornbeam.evidence.measures import Topic
from hornbeam.evidence.neighbourhood import Edge, Edges
from hornbeam.evidence.sources.words.polling import DOUBT, POLLING_WORDS
from hornbeam.evidence.telling import Account, Case
from hornbeam.evidence.texts_told import joined, quoted
from hornbeam.records import Part

_WORDS_SHOWN, _COMPARED = 4, 200
_PIECES = re.compile(r"[^\W_]+")


def _spelled(text: str) -> dict[int, str]:
    """By key: how the text first writes the word."""
    pieces = [(piece, words_in(piece)) for piece in _PIECES.findall(text[:MOST_CHARACTERS])]
    pairs = [(key_of(word), piece if len(words) == 1 else word) for piece, words in pieces for word in words]
    return dict(pairs) | dict(reversed(pairs))


def _listed(words: Iterable[str]) -> str:
    return joined([f'"{word}"' for word in words][:_WORDS_SHOWN])


def _weights(index: WordIndex, entity: int) -> dict[int, int]:
    segment = index.recent if index.recent.digests[entity : entity + 1].any() else index.stored
    rows = slice(*segment.offsets[entity : entity + 2]) if entity < len(segment.digests) else slice(0)
    keys, weights = segment.keys[rows].tolist(), segment.shares[rows, WEIGHT].tolist()
    return {key & ~IN_DESCRIPTION: weight for key, weight in zip(keys[::-1], weights[::-1], strict=True)}


def _shared(case: Case, one: int, other: int) -> dict[int, int]:
    """By key: what each word that both have adds to their likeness, the most first."""
    own, theirs = (_weights(case.stored["words"][1], each) for each in (one, other))
    return dict(sorted(((key, own[key] * theirs[key]) for key in own if key in theirs), key=lambda each: -each[1]))


def _shown(case: Case, entity: int, shared: dict[int, int]) -> str:
    """Without those that add little beside the first."""
    spelled, most = _spelled(" ".join(case.names.text(entity))), max(shared.values())
    return _listed([spelled[key] for key in shared if 8 * shared[key] >= most and key in spelled] or ["a word"])


def _tell_alike(case: Case, _part: Part) -> Account:
    if not (shared := _shared(case, case.entity, case.candidate)):
        return f"The texts of {case.given} and {case.answer} share no word.", []
    sentence = f"The texts of {case.given} and {case.answer} share {_shown(case, case.entity, shared)}."
    return sentence, quoted(case, case.entity, case.candidate)


def _tell_names(case: Case, part: Part) -> Account:
    own, theirs = (_spelled(case.names.text(each).name) for each in (case.entity, case.candidate))
    if shared := [word for key, word in own.items() if key in theirs]:
        return f"The names of {case.given} and {case.answer} both have {_listed(shared)}.", []
    how = "are spelled alike" if part.value and part.value >= 0.25 else "have little in common"
    return f"The names of {case.given} and {case.answer} {how}.", []


def _mention(case: Case, described: int, named: int) -> Account:
    name, description = _spelled(case.names.text(named).name), _spelled(case.names.text(described).description)
    kin = {key >> KIN_SHIFT for key in name}
    same = [word for key, word in description.items() if key in name]
    kindred = [word for key, word in description.items() if key >> KIN_SHIFT in kin]
    start, owner = f"The description of {case.names.shown(described)} mentions", case.names.shown(named)
    if len(same) == len(name):
        return f"{start} {_listed([case.names.text(named).name])}.", quoted(case, described)
    if same:
        return f"{start} {_listed(same)}, from the name of {owner}.", quoted(case, described)
    return f"{start} {_listed(kindred or ['a word'])}, which begins like a word of {owner}.", quoted(case, described)


def _most_alike(case: Case, entity: int, edges: Edges) -> list[tuple[Edge, str]]:
    """The edges whose targets share words with the entity, the most alike first, and those words."""
    edges = edges.where(edges.target != entity)
    targets = _sharing(case, entity, edges.target).tolist()
    shared = [_shared(case, entity, other) for other in targets]
    rows = {target: row for row, target in enumerate(edges.target.tolist())}
    order = sorted((place for place in range(len(shared)) if shared[place]), key=lambda at: -sum(shared[at].values()))
    return [(edges.at(rows[targets[at]]), _shown(case, entity, shared[at])) for at in order[: max(case.limit, 3)]]


def _sharing(case: Case, entity: int, others: Array) -> Array:
    """Of very many, those that have its weightiest words."""
    if len(others := np.unique(others)) <= _COMPARED:
        return others
    index: WordIndex = case.stored["words"][1]
    weights, totals = _weights(index, entity), np.zeros(len(others))
    for segment in index:
        for weight, start, end in zip(weights.values(), *segment.spans(np.array([*weights], np.int64)), strict=True):
            totals += weight**2 * np.isin(others, segment.holders[start:end], kind="table")
    return others[np.argsort(-totals, kind="stable")[:_COMPARED]]


def _by_way_of(case: Case, entity: int, edges: Edges, otherwise: str, *endings: str) -> Account:
    """A sentence on the entities that the edges lead to. It has an ending for one of them, and last for several."""
    if not (found := _most_alike(case, entity, edges)):
        return otherwise, []
    names, several = joined([case.names.shown(edge[2]) for edge, _ in found[:3]]), len(found) > 1
    own = case.names.shown(entity)
    witnesses = [case.witness(f"{case.names.shown(edge[2])} and {own} share {words}.", [edge]) for edge, words in found]
    return f"{names} {'are' if several else 'is'} described like {own}, and {endings[-several]}.", witnesses


def _tell_votes(case: Case, _part: Part) -> Account:
    edges = case.edges.where(case.edges.relation == case.relation ^ 1)
    otherwise = "Entities that are described alike have this answer."
    return _by_way_of(case, case.entity, edges, otherwise, "has this answer", "have this answer")


def _tell_poll(case: Case, _part: Part) -> Account:
    """The word whose holders most often have the answer, counted over them all."""
    index, graph = case.stored["words"][1], case.engine.graph
    spelled = _spelled(" ".join(case.names.text(case.entity)))
    keys = np.array([*spelled][:POLLING_WORDS], np.int64)
    edges = case.edges.where(case.edges.relation == case.relation ^ 1)
    groups = graph.relation_groups[case.relation : case.relation + 2]
    answered, found = np.union1d(graph.group_entity[slice(*groups)], edges.target), []
    for place, key in enumerate(keys.tolist()):
        holders = np.concatenate(
            [each.holders[slice(*np.ravel(each.spans(keys[place : place + 1])))] for each in index]
        )
        holders = np.intersect1d(holders[holders != case.entity], answered)
        found.append((spelled[key], edges.where(np.isin(edges.target, holders)), len(holders)))
    word, agreeing, count = max(found, key=lambda each: len(each[1].target) / (each[2] + DOUBT))
    name, share = case.names.shown_relation(case.relation >> 1), f"{len(agreeing.target):,} of the {count:,}"
    sentence = (
        f'The text of {case.given} has "{word}", and {share} others with that word and any "{name}" have this answer.'
    )
    return sentence, [case.witness("", [edge]) for edge in case.best_known(agreeing, case.limit)]


def _tell_near(case: Case, _part: Part) -> Account:
    otherwise = f"{case.answer} is linked to an entity whose name is like that of {case.given}."
    return _by_way_of(case, case.entity, case.edges, otherwise, f"linked to {case.answer}")


def _tell_like_answers(case: Case, _part: Part) -> Account:
    edges = case.near.edges(case.entity)
    edges, otherwise = edges.where(edges.relation == case.relation), f"{case.answer} is described like a known answer."
    return _by_way_of(case, case.candidate, edges, otherwise, "among the known answers")


def _tell_like_neighbours(case: Case, _part: Part) -> Account:
    otherwise = f"{case.answer} is itself linked to {case.given}."
    return _by_way_of(case, case.candidate, case.near.edges(case.entity), otherwise, f"linked to {case.given}")


ALIKE = Topic("shared words", _tell_alike, lacking="words in common")
NAMES = Topic("similar name", _tell_names, lacking="a similar name")
MENTIONED = Topic(
    "mentioned in the description",
    lambda case, _part: _mention(case, case.entity, case.candidate),
    lacking="a mention in the description",
)
MENTIONS = Topic(
    "mention in its own description",
    lambda case, _part: _mention(case, case.candidate, case.entity),
    lacking="a description that mentions the given entity",
)
VOTES = Topic("answers of entities described alike", _tell_votes, lacking="votes of entities that are described alike")
POLL = Topic("answers that go with its words", _tell_poll, lacking="a word that goes with it")
NEAR = Topic("links of entities described alike", _tell_near, lacking="a link to an entity that is described alike")
LIKE_ANSWERS = Topic("described like known answers", _tell_like_answers, lacking="the words of the known answers")
LIKE_NEIGHBOURS = Topic("described like neighbours", _tell_like_neighbours, lacking="the words of the neighbours")
