"""What a user wants of learning: target relations, relations that are no evidence, banned rules and own ones."""

from __future__ import annotations

import difflib
import io
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.errors import HornbeamError, InputError, InvalidArgumentError, NotFoundError
from hornbeam.graph.adjacency import RELATION
from hornbeam.graph.graph import Graph
from hornbeam.graph.labelling import assign_labels
from hornbeam.graph.names import Names
from hornbeam.graph.triples import Triples
from hornbeam.meanings import meant_by
from hornbeam.monitor import Monitor
from hornbeam.readers.datasets import Dataset
from hornbeam.records import MiningOptions, RuleSourceInfo, Steering
from hornbeam.rules.binding import bound, table_of
from hornbeam.rules.file import SourceReport
from hornbeam.rules.loading import NamedFile, RuleLoader
from hornbeam.rules.merging import best_of_equals, concatenate, rank_rules
from hornbeam.rules.rule import SELF, Atom, Different, Rule, Term, Variable, batch_of
from hornbeam.rules.table import DIFFERENT, PREDICATE, RuleTable
from hornbeam.rules.table import SELF as SELF_CODE
from hornbeam.rules.vocabulary import Vocabulary
from hornbeam.store.contents import named
from hornbeam.store.lookup import rule_infos
from hornbeam.store.manifest import OWN_RULES, NamedRule, Steered
from hornbeam.store.snapshot import Snapshot

_EXAMPLE = "0.9::speaks(X,Y) :- 'lives in'(X,A), language(A,Y)"


class _Named(NamedTuple):
    name: str
    label: str | None


class _Wording:
    """From a name or a label to the name."""

    def __init__(self, dataset: Dataset) -> None:
        splits = dataset.train, dataset.valid, dataset.test
        entities = Names(dict.fromkeys(name for split in splits for name in split.entities))
        relations = Names(dict.fromkeys(name for split in splits for name in split.relations))
        labels = assign_labels(dataset.given.get("labels", ()), entities, relations, lambda _: None)
        self._known = {"entity": (entities, labels.entities), "relation": (relations, labels.relations)}

    def name_of(self, text: str, kind: str) -> str:
        names, labels = self._known[kind]
        if text in names.ids:
            return text
        everything = [_Named(name, labels.get(name)) for name in names.texts]
        try:
            return meant_by(text, kind, everything)
        except NotFoundError:
            by_text = {each.label or each.name: each for each in everything}
            return meant_by(text, kind, [by_text[near] for near in difflib.get_close_matches(text, by_text)])


def understood(steering: Steering, dataset: Dataset, old: Snapshot | None = None) -> Steered:
    """With names in place of labels. What the `old` model already has stays as it was understood then."""
    before = old.manifest.steered if old else Steered()
    if steering in (before.given, Steering()):
        return before if steering == before.given else Steered()
    wording, rules = _Wording(dataset), dict[str, NamedRule]()

    def relations(texts: Sequence[str]) -> list[str]:
        kept = {*before.given.targets, *before.given.not_evidence}
        return [*dict.fromkeys(text if text in kept else wording.name_of(text, "relation") for text in texts)]

    def noted(text: str) -> str:
        if old and text.isdecimal():
            if int(text) >= len(old.table):
                raise NotFoundError("rule", text)
            rule, text = (
                _named(old.table, int(text), old.graph.entities.texts, old.graph.relations.texts),
                _text(old, text),
            )
            rules[text] = rule
        else:
            rules[text] = before.rules.get(text) or _parsed(text, wording)
        return text

    banned, own = ([*dict.fromkeys(map(noted, texts))] for texts in (steering.banned_rules, steering.own_rules))
    given = Steering(
        targets=relations(steering.targets),
        not_evidence=relations(steering.not_evidence),
        banned_rules=banned,
        own_rules=own,
    )
    for text in own:
        (head, *_), *body = rules[text].atoms
        if rules[text].confidence is None:
            raise InvalidArgumentError(f"the rule {text!r} needs a confidence, as in {_EXAMPLE}")
        if head not in given.not_evidence and (used := [name for name, *_ in body if name in given.not_evidence]):
            raise InvalidArgumentError(f"the rule {text!r} rests on {used[0]!r}, which is to be no evidence")
    return Steered(given, rules)


def _text(old: Snapshot, rule: str) -> str:
    return rule_infos(old, np.array([int(rule)]))[0].text


def _parsed(text: str, wording: _Wording) -> NamedRule:
    """In Prolog, or as rules are printed, with any confidence before `::`."""
    confidence, _, clause = text.partition("::") if text.lstrip()[:1] in "0123456789." else ("", "", text)
    is_printed = "<=" in (clause := clause or text) and ":-" not in clause
    line = f"1\t1\t1\t{clause.strip()} " if is_printed else clause
    source = NamedFile(io.BufferedReader(io.BytesIO(line.encode())), "it", "anyburl" if is_printed else "prolog")
    loader = RuleLoader(None, {"safe_prefix": "off"} if is_printed else {}, None, False, Monitor())
    try:
        table, _ = loader.load([source])
        stated = float(confidence) if clause is not text else None
        if len(table) != 1 or not 0 < (1 if stated is None else stated) <= 1:
            raise ValueError("it must be one rule, and a confidence must be above 0 and at most 1")
    except (HornbeamError, ValueError) as error:
        raise InputError(f"cannot read the rule {text!r}: {error}. Write it like {_EXAMPLE}") from None
    entities, relations = (
        [wording.name_of(name, kind) for name in names.texts]
        for names, kind in zip(loader.names, ("entity", "relation"), strict=True)
    )
    return replace(_named(table, 0, entities, relations), confidence=stated)


def _named(table: RuleTable, rule: int, entities: Sequence[str], relations: Sequence[str]) -> NamedRule:
    def term(code: int) -> str | int:
        return entities[code] if code >= 0 else code

    atoms = [
        (None if relation == DIFFERENT else relations[relation], term(subject), term(object_))
        for relation, subject, object_ in table.take(np.array([rule])).atoms.tolist()
    ]
    return NamedRule(atoms, float(table.confidence[rule]), bool(table.object_identity[rule]))


def _bound(steered: Steered, texts: Sequence[str], graph: Graph, source: int, report: SourceReport) -> RuleTable:
    def term(code: str | int) -> Term:
        return code if isinstance(code, str) else SELF if code == SELF_CODE else Variable(str(code))

    rules = []
    for line, rule in enumerate(map(steered.rules.__getitem__, texts), 1):
        atoms = [Different(term(a), term(b)) if r is None else Atom(r, term(a), term(b)) for r, a, b in rule.atoms]
        head, *body = atoms
        assert isinstance(head, Atom)
        rules.append(Rule(head, body, confidence=rule.confidence, object_identity=rule.object_identity, line=line))
    names = Vocabulary(graph.entities, graph.rule_entity_count), Vocabulary(graph.relations, len(graph.relations))
    return bound(table_of(batch := batch_of(rules), source), batch, *names, report)


def relation_ids(graph: Graph, names: Sequence[str]) -> Array:
    ids: Array = graph.relations.lookup(names)
    return ids[ids >= 0]


def to_mine(graph: Graph, options: MiningOptions, steered: Steered) -> tuple[Graph, MiningOptions]:
    """Unless a relation that is no evidence needs rules of its own, the miner does not see it."""
    targets = [name for name in steered.given.targets if name in graph.relations.ids] or options.relations
    withheld = steered.given.not_evidence
    if targets and withheld and not set(targets) & set(withheld):
        hidden = graph.triples[np.isin(graph.triples[:, RELATION], relation_ids(graph, withheld))]
        graph = graph.changed(Triples.of([]), named(graph, hidden))
    return graph, replace(options, relations=targets)


def forbidden(table: RuleTable, steered: Steered, graph: Graph) -> dict[str, Array]:
    """By cause, a mask of the rules to leave out. The table has no repeats."""
    is_withheld = np.isin(table.atoms[:, PREDICATE], relation_ids(graph, steered.given.not_evidence))
    heads = table.atom_offsets[:-1]

    def among(texts: Sequence[str]) -> Array:
        both = concatenate([_bound(steered, texts, graph, 0, SourceReport("")), table])
        repeats: Array = ~best_of_equals(both, np.zeros(len(both), np.int64))[len(both) - len(table) :]
        return repeats

    return {
        "rests on a relation that is no evidence": np.logical_or.reduceat(is_withheld, heads) & ~is_withheld[heads],
        "banned": among(steered.given.banned_rules),
        "repeats an own rule": among(steered.given.own_rules),
    }


def own_rules(steered: Steered, graph: Graph, source: int) -> tuple[RuleTable, RuleSourceInfo]:
    table = _bound(steered, steered.given.own_rules, graph, source, report := SourceReport(""))
    table, _ = rank_rules(table, unseen=0, ac2_weight=1, zero_weight=1)
    return table, RuleSourceInfo("", OWN_RULES, 0, dict(report.skipped))
