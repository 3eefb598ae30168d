"""Why a triple has its fact probability: the evidence that contributes most, and what speaks against it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.engine import Engine
from hornbeam.engine.proofs import prove
from hornbeam.explain.hinted import reason_by_words
from hornbeam.explain.naming import Namer
from hornbeam.facts import measures, objections
from hornbeam.facts.census import FACTS, SLOTS
from hornbeam.facts.fact_model import Judge
from hornbeam.graph.adjacency import links_from, relations_between
from hornbeam.limits import DEFAULT_WORK_LIMIT
from hornbeam.monitor import Monitor
from hornbeam.records import FiredRule, Triple, Witness

# In log-odds: a longer or more particular kind of rule must beat a plainer one by this, and any rule no rule.
_CLEARLY_BETTER, _LEAST_GAIN = 0.25, 0.3
_LEAST_LIFT = 1.25  # a rule that is right hardly more often than the answer is anyway only stands for its popularity
_NEARLY, _PLAIN_LINK, _EXAMPLES = 0.9, 0.3, 2


class Reasons(NamedTuple):
    proof: FiredRule | None = None  # the rule behind the reason; or else the strongest, if any fires
    reason: Witness | None = None
    objection: Witness | None = None


def proofs_of(engine: Engine, namer: Namer, queries: Array, rules: Array, monitor: Monitor) -> list[FiredRule | None]:
    """One grounding of each rule, for the entity, directed relation and answer beside it. A rule may be -1."""

    def proof(row: int) -> FiredRule:
        rule, (entity, relation, _) = rules[row : row + 1], queries[row].tolist()
        limits = {"limit": 1, "capacity": 1, "work_limit": DEFAULT_WORK_LIMIT}
        proofs = prove(engine, entity, relation, rule, queries[row, 2:], **limits, monitor=monitor)
        return namer.fired_rules(rule, proofs)[0]

    return [proof(row) if rule >= 0 else None for row, rule in enumerate(rules.tolist())]


def told(namer: Namer, facts: Sequence[Triple]) -> str:
    """With labels for names."""
    entities, relations = namer.snapshot.labels.entities, namer.snapshot.labels.relations
    shown = ((entities.get(h) or h, relations.get(r) or r, entities.get(t) or t) for h, r, t in facts)
    return ";  ".join(map("  ".join, shown))


def reason_of(namer: Namer, proof: FiredRule) -> Witness:
    facts = [fact for grounding in proof.groundings for fact in grounding.facts]
    return Witness(told(namer, facts), facts)


def _beats_popularity(strength: Array, values: Array) -> Array:
    popularity = values[..., [measures.SHARE, measures.END_WIDTH + measures.SHARE]].max(axis=-1)
    beats: Array = strength * (1 - popularity) > _LEAST_LIFT * popularity * (1 - strength)
    return beats


def leading_families(judge: Judge, values: Array) -> Array:
    """For each triple, the family of rules that alone lifts its log-odds most; or -1 if none lifts them."""
    nothing = judge.odds(measures.with_only(values, None))
    family, bar = np.full(len(values), -1), nothing + _LEAST_GAIN
    for each in range(measures.FAMILIES):
        alone = measures.with_only(values, each)
        odds, strength = judge.odds(alone), alone[:, measures.STRONGEST]
        if each == measures.ONE_STEP:
            # A link that is about as strong as any rule needs no help from the trees, which may be flat.
            is_plain = (strength >= _NEARLY * values[:, measures.STRONGEST]) & (strength > _PLAIN_LINK)
            odds, is_telling = np.where(is_plain, np.inf, odds), strength > 0
        else:
            is_telling = _beats_popularity(strength, values)
        is_better = is_telling & (odds > bar)
        family[is_better], bar[is_better] = each, odds[is_better] + _CLEARLY_BETTER
    return family


def _words_lead(values: Array, family: int) -> bool:
    """Is its hint stronger than the leading family's rule, and than the answer's popularity?"""
    if not _beats_popularity(strength := values[measures.WORDS], values):
        return False
    return family < 0 or bool(strength > measures.with_only(values[None], family)[0, measures.STRONGEST])


class Reasoner:
    def __init__(self, judge: Judge, namer: Namer) -> None:
        self.judge, self.namer, self.engine, self.census = judge, namer, judge.measurer.engine, judge.model.census

    def reasons(self, triples: Array) -> list[Reasons]:
        measurer = self.judge.measurer
        queries, (values, best_rules) = measurer.queries(triples), measurer.measures(triples)
        family, rows = leading_families(self.judge, values), np.arange(len(triples))
        strengths = values[:, measures.RULES : measures.STRONGEST : measures.FAMILY_WIDTH]
        is_by_rule = (family >= 0) & (best_rules[rows, family] >= 0)
        rules = best_rules[rows, np.where(is_by_rule, family, strengths.argmax(axis=1))]
        found = []
        for query, proof, leading, by_rule, own, objection in zip(
            queries.tolist(),
            proofs_of(self.engine, self.namer, queries, rules, measurer.monitor),
            family.tolist(),
            is_by_rule.tolist(),
            values,
            self.objections(triples),
            strict=True,
        ):
            if _words_lead(own, leading):
                reason = reason_by_words(measurer, self.namer, *query)
            elif by_rule and proof and proof.groundings:
                reason = reason_of(self.namer, proof)
            elif leading == measures.ONE_STEP:
                reason = self._by_link(*query)
            else:
                reason = self._by_popularity(query, own)
            found.append(Reasons(proof, reason, objection))
        return found

    def count(self, relation: int, column: int) -> int:
        return int(self.census.counts[min(relation, len(self.census.counts) - 1), column])

    def shared(self, relation: int) -> dict[int, int]:
        """By directed relation: how many pairs it shares with this one."""
        row = slice(*self.census.shared_offsets[min(relation, len(self.census.counts) - 1) :][:2])
        return dict(zip(self.census.shared_relation[row].tolist(), self.census.shared_pairs[row].tolist(), strict=True))

    def _by_link(self, entity: int, relation: int, candidate: int) -> Witness:
        name = self.namer.shown_relation(relation >> 1)
        if entity == candidate:
            return Witness(f"{name} often links an entity to itself", [])
        shared, seen = self.shared(relation), self.engine.view(relation >> 1).links
        links = [link for link in relations_between(seen, entity, candidate) if link != relation]
        link = max(links, key=lambda link: shared.get(link, 0) / (self.count(link, FACTS) + 2))
        facts = [self.namer.triple(entity, link, candidate)]
        share = f"{shared.get(link, 0):,} of {self.count(link, FACTS):,}"
        return Witness(f"{told(self.namer, facts)}, and {share} such pairs have {name} too", facts)

    def _by_popularity(self, query: list[int], values: Array) -> Witness:
        """The end that answers the larger share of the opposite entities."""
        entity, relation, candidate = query
        if values[measures.SHARE] <= values[measures.END_WIDTH + measures.SHARE]:
            entity, relation, candidate = candidate, relation ^ 1, entity
        ends, relations = links_from(self.engine.links, entity)
        others = ends[(relations == relation) & (ends != candidate)]
        name, shown = self.namer.shown_relation(relation >> 1), self.namer.shown(entity)
        if not len(others):
            return Witness(f"no rule stands out: only their other triples suggest {name}", [])
        whole = f"{max(self.count(relation ^ 1, SLOTS), len(others)):,} {'heads' if relation & 1 else 'tails'}"
        facts = [self.namer.triple(entity, relation, other) for other in others[:_EXAMPLES].tolist()]
        return Witness(f"no rule stands out, but {len(others):,} of the {whole} of {name} have {shown}", facts)

    def objections(self, triples: Array, are_facts: bool = False) -> Iterator[Witness | None]:
        for triple, (cause, *fact, exceptions) in zip(
            triples.tolist(), self.judge.objections(triples, are_facts).tolist(), strict=True
        ):
            if cause == objections.NONE:
                yield None
                continue
            name, facts = self.namer.shown_relation(triple[1]), [self.namer.triple(*fact)]
            few = f"only {exceptions:,}" if exceptions else "none"
            count = f"{few} of the {self.count(2 * triple[1], FACTS):,} facts of {name}"
            if cause == objections.NEVER_REFLEXIVE:
                yield Witness(f"{count} link an entity to itself", [])
                continue
            trait = {
                objections.ONE_ANSWER: f"share their {'tail' if fact[1] & 1 else 'head'} with another",
                objections.NEVER_MIRRORED: "also hold the other way round",
                objections.EXCLUDED: f"go with {self.namer.shown_relation(fact[1] >> 1)} like that",
            }[cause]
            yield Witness(f"{told(self.namer, facts)}, and {count} {trait}", facts)
