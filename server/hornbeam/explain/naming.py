"""Rules, bindings and near misses, from ids to names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from hornbeam.arrays import Array
from hornbeam.corpus.terms import Text
from hornbeam.corpus.texts import OwnTexts
from hornbeam.engine.near_misses import BLOCKED, HOLDS, Misses
from hornbeam.engine.proofs import Proofs
from hornbeam.records import Atom, FailedAtom, FiredRule, Grounding, NearMiss, Part, Query, Triple, Witness
from hornbeam.rules.table import DIFFERENT, SELF, X
from hornbeam.rules.writing import SPECIAL_TERMS
from hornbeam.store.lookup import rule_infos
from hornbeam.store.snapshot import Snapshot

_COLUMN_OF = {SPECIAL_TERMS[-1 - term]: X - term for term in range(X, -1 - len(SPECIAL_TERMS), -1)}


@dataclass(frozen=True)
class Namer:
    snapshot: Snapshot
    new_entities: Sequence[str]  # those that only the extra facts name, in the order of their ids
    own_texts: OwnTexts = field(default_factory=dict)

    def entity(self, entity: int) -> str:
        names = self.snapshot.graph.entities
        return names[entity] if entity < len(names) else self.new_entities[entity - len(names)]

    def triple(self, source: int, relation: int, target: int) -> Triple:
        """From an edge with a directed relation."""
        head, tail = (target, source) if relation & 1 else (source, target)
        return Triple(self.entity(head), self.snapshot.graph.relations[relation >> 1], self.entity(tail))

    def shown(self, entity: int) -> str:
        """For a sentence: the label, if there is one."""
        if entity in self.own_texts:
            return self.own_texts[entity].name or self.entity(entity)
        return self.snapshot.labels.entities.get(name := self.entity(entity)) or name

    def text(self, entity: int) -> Text:
        return self.own_texts.get(entity) or self.snapshot.text_of(self.entity(entity))

    def shown_relation(self, relation: int) -> str:
        return self.snapshot.labels.relations.get(name := self.snapshot.graph.relations[relation]) or name

    def fired_rules(self, rules: Array, proofs: Proofs) -> list[FiredRule]:
        spans = pairwise(proofs.offsets.tolist())
        fired = []
        for info, (start, end), complete in zip(rule_infos(self.snapshot, rules), spans, proofs.complete, strict=True):
            atoms = self._atoms(info.id)
            bindings = (self._bindings(atoms, row) for row in proofs.bindings[start:end])
            fired.append(FiredRule(info, atoms, [_grounding(atoms[1:], each) for each in bindings], bool(complete)))
        return fired

    def near_misses(self, misses: Misses) -> list[NearMiss]:
        named = []
        for info, states, row in zip(
            rule_infos(self.snapshot, misses.rule), misses.states, misses.bindings, strict=True
        ):
            atoms = self._atoms(info.id)
            bindings, body = self._bindings(atoms, row), range(1, len(atoms))
            failed = [
                FailedAtom(position, _bound(atoms[position], bindings), bool(states[position] == BLOCKED))
                for position in body
                if states[position] != HOLDS
            ]
            holding = [atoms[position] for position in body if states[position] == HOLDS]
            named.append(NearMiss(info, atoms, failed, _grounding(holding, bindings)))
        return named

    def identity_misses(self, rules: Array, rows: Array) -> list[NearMiss]:
        """The atom that fails is the first to bring in an entity that another term already stands for."""
        named = []
        for info, row in zip(rule_infos(self.snapshot, rules), rows, strict=True):
            atoms = self._atoms(info.id)
            bindings = self._bindings(atoms, row)
            if clash := _first_clash(atoms, bindings):
                position, terms = clash
                grounding = _grounding(atoms[1:position] + atoms[position + 1 :], bindings)
                failed = FailedAtom(position, _bound(atoms[position], bindings), True)
                named.append(NearMiss(info, atoms, [failed], grounding, terms))
        return named

    def labels(
        self, asked: Triple | Query, parts: Sequence[Part], misses: Sequence[NearMiss], *others: Witness | None
    ) -> tuple[dict[str, str], dict[str, str]]:
        """The `labels` and `relation_labels` of the names in what was asked, and in all that explains it."""
        known = self.snapshot.labels
        if not known:
            return {}, {}
        entities, relations = [asked.head, asked.tail], [asked.relation]
        rules = [(fired.atoms, fired.groundings) for part in parts for fired in part.rules]
        for atoms, groundings in rules + [(miss.atoms, [miss.grounding]) for miss in misses]:
            for head, relation, tail, head_is_variable, tail_is_variable in atoms:
                entities += None if head_is_variable else head, None if tail_is_variable else tail
                relations += [relation] if relation else []
            entities += (entity for grounding in groundings for entity in grounding.bindings.values())
        witnesses = [*(witness for part in parts for witness in part.witnesses), *filter(None, others)]
        for fact in (fact for witness in witnesses for fact in witness.facts):
            entities += fact.head, fact.tail
            relations.append(fact.relation)
        of_relations = {name: known.relations[name] for name in relations if name in known.relations}
        labels = {name: known.entities[name] for name in entities if name in known.entities}
        for name, label in of_relations.items():
            if name not in self.snapshot.graph.entities.ids or known.entities.get(name) == label:
                labels[name] = label
        return labels, of_relations

    def _atoms(self, rule: int) -> list[Atom]:
        table, relations = self.snapshot.table, self.snapshot.graph.relations
        atoms = []
        for predicate, left, right in table.atoms[table.atom_offsets[rule] : table.atom_offsets[rule + 1]].tolist():
            left, right = right if left == SELF else left, left if right == SELF else right
            relation = None if predicate == DIFFERENT else relations[predicate]
            atoms.append(Atom(self._term(left), relation, self._term(right), left < 0, right < 0))
        return atoms

    def _term(self, term: int) -> str:
        return self.entity(term) if term >= 0 else SPECIAL_TERMS[-1 - term]

    def _bindings(self, atoms: Sequence[Atom], row: Array) -> dict[str, str]:
        terms = (
            term for atom in atoms for term in ((atom.head, atom.head_is_variable), (atom.tail, atom.tail_is_variable))
        )
        values = {name: int(row[_COLUMN_OF[name]]) for name, is_variable in terms if is_variable}
        return {name: self.entity(value) for name, value in values.items() if value >= 0}


def _first_clash(atoms: Sequence[Atom], bindings: dict[str, str]) -> tuple[int, list[str]] | None:
    terms: dict[str, tuple[str, bool]] = {}
    for position in [*range(1, len(atoms)), 0]:
        atom = atoms[position]
        for term in (atom.head, atom.head_is_variable), (atom.tail, atom.tail_is_variable):
            earlier = terms.setdefault(bindings[term[0]] if term[1] else term[0], term)
            if earlier != term:  # a variable is named first
                return position, [name for name, _ in sorted((earlier, term), key=lambda each: not each[1])]
    return None


def _bound(atom: Atom, bindings: dict[str, str]) -> Atom:
    if atom.head_is_variable and atom.head in bindings:
        atom = atom._replace(head=bindings[atom.head], head_is_variable=False)
    if atom.tail_is_variable and atom.tail in bindings:
        atom = atom._replace(tail=bindings[atom.tail], tail_is_variable=False)
    return atom


def _grounding(body: Sequence[Atom], bindings: dict[str, str]) -> Grounding:
    facts = [
        Triple(bindings[head] if head_is_variable else head, relation, bindings[tail] if tail_is_variable else tail)
        for head, relation, tail, head_is_variable, tail_is_variable in body
        if relation is not None
    ]
    return Grounding(facts, bindings)
