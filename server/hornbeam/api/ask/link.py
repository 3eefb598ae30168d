"""Which relation may link two entities."""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

import numpy as np

from hornbeam.aggregations.registry import usable
from hornbeam.api.ask import evaluate
from hornbeam.api.ask.browse import labelled, links_of, triples_of
from hornbeam.api.ask.predict import checked
from hornbeam.choices import Direction
from hornbeam.engine.proofs import firing_rules
from hornbeam.explain.explainer import explain_triple
from hornbeam.limits import whole_number
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import MAX_EXPLAINED_CANDIDATES, Detail, RelationCandidate, RelationRanking, Triple, TripleScore
from hornbeam.rules.table import RuleType
from hornbeam.store.naming import exact_id
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner


def rank_relations(
    snapshot: Snapshot, head: str, tail: str, options: QueryOptions, detail: Detail, runner: Runner, monitor: Monitor
) -> RelationRanking:
    """By fact probability where there is one, since only that is made to compare across relations."""
    top_k, options = whole_number("top_k", options.top_k, 1, MAX_EXPLAINED_CANDIDATES), checked(snapshot, options)
    head_id, tail_id = exact_id(snapshot, "entity", head), exact_id(snapshot, "entity", tail)
    slots, partners = links_of(snapshot, head_id)
    slots = slots[partners == tail_id]
    predicted = np.union1d(np.flatnonzero(np.diff(snapshot.engine.program.relation_rules)), slots[slots & 1 == 0] >> 1)
    triples = [Triple(head, snapshot.graph.relations[relation], tail) for relation in predicted.tolist()]
    scored = evaluate.score(snapshot, triples, options, runner, monitor)
    listed = [each for each in scored if _is_listed(each, options)]
    listed.sort(key=lambda each: (each.fact_probability or 0, *_better_direction(each)[:2]), reverse=True)
    candidates = []
    proved = (one for one in listed if one.known or _has_proof(snapshot, one.triple, options, monitor))
    for each in islice(proved, top_k):
        direction, relation = _better_direction(each)[2], each.triple.relation
        why = explain_triple(snapshot, each.triple, direction, (), options, replace(detail, max_near_misses=0), monitor)
        label = snapshot.labels.relations.get(relation)
        candidates.append(
            RelationCandidate(relation, label, why.score, why.probability, each.fact_probability, each.known, why)
        )
    facts = np.unique(triples_of(np.full(len(slots), head_id), slots, np.full(len(slots), tail_id)), axis=0)
    aggregation, truncated = usable(snapshot, options.aggregation), any(each.truncated for each in scored)
    return RelationRanking(head, tail, aggregation, candidates, labelled(snapshot, facts), truncated)


def _has_proof(snapshot: Snapshot, triple: Triple, options: QueryOptions, monitor: Monitor) -> bool:
    """A rule without a body proposes its constant to any query, even one that makes no sense, so it does not count."""
    head, slot, tail = (
        snapshot.entity_id(triple.head),
        2 * snapshot.relation_id(triple.relation),
        snapshot.entity_id(triple.tail),
    )
    for given, asked, answer in (head, slot, tail), (tail, slot + 1, head):
        [fired] = firing_rules(snapshot.engine, given, asked, [answer], options.work_limit, monitor)
        if (snapshot.table.type[fired] != RuleType.ZERO).any():
            return True
    return False


def _better_direction(scored: TripleScore) -> tuple[float, float, Direction]:
    """Its probability, or 0 if there is none; its score; and which it is."""
    as_tail = scored.tail_probability or 0, scored.tail_score, Direction.TAIL
    return max(as_tail, (scored.head_probability or 0, scored.head_score, Direction.HEAD), key=lambda one: one[:2])


def _is_listed(scored: TripleScore, options: QueryOptions) -> bool:
    probability, score, _ = _better_direction(scored)
    passes = score >= (options.min_score or 0) and probability >= (options.min_probability or 0)
    return passes and (options.include_known if scored.known else score > 0)
