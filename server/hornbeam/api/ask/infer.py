"""What one rule does: the new triples that it infers, and the facts that support it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hornbeam.aggregations.nrno.similarity.sub_engines import head_terms, restricted, training_entities
from hornbeam.api.ask.browse import labelled, triples_of
from hornbeam.arrays import Array
from hornbeam.engine.firing_lists import collect
from hornbeam.engine.proofs import Proofs
from hornbeam.errors import NotFoundError
from hornbeam.explain.naming import Namer
from hornbeam.limits import whole_number
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import FiredRule, RuleTriples
from hornbeam.rules.table import PREDICATE
from hornbeam.store.lookup import rule_infos, rule_range
from hornbeam.store.snapshot import Snapshot

_COUNTED = 2_000_000  # once a page is full, counting stops after the rule has given this many triples


def rule_triples(
    snapshot: Snapshot, rule: int, known: bool, offset: int, limit: int | None, options: QueryOptions, monitor: Monitor
) -> RuleTriples:
    rule, start = whole_number("rule", rule, 0), whole_number("offset", offset, 0)
    end = None if limit is None else start + whole_number("limit", limit, 0)
    _check_rule(snapshot, rule)
    pages, total, seen, truncated = [np.zeros((0, 3), np.int64)], 0, 0, False
    for triples, cut_short, is_last in _inferred(snapshot, rule, bool(known), options.work_limit, monitor):
        seen, triples = seen + len(triples), triples[snapshot.graph.contains(triples) == bool(known)]
        pages.append(triples[max(start - total, 0) : None if end is None else max(end - total, 0)].copy())
        total, truncated = total + len(triples), truncated or cut_short
        if not is_last and end is not None and total >= end and seen >= _COUNTED:
            truncated = True
            break
    [info] = rule_infos(snapshot, np.array([rule]))
    return RuleTriples(info, labelled(snapshot, np.concatenate(pages)), total, truncated)


def described_rules(snapshot: Snapshot, ids: Sequence[int]) -> tuple[list[FiredRule], dict[str, str]]:
    """The rules with their atoms and no groundings, and the labels of the entities that they name."""
    for rule in ids:
        _check_rule(snapshot, rule)
    no_proofs = Proofs(np.zeros(len(ids) + 1, np.int64), np.zeros(len(ids), bool), np.zeros((0, 0), np.int64))
    rules = Namer(snapshot, ()).fired_rules(np.array(ids, np.int64), no_proofs)
    atoms, labels = [atom for rule in rules for atom in rule.atoms], snapshot.labels.entities
    names = {atom.head for atom in atoms if not atom.head_is_variable}
    names |= {atom.tail for atom in atoms if not atom.tail_is_variable}
    return rules, {name: labels[name] for name in names if name in labels}


def _check_rule(snapshot: Snapshot, rule: int) -> None:
    if not 0 <= rule < len(snapshot.table):
        raise NotFoundError("rule", str(rule), f"the model's rules have the ids 0 to {len(snapshot.table) - 1}")


def _inferred(
    snapshot: Snapshot, rule: int, only_known: bool, work_limit: int, monitor: Monitor
) -> Iterator[tuple[Array, bool, bool]]:
    """The rule's triples in parts, each with whether the work limit cut it short and whether it is the last."""
    table, adjacency = snapshot.table, snapshot.graph.adjacency
    relation = int(table.atoms[table.atom_offsets[rule], PREDICATE])
    engine = restricted(snapshot.engine, relation, np.array([rule - rule_range(snapshot, relation).start]))
    subject, _ = head_terms(engine.program, relation)[0].tolist()
    slot = 2 * relation + (subject >= 0)  # a query gives the variable, since a rule without a body cannot propose it
    having_slot = adjacency.group_entity[slice(*adjacency.relation_groups[slot : slot + 2])]
    starts = having_slot if only_known else training_entities(engine)
    for first, runs in collect(engine, starts, slot, monitor, work_limit=work_limit):
        counts = np.diff(runs.run_offsets[runs.query_runs])
        given = starts[first : first + len(counts)].astype(np.int64).repeat(counts)
        pairs = np.sort(given << 32 | runs.entities)
        triples = triples_of(pairs >> 32, np.full(len(pairs), slot), pairs & 0xFFFFFFFF)
        yield triples, bool(runs.truncated.any()), first + len(counts) == len(starts)
