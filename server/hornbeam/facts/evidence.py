"""Asking the engine for what estimates read: about each query's best candidates, or about given triples."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.batch import Results
from hornbeam.engine.engine import Engine, Scoring
from hornbeam.evaluation.tasks import tasks_of_queries
from hornbeam.facts.fact_model import RULES, Evidence
from hornbeam.monitor import Monitor


class Asker(NamedTuple):
    engine: Engine
    scoring: Scoring
    work_limit: int
    monitor: Monitor

    def best(self, entity: Array, relation: Array, top_k: int, allowed: Array | None = None) -> Results:
        """The best new answers to each query."""
        batch = self.engine.batch(entity, relation, work_limit=self.work_limit, allowed=allowed)
        return self.engine.answer(self.scoring, batch, self.monitor, top_k=top_k, rules=RULES)

    def about(self, entity: Array, relation: Array, candidate: Array) -> tuple[Evidence, Array, Array]:
        """The evidence for each candidate of the query beside it, its score, and whether its query was cut short."""
        tasks, rows = tasks_of_queries(entity, relation, candidate)
        batch = tasks.batch(self.engine, work_limit=self.work_limit)
        results = self.engine.answer(self.scoring, batch, self.monitor, rules=RULES)
        probability = np.nan_to_num(results.target_probability[rows])
        truncated = results.truncated.repeat(np.diff(tasks.target_offsets))[rows]
        evidence = Evidence(entity, relation, candidate, probability, results.target_rules[rows])
        return evidence, results.target_score[rows], truncated


def listed_evidence(entity: Array, relation: Array, results: Results) -> tuple[Evidence, tuple[Array, Array]]:
    """That of the new answers in `results`, and their queries and places there."""
    query, place = np.nonzero((np.arange(results.entity.shape[1]) < results.found[:, None]) & ~results.known)
    cells = query, place
    candidates, rules = results.entity[cells].astype(np.int64), results.rules[cells][:, :RULES]
    return Evidence(entity[query], relation[query], candidates, results.probability[cells], rules), cells
