"""A model's rules as they must be while triples are held out: without what rule files remember of those."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hornbeam.api.learn.draft import Draft
from hornbeam.arrays import Array
from hornbeam.graph.graph import Graph
from hornbeam.mining import blinding
from hornbeam.monitor import Monitor
from hornbeam.records import RuleSourceInfo, Settings
from hornbeam.rules.merging import best_first, final_confidences
from hornbeam.rules.table import RuleTable
from hornbeam.store.manifest import MINED_BY
from hornbeam.work import Runner

SPLITS = "valid", "test"


@dataclass(frozen=True)
class BlindRules:
    table: RuleTable  # ranked
    stated: RuleTable  # the same rules in the same order, with the numbers that they came with
    silenced: Array  # by rule: it rests on held-out triples, so its confidence is 0 and it never fires
    given: int  # how many are from files
    recounted: bool
    order: Array  # by rule: its place in the table that was given


def graph_with(draft: Draft, splits: Sequence[str]) -> Graph:
    rows = [draft.parts["splits"][name] for name in splits]
    return blinding.with_triples(draft.graph, np.concatenate(rows)) if rows else draft.graph


def blind_rules(
    draft: Draft,
    table: RuleTable,
    sources: Sequence[RuleSourceInfo],
    drawn: Sequence[str],
    settings: Settings,
    runner: Runner,
    monitor: Monitor,
) -> BlindRules:
    """Rules from files count as having seen the splits that were `drawn`. Their numbers tell about the others."""
    rules = np.flatnonzero(np.array([not each.format.startswith(MINED_BY) for each in sources])[table.source])
    given, seen, silenced = table.take(rules), [*drawn], np.zeros(len(table), np.bool_)
    if len(given) and (doubted := [name for name in SPLITS if name not in drawn]):
        whole = graph_with(draft, SPLITS)
        for name in doubted:
            without = graph_with(draft, [other for other in SPLITS if other != name])
            seen += [name] * blinding.have_seen(given, without, whole, runner, monitor)
    if not (len(given) and seen):
        return BlindRules(table, table, silenced, len(given), False, np.arange(len(table)))
    scaled, kept = blinding.blinded(given, draft.graph, graph_with(draft, seen), runner, monitor)
    silenced[rules[~kept]] = True
    numbers = {name: getattr(table, name).copy() for name in ("predicted", "correct", "confidence")}
    for name, column in numbers.items():
        column[rules[kept]] = getattr(scaled, name)[kept]
    blind = replace(table, **numbers)
    weights = settings.unseen, settings.ac2_weight, settings.zero_weight
    confidences, counted = final_confidences(blind, *weights), final_confidences(table, *weights)
    confidences *= np.divide(table.confidence, counted, out=np.ones(len(table)), where=counted > 0)  # for rejections
    order = best_first(blind := replace(blind, confidence=np.where(silenced, 0, confidences)))
    return BlindRules(blind.take(order), table.take(order), silenced[order], len(given), True, order)
