"""Between the names that callers use and the ids of one snapshot."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from hornbeam.arrays import Array
from hornbeam.corpus.terms import Text
from hornbeam.engine.engine import Engine
from hornbeam.errors import InvalidArgumentError, LimitError
from hornbeam.limits import MAX_FACTS
from hornbeam.meanings import TEXT_RELATIONS
from hornbeam.records import Query, RuleInfo
from hornbeam.rules.table import PREDICATE, RuleType
from hornbeam.rules.writing import labelled_rule_texts, rule_texts
from hornbeam.store.snapshot import Snapshot


def encode_facts(snapshot: Snapshot, facts: Sequence[tuple[str, str, str]]) -> tuple[Array, dict[str, int]]:
    """The facts as ids, and the ids given to their new entities."""
    if len(facts) > MAX_FACTS:
        raise LimitError(f"a query has {len(facts):,} extra facts; the limit is {MAX_FACTS}")
    if not all(len(fact) == 3 and all(isinstance(name, str) and name for name in fact) for fact in facts):
        raise InvalidArgumentError("an extra fact needs a head, a relation and a tail")
    ids, spelled = snapshot.graph.entities.ids, snapshot.entity_spellings.find
    described = [spelled(fact[0]) or fact[0] for fact in facts if _gives_text(snapshot, fact)]
    facts = [(spelled(h) or h, r, spelled(t) or t) for h, r, t in facts if not _gives_text(snapshot, (h, r, t))]
    names = sorted(name for name in {*described, *(name for fact in facts for name in fact[::2])} if name not in ids)
    new = {name: len(snapshot.graph.entities) + position for position, name in enumerate(names)}
    rows = [(ids.get(h, new.get(h)), snapshot.relation_id(r), ids.get(t, new.get(t))) for h, r, t in facts]
    rows += [row[::-1] for row in rows if snapshot.is_symmetric[row[1]]]
    return np.array(rows, np.int64).reshape(-1, 3), new


def _gives_text(snapshot: Snapshot, fact: tuple[str, str, str]) -> bool:
    return fact[1] in TEXT_RELATIONS and fact[1] not in snapshot.graph.relations.ids


def own_texts(snapshot: Snapshot, facts: Sequence[tuple[str, str, str]], new: dict[str, int]) -> dict[int, Text]:
    """By entity: the texts that a query's facts give. `new` is from `encode_facts`."""
    said = {(snapshot.entity_spellings.find(f[0]) or f[0], f[1]): f[2] for f in facts if _gives_text(snapshot, f)}
    return {
        new[name] if name in new else snapshot.entity_id(name): Text.of(
            name,
            said.get((name, "label"), snapshot.labels.entities.get(name)),
            said.get((name, "description"), snapshot.descriptions.get(name)),
        )
        for name, _ in said
    }


def encode_query(snapshot: Snapshot, query: Query, new: dict[str, int] | None = None) -> tuple[int, int]:
    """The query's entity and directed relation. `new` holds the entities that only its facts name."""
    given = query.tail if query.head is None else query.head
    if given is None or (query.head is not None and query.tail is not None):
        raise InvalidArgumentError("a query gives either its head or its tail")
    relation = 2 * snapshot.relation_id(query.relation) + (query.head is None)
    return new[given] if new and given in new else snapshot.entity_id(given), relation


def engine_with(snapshot: Snapshot, facts: Array | None) -> Engine:
    return snapshot.engine if facts is None else snapshot.engine.with_facts(facts)


def rule_range(snapshot: Snapshot, relation: int) -> range:
    """The ids of a relation's rules."""
    return range(*snapshot.engine.program.relation_rules[relation : relation + 2].tolist())


def rule_infos(snapshot: Snapshot, rules: Array) -> list[RuleInfo]:
    table, graph, sources = snapshot.table, snapshot.graph, snapshot.manifest.sources
    rules = np.asarray(rules, np.int64)
    texts = labelled = rule_texts(table, rules, graph.entities, graph.relations)
    if snapshot.labels:
        labelled = labelled_rule_texts(table, rules, graph.entities, graph.relations, snapshot.labels)
    files = [sources[source].file for source in table.source[rules].tolist()]
    rows = zip(
        rules.tolist(),
        texts,
        [graph.relations[relation] for relation in table.atoms[table.atom_offsets[rules], PREDICATE].tolist()],
        [RuleType(code).label for code in table.type[rules].tolist()],
        table.confidence[rules].tolist(),
        map(_count, table.predicted[rules].tolist()),
        map(_count, table.correct[rules].tolist()),
        table.object_identity[rules].tolist(),
        files,
        [line if file else 0 for file, line in zip(files, table.line[rules].tolist(), strict=True)],
        [None if label == text else label for label, text in zip(labelled, texts, strict=True)],
        strict=True,
    )
    return [RuleInfo(*row) for row in rows]


def _count(value: float) -> int | None:
    return None if math.isnan(value) else round(value)
