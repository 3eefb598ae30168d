"""An aggregation that is ready to answer queries and take scores apart. This module imports nothing heavy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

from hornbeam.evidence.once import Once, afresh

if TYPE_CHECKING:
    from hornbeam.arrays import Array
    from hornbeam.choices import Aggregation
    from hornbeam.corpus.texts import OwnTexts
    from hornbeam.engine.batch import Batch, Results
    from hornbeam.engine.engine import Engine, Workspace
    from hornbeam.evidence.telling import Teller
    from hornbeam.monitor import Monitor
    from hornbeam.records import Part
    from hornbeam.store.snapshot import Snapshot


class Scored(NamedTuple):
    """One candidate of the query `(entity, directed relation, ?)`, to be explained."""

    engine: Engine
    entity: int
    relation: int
    candidate: int
    score: float
    rules: Array  # those that propose it, most confident first
    work_limit: int
    once: Once = afresh  # for what all candidates of the query share

    def batch(self) -> Batch:
        """The query, with the candidate as its target."""
        import numpy as np

        targets = np.array([0, 1]), np.array([self.candidate])
        query = np.array([self.entity]), np.array([self.relation])
        return self.engine.batch(*query, targets=targets, work_limit=self.work_limit)


class Breakdown(NamedTuple):
    """The parts that are listed, without their rules; the ids of those rules; and how many parts there were."""

    parts: list[Part]
    rules: list[Array]
    part_count: int
    tellers: Mapping[str, Teller] = {}  # by the name of a part that has a sentence
    stored: Mapping[str, Any] = {}  # what the tellers read: see `Case.stored`


class Scorer(ABC):
    """An aggregation with its options and stored arrays, ready to run."""

    def at(self, snapshot: Snapshot, own: OwnTexts) -> Scorer:
        """For this version of the model, and a query's own texts."""
        return self

    @abstractmethod
    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        """See `engine.Scoring`."""

    @abstractmethod
    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        """The score as a sum. Parts past `limit` become one."""

    def stand_in(self, relation: int) -> Aggregation | None:
        """The other aggregation that this one comes down to for a directed relation, if any."""
        return None
