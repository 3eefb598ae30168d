"""A model before and after a refresh, on the same hidden facts."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from hornbeam.aggregations.registry import scorer_for, usable
from hornbeam.api.learn.blind import SPLITS, blind_rules
from hornbeam.api.learn.carry import carried
from hornbeam.api.learn.draft import Draft
from hornbeam.api.learn.held_out import HeldOut, lessons_of
from hornbeam.arrays import Array
from hornbeam.choices import TiePolicy
from hornbeam.errors import InputError, PreconditionError
from hornbeam.evaluation.ranking import Ranking, rank_all
from hornbeam.evaluation.tasks import tasks_of
from hornbeam.evaluation.ties import ranks_of
from hornbeam.graph.splits import subset
from hornbeam.graph.symmetric import one_way
from hornbeam.graph.triples import Triples
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.records import FEWEST_TO_JUDGE, Accuracy, Comparison
from hornbeam.store.parts.lessons import LESSONS, fingerprints
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner

_MOST_COMPARED = 2000
_CLEAR_LOSS, _STANDARD_ERRORS = 0.01, 3


def compare(old: Snapshot, new: Snapshot, triples: Triples, runner: Runner, monitor: Monitor) -> Comparison | None:
    """Both have the same graph, which lacks the triples. Each answers with its own default aggregation."""
    pairs = one_way(triples, new.symmetric)
    if len(rows := np.random.default_rng(0).permutation(pairs.rows)[:_MOST_COMPARED]) < FEWEST_TO_JUDGE:
        return None

    def ranks(snapshot: Snapshot, stage: str) -> Array:
        asked, held_out = snapshot.graph.encode(subset(pairs, rows)), np.r_[snapshot.valid, snapshot.test]
        tasks, places = tasks_of(asked, held_out, snapshot.engine.entity_count)
        monitor.stage(stage, len(tasks))
        ranking = Ranking(scorer_for, QueryOptions(aggregation=usable(snapshot, None)))
        found: Array = ranks_of(rank_all(snapshot, tasks, ranking, runner, monitor).standing, TiePolicy.AVERAGE)[places]
        return found

    before, after = ranks(old, "Measuring the old model"), ranks(new, "Measuring the new model")
    figures = (Accuracy(*(float(np.mean(x)) for x in (1 / each, each <= 1, each <= 10))) for each in (before, after))
    gains = (1 / after - 1 / before).mean(axis=1)
    return Comparison(len(rows), next(figures), next(figures), float(gains.std(ddof=1) / np.sqrt(len(gains))))


def compare_trained(old: Snapshot, new: Snapshot, held: HeldOut, runner: Runner, monitor: Monitor) -> Comparison | None:
    """The old rules and fits are carried to the new model's training graph, and asked for facts that neither saw."""
    if (earlier := LESSONS.read(old.parts.get(LESSONS.name))) is None:
        monitor.note("the model does not record which facts it learned from, so only the next refresh can compare")
        return None
    test, marks = held.dataset.test, fingerprints(held.dataset.test)
    unseen = subset(test, test.rows[np.isin(marks, lessons_of(held).measured) & ~np.isin(marks, earlier.seen)])
    # Rules from files got back numbers that may count these facts.
    graph, hidden = old.contents.graph, old.contents.graph.encode(test)
    without = Draft(
        graph.changed(Triples.of([]), test), {"splits": {"valid": hidden[:0], "test": hidden}}, old.manifest
    )
    blind = blind_rules(without, old.table, old.manifest.sources, SPLITS, old.manifest.settings, runner, monitor)
    try:
        draft = carried(old, replace(held.dataset, given={}), _Silence(), blind.table.take(np.argsort(blind.order)))
    except InputError:  # none of its rules fits this graph
        return None
    before = Snapshot(Path(), draft.manifest, {name: dict(arrays) for name, arrays in draft.parts.items()})
    return compare(before, new, unseen, runner, monitor)


class _Silence(Monitor):
    def warn(self, message: str) -> None:
        pass


def refuse_if_worse(name: str, comparison: Comparison | None) -> None:
    if comparison is None:
        return
    before, after = comparison.before.mrr, comparison.after.mrr
    if before - after > max(_CLEAR_LOSS, _STANDARD_ERRORS * comparison.error):
        raise PreconditionError(
            f"model {name!r} stays as it was, since the refreshed one is clearly worse: on {comparison.triples:,} "
            f"hidden facts the MRR would fall from {before:.4f} to {after:.4f}. Mine for longer, check the latest "
            "updates, or switch anyway (--force)"
        )
