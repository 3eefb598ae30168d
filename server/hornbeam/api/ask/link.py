"""Which relation may link two entities."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from hornbeam.aggregations.registry import usable
from hornbeam.api.ask import evaluate
from hornbeam.api.ask.browse import labelled, triples_of
from hornbeam.api.ask.predict import checked
from hornbeam.choices import Direction
from hornbeam.engine.proofs import firing_rules
from hornbeam.explain.explainer import explain_triple
from hornbeam.facts.judging import has_probabilities, judge_of
from hornbeam.graph.adjacency import relations_between
from hornbeam.limits import whole_number
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import (
    MAX_EXPLAINED_CANDIDATES,
    Detail,
    Explanation,
    RelationCandidate,
    RelationRanking,
    Triple,
    TripleScore,
)
from hornbeam.rules.table import RuleType
from hornbeam.store.lookup import encode_facts, engine_with, own_texts
from hornbeam.store.naming import exact_id
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner

_NO_DETAIL = Detail(max_parts=0, max_near_misses=0)


def rank_relations(
    snapshot: Snapshot,
    head: str,
    tail: str,
    facts: Sequence[tuple[str, str, str]],
    options: QueryOptions,
    detail: Detail,
    runner: Runner,
    monitor: Monitor,
) -> RelationRanking:
    """By fact probability where there is one, since only that is made to compare across relations."""
    top_k, options = whole_number("top_k", options.top_k, 1, MAX_EXPLAINED_CANDIDATES), checked(snapshot, options)
    extra, new = encode_facts(snapshot, facts)
    engine = engine_with(snapshot, extra if len(extra) else None)
    head_id, tail_id = (new[name] if name in new else exact_id(snapshot, "entity", name) for name in (head, tail))
    slots = np.array(relations_between(engine.links, head_id, tail_id), np.int64)
    linking = slots[slots & 1 == 0] >> 1
    hinted = linking[:0]
    if has_probabilities(snapshot, options):
        hinted = judge_of(snapshot, monitor, engine, own_texts(snapshot, facts, new)).measurer.hinted_relations(
            head_id, tail_id
        )
    predicted = np.union1d(np.flatnonzero(np.diff(engine.program.relation_rules)), np.r_[linking, hinted])
    triples = [Triple(head, snapshot.graph.relations[relation], tail) for relation in predicted.tolist()]

    def is_proved(triple: Triple) -> bool:
        """A rule without a body proposes its constant to any query, even one that makes no sense, so it is no proof."""
        relation = snapshot.relation_id(triple.relation)
        queries = (head_id, 2 * relation, [tail_id]), (tail_id, 2 * relation + 1, [head_id])
        fired = (firing_rules(engine, *query, options.work_limit, monitor)[0] for query in queries)
        return (
            relation in linking
            or relation in hinted
            or any((snapshot.table.type[rules] != RuleType.ZERO).any() for rules in fired)
        )

    def explained(triple: Triple, direction: Direction, shown: Detail = _NO_DETAIL) -> Explanation:
        return explain_triple(snapshot, triple, direction, facts, options, replace(shown, max_near_misses=0), monitor)

    if facts:  # which scoring in bulk does not take
        pairs = ((explained(one, Direction.TAIL), explained(one, Direction.HEAD)) for one in filter(is_proved, triples))
        scored = [_score_of(*pair) for pair in pairs]
    else:
        scored = evaluate.score(snapshot, triples, options, runner, monitor)
    listed = [each for each in scored if _is_listed(each, options)]
    listed.sort(key=lambda each: (each.fact_probability or 0, *_better_direction(each)[:2]), reverse=True)
    candidates = []
    for each in islice((one for one in listed if is_proved(one.triple)), top_k):
        why, relation = explained(each.triple, _better_direction(each)[2], detail), each.triple.relation
        label = snapshot.labels.relations.get(relation)
        candidates.append(
            RelationCandidate(
                relation, label, why.score, why.probability, each.fact_probability, each.known, why, each.rejected
            )
        )
    is_new = head in new or tail in new
    slots = np.array([] if is_new else relations_between(snapshot.engine.links, head_id, tail_id), np.int64)
    known = np.unique(triples_of(np.full(len(slots), head_id), slots, np.full(len(slots), tail_id)), axis=0)
    aggregation, truncated = usable(snapshot, options.aggregation), any(each.truncated for each in scored)
    return RelationRanking(head, tail, aggregation, candidates, labelled(snapshot, known), truncated)


def _score_of(as_tail: Explanation, as_head: Explanation) -> TripleScore:
    figures = as_tail.score, as_head.score, as_tail.probability, as_head.probability
    truncated = as_tail.truncated or as_head.truncated
    return TripleScore(as_tail.triple, *figures, as_tail.known, truncated, fact_probability=as_tail.fact_probability)


def _better_direction(scored: TripleScore) -> tuple[float, float, Direction]:
    """Its probability, or 0 if there is none; its score; and which it is."""
    as_tail = scored.tail_probability or 0, scored.tail_score, Direction.TAIL
    return max(as_tail, (scored.head_probability or 0, scored.head_score, Direction.HEAD), key=lambda one: one[:2])


def _is_listed(scored: TripleScore, options: QueryOptions) -> bool:
    probability, score, _ = _better_direction(scored)
    passes = score >= (options.min_score or 0) and probability >= (options.min_probability or 0)
    return passes and (options.include_known if scored.known else score > 0)
