"""What a model holds, by name."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import replace

import numpy as np

from hornbeam.aggregations.registry import available, usable
from hornbeam.choices import Aggregation
from hornbeam.facts.judging import next_facts_of
from hornbeam.graph.adjacency import RELATION
from hornbeam.limits import whole_number
from hornbeam.records import Drift, FitResult, ModelInfo, RelationInfo, RuleInfo, Steering
from hornbeam.rules.table import RuleType
from hornbeam.store.lookup import rule_infos, rule_range
from hornbeam.store.snapshot import Snapshot


def fit_result(snapshot: Snapshot, aggregation: Aggregation) -> FitResult:
    fit = snapshot.manifest.fits[aggregation]
    figures = fit.validation_mrr, usable(snapshot, None), fit.seconds, fit.skipped_tasks
    return FitResult(fit.plan.method, aggregation, fit.plan.seed, *figures, held_out_mrr=fit.held_out_mrr)


def model_info(snapshot: Snapshot) -> ModelInfo:
    manifest, graph = snapshot.manifest, snapshot.graph
    dormant = np.bincount(snapshot.table.type[snapshot.dormant], minlength=len(RuleType)).tolist()
    return ModelInfo(
        name=snapshot.folder.name,
        version=snapshot.version,
        format_version=manifest.format_version,
        entities=int(np.count_nonzero(snapshot.presence.entities)),
        relations=int(np.count_nonzero(snapshot.presence.relations)),
        train_triples=graph.triple_count,
        valid_triples=len(snapshot.valid),
        test_triples=len(snapshot.test),
        rules=len(snapshot.table) - len(snapshot.dormant),
        rule_types={type.label: manifest.rule_types[type.label] - dormant[type] for type in RuleType},
        sources=deepcopy(manifest.sources),
        settings=replace(manifest.settings, symmetric=snapshot.symmetric),
        aggregations=available(snapshot),
        default_aggregation=usable(snapshot, None),
        fits=[fit_result(snapshot, aggregation) for aggregation in manifest.fits],
        next_facts=next_facts_of(snapshot),
        training=manifest.training,
        drift=_drift(snapshot),
        steering=manifest.steered.given if manifest.steered.given != Steering() else None,
        comparison=manifest.comparison,
        rejected_triples=(rejected := int(snapshot.verdicts.is_rejected.sum())),
        confirmed_triples=len(snapshot.verdicts.of) - rejected,
    )


def _drift(snapshot: Snapshot) -> Drift | None:
    added, removed = snapshot.changes.added, snapshot.changes.removed
    if not (changes := added + removed):
        return None
    since_fit = max((max(changes - fit.changes, 0) for fit in snapshot.manifest.fits.values()), default=None)
    counted_on = snapshot.graph.triple_count - added + removed
    return Drift(added, removed, changes / counted_on, since_fit, len(snapshot.dormant))


def relation_infos(snapshot: Snapshot) -> list[RelationInfo]:
    names, adjacency = snapshot.graph.relations.texts, snapshot.graph.adjacency
    starts, known = snapshot.engine.program.relation_rules, snapshot.graph.relations.ids
    counts = (
        np.diff(adjacency.group_offsets[adjacency.relation_groups])[::2],
        np.bincount(snapshot.valid[:, RELATION], minlength=len(names)),
        np.bincount(snapshot.test[:, RELATION], minlength=len(names)),
        np.diff(starts - snapshot.dormant.searchsorted(starts)),
    )
    rows = zip(names, np.column_stack(counts).tolist(), strict=True)
    return [RelationInfo(name, snapshot.labels.relations.get(name), *row) for name, row in rows if name in known]


def page(count: int, offset: int, limit: int | None) -> range:
    """The positions of one page among `count` items."""
    offset = whole_number("offset", offset, 0)
    return range(count)[offset : None if limit is None else offset + whole_number("limit", limit, 0)]


def list_rules(snapshot: Snapshot, relation: str | None, offset: int, limit: int | None) -> list[RuleInfo]:
    rules = range(len(snapshot.table)) if relation is None else rule_range(snapshot, snapshot.relation_id(relation))
    dormant = snapshot.dormant[slice(*snapshot.dormant.searchsorted([rules.start, rules.stop]))]
    wanted = rules.start + np.array(page(len(rules) - len(dormant), offset, limit), np.int64)
    # Each moves on by the number of dormant rules before it.
    return rule_infos(snapshot, wanted + (dormant - np.arange(len(dormant))).searchsorted(wanted, side="right"))
