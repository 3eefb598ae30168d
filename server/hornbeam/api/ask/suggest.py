"""An entity's likeliest missing facts. The queries that are worth asking are chosen without grounding any rule."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

import numpy as np

from hornbeam.api.ask.browse import links_of
from hornbeam.api.ask.predict import predict
from hornbeam.arrays import Array
from hornbeam.facts.judging import has_probabilities
from hornbeam.limits import whole_number
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import MAX_SUGGESTED_QUERIES, Answer, Query
from hornbeam.store.naming import exact_id
from hornbeam.store.restrictions import allowed_by
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner

_PEERS = 64  # for each slot of the entity
_LEAST_SHARE = 0.01  # of the peers, that must have a slot which the entity lacks


def suggest_facts(
    snapshot: Snapshot, name: str, most: int, options: QueryOptions, runner: Runner, monitor: Monitor
) -> list[Answer]:
    """With fact probabilities, the queries with the likeliest answers; and else the most promising."""
    most, is_rated = whole_number("max_queries", most, 1, MAX_SUGGESTED_QUERIES), has_probabilities(snapshot, options)
    queries = _promising_queries(snapshot, name, options, MAX_SUGGESTED_QUERIES if is_rated else most)
    # Rejected triples are no suggestions, and others take their places.
    spare = int(np.count_nonzero(snapshot.rejected[:, ::2] == exact_id(snapshot, "entity", name)))
    found = predict(snapshot, queries, replace(options, top_k=options.top_k + spare), runner, monitor)
    answers = [
        one._replace(candidates=kept[: options.top_k])
        for one in found.answers(queries)
        if (kept := [each for each in one.candidates if not each.rejected])
    ]
    answers.sort(key=lambda one: -max((each.fact_probability or 0) * (not each.known) for each in one.candidates))
    return answers[:most]


def _promising_queries(snapshot: Snapshot, name: str, options: QueryOptions, most: int) -> list[Query]:
    """The most promising first. Only those are asked that the entity or its like have answers to."""
    entity = exact_id(snapshot, "entity", name)
    promise, allowed = _shares_among_peers(snapshot, entity), allowed_by(snapshot, options)
    has_rules = np.diff(snapshot.engine.program.relation_rules).repeat(2) > 0
    is_mirror = np.column_stack([np.zeros_like(snapshot.is_symmetric), snapshot.is_symmetric]).ravel()
    slots = np.flatnonzero((promise >= _LEAST_SHARE) & has_rules & ~is_mirror)
    ordered = slots[np.argsort(-promise[slots], kind="stable")].tolist()
    possible = (slot for slot in ordered if allowed is None or allowed[_having(snapshot, slot ^ 1)].any())
    name, relations = snapshot.graph.entities[entity], snapshot.graph.relations
    return [
        Query(None, relations[slot >> 1], name) if slot & 1 else Query(name, relations[slot >> 1])
        for slot in islice(possible, most)
    ]


def _having(snapshot: Snapshot, slot: int) -> Array:
    """The entities with a fact of this directed relation, sorted."""
    adjacency = snapshot.graph.adjacency
    return adjacency.group_entity[slice(*adjacency.relation_groups[slot : slot + 2])]


def _shares_among_peers(snapshot: Snapshot, entity: int) -> Array:
    """By directed relation: the share of some entities like this one that have it, plus 1 if this one has it."""
    own, shares = np.unique(links_of(snapshot, entity)[0]), np.zeros(2 * len(snapshot.graph.relations))
    if len(own) == 0:
        return shares
    groups = (_having(snapshot, slot) for slot in own.tolist())
    peers = np.unique(np.concatenate([group[:: len(group) // _PEERS + 1] for group in groups]))
    for slot in range(len(shares)):
        if len(having := _having(snapshot, slot)):
            shares[slot] = np.mean(having[np.minimum(having.searchsorted(peers), len(having) - 1)] == peers)
    shares[own] += 1
    return shares
