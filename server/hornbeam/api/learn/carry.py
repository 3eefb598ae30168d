"""Taking a model's rules and fits to another graph with the same relations."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np

from hornbeam.aggregations.registry import aggregator
from hornbeam.api.learn.draft import Draft, encoding_like
from hornbeam.arrays import Array
from hornbeam.choices import Aggregation
from hornbeam.errors import InputError
from hornbeam.facts.fit import fit_facts
from hornbeam.facts.judging import PART, next_facts_of
from hornbeam.graph.triples import Triples, distinct_rows
from hornbeam.monitor import Monitor
from hornbeam.readers.datasets import Dataset
from hornbeam.records import RuleSourceInfo
from hornbeam.rules.merging import best_first
from hornbeam.rules.table import DIFFERENT, PREDICATE, RuleTable
from hornbeam.store.parts import as_given
from hornbeam.store.parts.lessons import LESSONS
from hornbeam.store.renumbering import Renumbering
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner

_ABSENT = np.iinfo(np.int32).min


def carried(source: Snapshot, dataset: Dataset, monitor: Monitor, rules: RuleTable | None = None) -> Draft:
    """A model of the data set, with the source's settings, given parts, rules and fits, confidences and all.

    `rules` are the source's own in its order, with other numbers for the new model to have.
    """
    dataset = replace(dataset, given=as_given(source.given_items(), dataset.given))
    draft = Draft.of(encoding_like(source, dataset, monitor), source.manifest.settings, monitor, source.contents.graph)
    monitor.stage("Carrying the rules over")
    table, kept, skipped, new_entities = renamed_rules(source, draft, rules)
    sources = list(map(with_skipped, source.manifest.sources, skipped))
    if len(table) == 0:
        raise InputError(f"no rule of model {source.folder.name!r} fits this graph: they must share their relations")
    for cause, count in sum(skipped, Counter[str]()).items():
        monitor.warn(f"left out {count:,} of {len(source.table):,} rules: each {cause}")
    draft.set_rules(table, sources)

    old_relations = source.contents.graph.relations.lookup(draft.graph.relations.texts).astype(np.int64)
    if new := [name for name, old in zip(draft.graph.relations.texts, old_relations, strict=True) if old < 0]:
        monitor.warn(f"{len(new):,} relation(s), such as {new[0]!r}, are new, and no rule predicts them")
    renumbering = Renumbering(old_relations, kept, draft.parts["rules"]["relation_rules"], new_entities)
    for name in filter(source.parts.__contains__, Aggregation):
        draft.parts[name.value] = aggregator(name).carried(source.parts[name], renumbering)
    if LESSONS.name in source.parts:
        draft.parts[LESSONS.name] = source.parts[LESSONS.name]
    old = source.manifest
    draft.note(
        default_aggregation=old.default_aggregation,
        chosen_aggregation=old.chosen_aggregation,
        mining=old.mining,
        steered=old.steered,
        clusters_imported=old.clusters_imported,
        cut_since=old.cut_since,
        fits={name: replace(fit, changes=0) for name, fit in old.fits.items()},
    )
    return draft


def add_fact_model(
    draft: Draft, valid: Triples, runner: Runner, monitor: Monitor, source: Snapshot | None = None
) -> None:
    """Fact probabilities describe one graph, so they are not carried but fitted anew.

    They refer to as many next facts as `valid` has, or else to as many as the source's do for its size.
    """
    if learned := draft.manifest.fits.get(Aggregation.LEARNED):
        snapshot = Snapshot(Path(), draft.manifest, {name: dict(arrays) for name, arrays in draft.parts.items()})
        usual = (next_facts_of(source) or 0) * draft.graph.triple_count / source.graph.triple_count if source else 0
        like = distinct_rows(draft.graph.encode(valid))
        draft.parts[PART] = fit_facts(
            snapshot, len(like) or max(round(usual), 1), like, learned.plan.seed, runner, monitor, learned.sources
        ).to_arrays()


def with_skipped(source: RuleSourceInfo, more: Mapping[str, int]) -> RuleSourceInfo:
    return replace(source, skipped=dict(Counter(source.skipped) + Counter(more)))


def renamed_rules(
    source: Snapshot, draft: Draft, rules: RuleTable | None = None
) -> tuple[RuleTable, Array, list[Counter[str]], Array]:
    """The rules in the new graph's ids and order.

    Then come their old ids; for each rule source, why others were left; and each old entity's new id, or -1.
    """
    table, graph = rules or source.table, draft.graph
    entities, relations = (
        graph.entities.lookup(source.graph.entities.texts),
        graph.relations.lookup(source.graph.relations.texts),
    )
    new_entities = entities.astype(np.int64)
    entities[(entities < 0) | (entities >= graph.rule_entity_count)], relations[relations < 0] = _ABSENT, _ABSENT
    atoms = table.atoms.copy()
    predicates, terms = atoms[:, PREDICATE], atoms[:, PREDICATE + 1 :]
    predicates[predicates != DIFFERENT] = relations[predicates[predicates != DIFFERENT]]
    terms[terms >= 0] = entities[terms[terms >= 0]]

    def rules_with(flagged_atoms: Array) -> Array:
        return np.logical_or.reduceat(flagged_atoms, table.atom_offsets[:-1])

    lacks_relation = rules_with(predicates == _ABSENT)
    lacks_entity = rules_with((terms == _ABSENT).any(axis=1)) & ~lacks_relation
    skipped = [Counter[str]() for _ in source.manifest.sources]
    for what, lacking in ("a relation", lacks_relation), ("an entity", lacks_entity):
        for counter, count in zip(skipped, np.bincount(table.source[lacking]).tolist(), strict=False):
            counter[f"names {what} that this graph lacks"] = count
    table, kept = replace(table, atoms=atoms), np.flatnonzero(~lacks_relation & ~lacks_entity)
    kept = kept[best_first(table.take(kept))]
    return table.take(kept), kept, skipped, new_entities
