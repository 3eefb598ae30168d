"""A plain sentence for each part of a learned score, and the triples that a reader can check it by."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hornbeam.aggregations.interface import counted
from hornbeam.aggregations.learned import measures as kinds
from hornbeam.aggregations.scoring import Voters
from hornbeam.arrays import Array
from hornbeam.engine.engine import Engine
from hornbeam.explain.naming import Namer
from hornbeam.explain.neighbourhood import Edge, Edges, Neighbourhood
from hornbeam.records import Part, PartKind, Witness

_SHARED_SHOWN = 2
_LONGEST_WALK, _LONGEST_CHAIN = 6, 3

Account = tuple[str, list[Witness]]


@dataclass(frozen=True)
class Evidence:
    """About one candidate of the query `(entity, directed relation, ?)`. Each part gets up to `limit` witnesses."""

    engine: Engine
    namer: Namer
    entity: int
    relation: int
    candidate: int
    limit: int
    voters: Mapping[str, Voters]

    def told(self, part: Part) -> Part:
        if part.kind != PartKind.EVIDENCE or part.sentence:
            return part
        sentence, witnesses = _ACCOUNTS[part.name](self, part) if part.name in _ACCOUNTS else (self.rules(part), [])
        return replace(part, sentence=sentence, witnesses=witnesses[: self.limit])

    @cached_property
    def _near(self) -> Neighbourhood:
        return Neighbourhood(self.engine.links)

    @cached_property
    def _own(self) -> Edges:
        return self._near.edges(self.candidate)

    @cached_property
    def _given(self) -> str:
        return self.namer.shown(self.entity)

    @cached_property
    def _answer(self) -> str:
        return self.namer.shown(self.candidate)

    def _role(self, relation: int) -> str:
        return f'the {"tail" if relation & 1 else "head"} of "{self.namer.shown_relation(relation >> 1)}"'

    def _witness(self, sentence: str, edges: Sequence[Edge]) -> Witness:
        return Witness(sentence, list(dict.fromkeys(self.namer.triple(*edge) for edge in edges)))

    def _some(self, edges: Edges, count: int) -> list[Edge]:
        """Those that lead to the best known entities."""
        return [edges.at(row) for row in np.argsort(-self._near.degrees(edges.target), kind="stable")[:count]]

    def rules(self, part: Part) -> str:
        rules, one = counted(part.rule_count, "rule"), "s" * (part.rule_count == 1)
        if part.name in (kinds.PATH_RULES, kinds.PATHS):
            return f"{rules} lead{one} from {self._given} to {self._answer} along triples of the graph."
        if part.name == kinds.CONSTANT_RULES:
            return f"{rules} about particular entities propose{one} {self._answer}."
        if part.name == kinds.TRACK_RECORD:
            return f"How many known answers for {self._given} its rules also give."
        if part.name == kinds.BEST_RULES:
            return f"The most confident {'rule that proposes' if one else 'rules that propose'} {self._answer}."
        return (
            f"{rules} propose{one} {self._answer}{'' if part.name == kinds.ALL_RULES else f' among the {part.name}'}."
        )

    def peers(self, _part: Part) -> Account:
        holders = self._own.target[self._own.relation == self.relation ^ 1]
        witnesses = [
            self._witness(
                f"{self.namer.shown(peer)} has it, and shares {counted(count, 'link')} with {self._given}.",
                [(peer, self.relation, self.candidate), *(edge for pair in shared for edge in pair)],
            )
            for peer, count, shared in self._near.most_alike(self.entity, holders, True, self.limit, _SHARED_SHOWN)
        ]
        return f"Entities similar to {self._given} have {self._answer} as an answer.", witnesses

    def likeness(self, _part: Part) -> Account:
        known = self._near.along(self.entity, self.relation)
        alike = self._near.most_alike(self.candidate, known, False, self.limit, _SHARED_SHOWN, but=self.entity)
        witnesses = [
            self._witness(
                f"{self.namer.shown(other)} is one, and shares {counted(count, 'neighbour')} with {self._answer}.",
                [(self.entity, self.relation, other), *(edge for pair in shared for edge in pair)],
            )
            for other, count, shared in alike
        ]
        for edge in self._some(self._own.where(np.isin(self._own.target, known)), self.limit):
            sentence = f"{self.namer.shown(edge[2])} is one, and is linked to {self._answer}."
            witnesses.append(self._witness(sentence, [(self.entity, self.relation, edge[2]), edge]))
        return f"{self._answer} is close to answers that {self._given} already has.", witnesses

    def _matches(self, part: Part, matched: int, fact: Callable[[int], Edge], has_it: str) -> list[Witness]:
        """Each voter with the triple that makes it one, and some that it shares with the matched entity."""
        voters = self.voters[part.name].entities[: self.limit]
        alike = self._near.most_alike(matched, np.array(voters, np.int64), True, self.limit, _SHARED_SHOWN)
        found, witnesses = {voter: (count, shared) for voter, count, shared in alike}, []
        for voter in voters:
            count, shared = found.get(voter, (0, []))
            sentence = f"{self.namer.shown(voter)} {has_it}, and shares {counted(count, 'link')} with "
            edges = [fact(voter), *(edge for pair in shared for edge in pair)]
            witnesses.append(self._witness(f"{sentence}{self.namer.shown(matched)}.", edges))
        return witnesses

    def twins(self, part: Part) -> Account:
        sentence = f"The closest matches of {self._given} have {self._answer} as an answer."
        if self.voters[part.name].are_against:
            sentence = f"{self._answer} is an answer of entities whose other links {self._given} tends to lack."
        return sentence, self._matches(part, self.entity, lambda twin: (twin, self.relation, self.candidate), "has it")

    def answers_twins(self, part: Part) -> Account:
        sentence = f"{self._answer} closely matches answers that {self._given} already has."
        if self.voters[part.name].are_against:
            sentence = f"{self._given} has answers whose other links {self._answer} tends to lack."
        return sentence, self._matches(
            part, self.candidate, lambda known: (self.entity, self.relation, known), "is one"
        )

    def _walks(self, longest: int, relation: int | None) -> list[Witness]:
        paths = self._near.paths(self.entity, self.candidate, longest, self.limit, relation)
        steps = (", ".join(self.namer.shown(edge[2]) for edge in path[:-1]) for path in paths)
        found = [self._witness(f"By way of {through}.", path) for through, path in zip(steps, paths, strict=True)]
        return found or self._direct()  # a walk may also pass the candidate, and come back to it

    def _direct(self) -> list[Witness]:
        edges = self._own.where(self._own.target == self.entity)
        order = np.lexsort((self._domain_sizes[edges.relation], edges.relation != self.relation))
        return [self._witness("", [edges.at(row)]) for row in order[: self.limit]]

    def nearness(self, _part: Part) -> Account:
        return f"Short paths lead from {self._given} to {self._answer}.", self._walks(_LONGEST_WALK, None)

    def chains(self, _part: Part) -> Account:
        name = self.namer.shown_relation(self.relation >> 1)
        return f'Chains of "{name}" join {self._given} and {self._answer}.', self._walks(_LONGEST_CHAIN, self.relation)

    def links(self, _part: Part) -> Account:
        count = counted(int(np.sum(self._own.target == self.entity)), "triple")
        return f"{self._given} and {self._answer} are already linked, by {count}.", self._direct()

    def popularity(self, _part: Part) -> Account:
        in_slot, role = self._own.where(self._own.relation == self.relation ^ 1), self._role(self.relation ^ 1)
        count, others = len(in_slot.target), len(self._own.target) - len(in_slot.target)
        how_often = f"is {role} in {counted(count, 'triple')}" if count else f"is not yet {role}"
        shown = self._some(in_slot if count else self._own, self.limit)
        sentence = f"{self._answer} {how_often}, and is in {counted(others, 'other triple' if count else 'triple')}."
        return sentence, [self._witness("", [edge]) for edge in shown]

    @cached_property
    def _domain_sizes(self) -> Array:
        return np.diff(self.engine.graph.relation_groups.astype(np.int64))

    def _domain(self, relation: int) -> Array:
        graph = self.engine.graph
        return graph.group_entity[graph.relation_groups[relation] : graph.relation_groups[relation + 1]]

    def type_fit(self, part: Part) -> Account:
        slot = self.relation ^ 1
        relations, counts = np.unique(self._own.relation, return_counts=True)
        relations = relations[np.lexsort((-counts, relations == slot))[: kinds.PROFILE_RELATIONS]].tolist()
        both = {each: int(np.isin(self._domain(each), self._domain(slot)).sum()) for each in relations}
        sign, witnesses = -1 if part.contribution >= 0 else 1, []
        relations.sort(key=lambda each: (each == slot, sign * both[each] / (self._domain_sizes[each] + 1)))
        for each in relations[: self.limit]:
            sentence = f"It is {self._role(each)}."
            if each != slot and (size := self._domain_sizes[each]):
                sentence += f" Of the {size:,} such entities, {both[each]:,} are also {self._role(slot)}."
            witnesses.append(self._witness(sentence, self._some(self._own.where(self._own.relation == each), 1)))
        verdict = "suit" if part.contribution >= 0 else "speak against it as"
        return f"The relations of {self._answer} {verdict} {self._role(slot)}.", witnesses

    def itself(self, _part: Part) -> Account:
        return f"{self._answer} is the query's own entity.", []

    def known(self, _part: Part) -> Account:
        return "The graph already has this triple.", [self._witness("", [(self.entity, self.relation, self.candidate)])]


_ACCOUNTS: dict[str, Callable[[Evidence, Part], Account]] = {
    kinds.PEERS: Evidence.peers,
    kinds.LIKENESS: Evidence.likeness,
    kinds.TWINS: Evidence.twins,
    kinds.ANSWERS_TWINS: Evidence.answers_twins,
    kinds.NEARNESS: Evidence.nearness,
    kinds.CHAINS: Evidence.chains,
    kinds.LINKS: Evidence.links,
    kinds.POPULARITY: Evidence.popularity,
    kinds.TYPE_FIT: Evidence.type_fit,
    kinds.IDENTITY: Evidence.itself,
    kinds.KNOWN: Evidence.known,
}
