"""Why a triple, or each of a query's best candidates, scores as it does."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from hornbeam.aggregations.registry import aggregator, scorer_for, usable
from hornbeam.aggregations.scoring import Breakdown, Scored
from hornbeam.arrays import Array
from hornbeam.choices import Direction
from hornbeam.engine.batch import ABOVE, MISSED, Results
from hornbeam.engine.engine import new_results
from hornbeam.engine.known import append_known
from hornbeam.engine.near_misses import Misses, near_misses
from hornbeam.engine.proofs import firing_rules, prove
from hornbeam.errors import InvalidArgumentError, LimitError
from hornbeam.evidence.neighbourhood import Neighbourhood
from hornbeam.evidence.once import Memory
from hornbeam.evidence.telling import Case
from hornbeam.explain.identity import blocked_by_identity
from hornbeam.explain.naming import Namer
from hornbeam.explain.reasons import Reasoner, Reasons
from hornbeam.facts.grounds import strengths_of, triples_of
from hornbeam.facts.judging import has_probabilities, judge_of
from hornbeam.graph.adjacency import relations_between
from hornbeam.limits import whole_number
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import (
    MAX_EXPLAINED_CANDIDATES,
    MAX_SHOWN,
    Detail,
    Explanation,
    NearMiss,
    Part,
    PartKind,
    Query,
    QueryExplanation,
    Triple,
)
from hornbeam.store.lookup import encode_facts, encode_query, engine_with, own_texts, rule_range
from hornbeam.store.restrictions import allowed_by
from hornbeam.store.snapshot import Snapshot


def explain_triple(
    snapshot: Snapshot,
    triple: Triple,
    direction: str,
    facts: Sequence[tuple[str, str, str]],
    options: QueryOptions,
    detail: Detail,
    monitor: Monitor,
) -> Explanation:
    head, relation, tail = triple
    if not all(isinstance(name, str) for name in triple):
        raise InvalidArgumentError("a triple is three names; for a query, call explain_query")
    head_asked = Direction(direction) is Direction.HEAD
    query = Query(None, relation, tail, facts) if head_asked else Query(head, relation, None, facts)
    explainer = _Explainer(snapshot, query, options, detail, monitor)
    answer = explainer.entity_id(name := head if head_asked else tail)
    if explainer.allowed is not None and not explainer.allowed[answer]:
        raise InvalidArgumentError(f"the {direction} {name!r} is not one of the candidates that the restriction allows")
    return explainer.explain([answer])[0]


def explain_query(
    snapshot: Snapshot, query: Query, options: QueryOptions, detail: Detail, monitor: Monitor
) -> QueryExplanation:
    top_k = whole_number("top_k", options.top_k, 1, MAX_EXPLAINED_CANDIDATES)
    explainer = _Explainer(snapshot, query, options, detail, monitor)
    listed = explainer.best(top_k + 1)  # the next one tells whether the last is tied
    best, truncated = listed.entity[0, : min(listed.found[0], top_k)].tolist(), bool(listed.truncated[0])
    misses, cut_short = ([], False) if best else explainer.near_misses(None)
    labels = explainer.namer.labels(query, [], misses)
    candidates = explainer.explain(best, listed) if best else []
    query = query._replace(facts=[*map(Triple._make, query.facts)])
    return QueryExplanation(query, explainer.aggregation, candidates, misses, truncated or cut_short, *labels)


def warm_up(snapshot: Snapshot) -> None:
    """Load or compile the kernels of explanations."""
    engine, monitor, first = snapshot.engine, Monitor(), np.zeros(1, np.int64)
    firing_rules(engine, 0, 0, [], 1, monitor)
    prove(engine, 0, 0, first, first, limit=1, capacity=1, work_limit=1, monitor=monitor)
    near_misses(engine, 0, 0, None, 1, 1, monitor)
    Neighbourhood(engine.links).most_alike(0, first, True, 1, 1)


class _Explainer:
    """One query. Scores and ranks come from the kernel that predicts, so they cannot differ from its own."""

    def __init__(
        self, snapshot: Snapshot, query: Query, options: QueryOptions, detail: Detail, monitor: Monitor
    ) -> None:
        self.snapshot, self.query, self.monitor = snapshot, query, monitor
        self.options, self.detail = options, detail
        self.aggregation, self.scorer = usable(snapshot, options.aggregation), scorer_for(snapshot, options)
        facts, self.new_ids = encode_facts(snapshot, query.facts)
        self.entity, self.relation = encode_query(snapshot, query, self.new_ids)
        self.engine = engine_with(snapshot, facts if len(facts) else None).view(self.relation >> 1)
        if texts := own_texts(snapshot, query.facts, self.new_ids):
            self.scorer = self.scorer.at(snapshot, texts)
        self.namer, self.allowed = Namer(snapshot, list(self.new_ids), texts), allowed_by(snapshot, options)
        self.once = Memory()
        self.supposed = [
            self.namer.triple(head, 2 * relation, tail)
            for head, relation, tail in np.unique(facts, axis=0).tolist()
            if max(head, tail) >= len(snapshot.graph.entities)
            or 2 * relation not in relations_between(snapshot.engine.links, head, tail)
        ]

    def entity_id(self, name: str) -> int:
        return self.new_ids[name] if name in self.new_ids else self.snapshot.entity_id(name)

    def best(self, top_k: int) -> Results:
        return self._answer(1, None, top_k)

    def near_misses(self, answer: int | None) -> tuple[list[NearMiss], bool]:
        count, work_limit = self.detail.max_near_misses, self.options.work_limit
        rules, dormant = rule_range(self.snapshot, self.relation // 2), self.snapshot.dormant
        wanted = count and count + int(np.count_nonzero((dormant >= rules.start) & (dormant < rules.stop)))
        asked = self.engine, self.entity, self.relation
        misses, cut_short = near_misses(*asked, answer, wanted, work_limit, self.monitor)
        awake, blocked = np.flatnonzero(~np.isin(misses.rule, dormant))[:count], []
        misses = Misses(*(column[awake] for column in misses))
        if answer is not None:
            found = blocked_by_identity(*asked, answer, count, work_limit, self.monitor)
            blocked = [miss for miss in self.namer.identity_misses(*found) if miss.rule.id not in dormant]
        others = [miss for miss in self.namer.near_misses(misses) if all(miss.rule != each.rule for each in blocked)]
        return [*blocked, *others][:count], cut_short

    def explain(self, answers: list[int], listed: Results | None = None) -> list[Explanation]:
        """`listed` is the query's list, if the answers are its first."""
        results = self._standing(answers, listed)
        scores = results.target_score.tolist()
        fired = firing_rules(self.engine, self.entity, self.relation, answers, self.options.work_limit, self.monitor)
        breakdowns = list(map(self._breakdown, answers, fired, scores))
        explanations, (facts, reasons) = [], self._judged(answers)
        for row, (answer, parts) in enumerate(zip(answers, self._with_proofs(answers, breakdowns), strict=True)):
            above, tied, tied_before = results.standing[row].tolist()
            misses, cut_short = ([], False) if len(fired[row]) or above != MISSED else self.near_misses(answer)
            triple, links = self._triple(answer), relations_between(self.engine.links, self.entity, answer)
            probability = float(np.nan_to_num(results.target_probability[row]))
            labels, relation_labels = self.namer.labels(
                triple, parts, misses, reasons[row].reason, reasons[row].objection
            )
            explanations.append(
                Explanation(
                    triple=triple,
                    direction=Direction.HEAD if self.query.head is None else Direction.TAIL,
                    aggregation=self.aggregation,
                    applied=self.scorer.stand_in(self.relation) or self.aggregation,
                    score=scores[row],
                    probability=probability if aggregator(self.aggregation).has_probabilities else None,
                    fact_probability=facts[row],
                    reason=reasons[row].reason,
                    objection=reasons[row].objection,
                    supposed=self.supposed,
                    rank=None if above == MISSED else 1 + above + tied_before,
                    tied=tied,
                    known=self.relation in links,
                    rejected=self.snapshot.verdicts.rejects(triple),
                    dropped=self._is_dropped(answer),
                    rule_count=len(fired[row]),
                    part_count=breakdowns[row].part_count,
                    parts=parts,
                    near_misses=misses,
                    truncated=bool(results.truncated[row]) or cut_short,
                    labels=labels,
                    relation_labels=relation_labels,
                )
            )
        return explanations

    def _judged(self, answers: list[int]) -> tuple[Sequence[float | None], list[Reasons]]:
        """Their fact probabilities, and the reasons of those that are no facts."""
        if not has_probabilities(self.snapshot, self.options):
            return [None] * len(answers), [Reasons()] * len(answers)
        judge = judge_of(self.snapshot, self.monitor, self.engine, self.namer.own_texts)
        queries = np.array([(self.entity, self.relation, answer) for answer in answers])
        known = np.array([self.relation in relations_between(self.engine.links, self.entity, each) for each in answers])
        reasons = iter(Reasoner(judge, self.namer).reasons(triples_of(queries[~known])))
        return judge.of_candidates(queries, known).tolist(), [
            Reasons() if is_known else next(reasons) for is_known in known
        ]

    def _answer(self, copies: int, targets: tuple[Array, Array] | None, top_k: int) -> Results:
        queries = np.full(copies, self.entity), np.full(copies, self.relation)
        filtered, limit = not self.options.include_known, self.options.work_limit
        batch = self.engine.batch(*queries, targets=targets, filtered=filtered, work_limit=limit, allowed=self.allowed)
        results = self.engine.answer(self.scorer, batch, self.monitor, top_k=top_k)
        append_known(self.engine, batch, results, 1.0, self.monitor)
        return results

    def _standing(self, answers: list[int], listed: Results | None) -> Results:
        """With a query and a target for each answer. One whose score is alone in a list is not asked again."""
        results, is_open = new_results(len(answers), len(answers), 0, 0), np.ones(len(answers), np.bool_)
        if listed is not None and not listed.truncated[0]:
            scores, places = listed.score[0], np.arange(len(answers))
            is_open = (scores[places] == 0) | ((scores[places, None] == scores).sum(axis=1) > 1)
            results.standing[:, ABOVE], results.target_score[:] = places, scores[places]
            results.target_probability[:] = listed.probability[0, places]
        if len(rows := np.flatnonzero(is_open)):
            # The targets of one query are no rivals of each other, so each gets a query of its own.
            asked = self._answer(len(rows), (np.arange(len(rows) + 1), np.array(answers)[rows]), 0)
            for name in "standing", "target_score", "target_probability", "truncated":
                getattr(results, name)[rows] = getattr(asked, name)
        self._place_known(answers, results)
        return results

    def _place_known(self, answers: list[int], results: Results) -> None:
        """Give known answers that no rule proposes the standing that they have at the end of the list."""
        rows = np.flatnonzero(results.standing[:, ABOVE] == MISSED).tolist()
        if self.options.include_known and rows:
            whole = self._answer(1, None, len(self.engine.precedence))
            listed = whole.entity[0, : whole.found[0]].tolist()
            above = int(np.count_nonzero(whole.score))
            for row in (row for row in rows if answers[row] in listed):
                results.standing[row] = above, len(listed) - above - 1, listed.index(answers[row]) - above
                results.target_probability[row] = 1

    def _triple(self, answer: int) -> Triple:
        given, asked = self.namer.entity(self.entity), self.namer.entity(answer)
        head, tail = (asked, given) if self.query.head is None else (given, asked)
        return Triple(head, self.query.relation, tail)

    def _is_dropped(self, answer: int) -> bool:
        return self.engine.unconnected and bool(relations_between(self.engine.links, self.entity, answer))

    def _breakdown(self, answer: int, fired: Array, score: float) -> Breakdown:
        asked = self.entity, self.relation, answer
        scored = Scored(self.engine, *asked, score, fired, self.options.work_limit, self.once)
        breakdown = self.scorer.parts(scored, self.detail.max_parts, self.monitor)
        case = Case(self.engine, self.namer, *asked, self.detail.max_rules, breakdown.stored, self.once)
        tellers = breakdown.tellers
        parts = [case.told(part, tellers[part.name]) if part.name in tellers else part for part in breakdown.parts]
        if self._is_dropped(answer):
            parts = [replace(part, contribution=0.0, confidence=None) for part in parts]
        # Elsewhere the first rule of a part is the one that counts.
        rules = [
            self._strongest_first(ids) if part.kind is PartKind.EVIDENCE else ids
            for part, ids in zip(parts, breakdown.rules, strict=True)
        ]
        return breakdown._replace(parts=parts, rules=rules)

    def _strongest_first(self, rules: Array) -> Array:
        table = self.snapshot.table
        return rules[np.argsort(-strengths_of(table.confidence[rules], table.correct[rules]), kind="stable")]

    def _with_proofs(self, answers: list[int], breakdowns: list[Breakdown]) -> list[list[Part]]:
        listed = [[rules[: self.detail.max_rules] for rules in breakdown.rules] for breakdown in breakdowns]
        counts = [sum(map(len, of_answer)) for of_answer in listed]
        _check_size("parts", sum(map(len, listed)))
        _check_size("rules", sum(counts))
        _check_size("witnesses", sum(len(part.witnesses) for each in breakdowns for part in each.parts))
        rules = np.concatenate([np.zeros(0, np.int64), *(of_part for of_answer in listed for of_part in of_answer)])
        proofs = prove(
            self.engine,
            self.entity,
            self.relation,
            rules,
            np.repeat(answers, counts),
            limit=self.detail.max_groundings,
            capacity=MAX_SHOWN + 1,
            work_limit=self.options.work_limit,
            monitor=self.monitor,
        )
        _check_size("groundings", len(proofs.bindings))
        fired = iter(self.namer.fired_rules(rules, proofs))
        return [
            [replace(part, rules=list(islice(fired, len(ids)))) for part, ids in zip(each.parts, shown, strict=True)]
            for each, shown in zip(breakdowns, listed, strict=True)
        ]


def _check_size(what: str, count: int) -> None:
    if count > MAX_SHOWN:
        raise LimitError(f"the explanation would list more than {MAX_SHOWN:,} {what}: ask for fewer")
