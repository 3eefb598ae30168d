"""The validation score of every trial, for one relation and direction."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.collecting import collect
from hornbeam.evaluation.ranking import Subject
from hornbeam.evaluation.tasks import Tasks
from hornbeam.fitting.contest import open_contest
from hornbeam.fitting.forest import Edges
from hornbeam.fitting.narrowing import add_trial_scores
from hornbeam.fitting.trials import Boxes
from hornbeam.monitor import Monitor

_FIRINGS_AT_ONCE = 2**23  # scores add up over queries, so memory stays bounded whatever the validation set


class SearchUnit(NamedTuple):
    tasks: Tasks  # all of one directed relation
    folds: Array  # by target
    fold_count: int
    edges: Edges
    boxes: Boxes
    top_k: int


def search_unit(subject: Subject, unit: SearchUnit, monitor: Monitor) -> dict[str, Array]:
    """`scores[trial, fold]`: the sum of the reciprocal ranks that are within the top k, with average ties."""
    engine, tasks = subject.engine, unit.tasks
    directed, batch, folds = int(tasks.relation[0]), tasks.batch(engine), frozen(unit.folds, np.int64)
    rule_count = int(np.diff(engine.program.relation_rules)[directed // 2])
    boxes = Boxes(*map(frozen, unit.boxes))
    scores = np.zeros((len(boxes.order), unit.fold_count))
    with engine.workspace(monitor) as (_, tally, _):
        for first, part in collect(engine, tasks.entity, directed, monitor, capacity=_FIRINGS_AT_ONCE):
            contest = open_contest(engine.graph, engine.links, engine.program, batch, folds, first, part, tally)
            add_trial_scores(scores, contest, unit.edges, rule_count, boxes, unit.top_k, monitor.stop_flag)
    monitor.check()
    return {"scores": scores}
