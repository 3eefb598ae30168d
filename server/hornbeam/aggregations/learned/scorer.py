"""The stored arrays of a learned fit, ready to run."""

from __future__ import annotations

import weakref
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hornbeam.aggregations.learned.kernel import SHORTLIST, Fitted, Room, Sheets, answer_queries, new_buffers
from hornbeam.aggregations.learned.measures import MEASURES
from hornbeam.aggregations.learned.network import Network, Weights, new_pass
from hornbeam.aggregations.learned.parts import breakdown_of
from hornbeam.aggregations.learned.profiles import new_memo
from hornbeam.aggregations.learned.rule_choice import RuleChoice
from hornbeam.aggregations.learned.rule_measures import RuleNotes
from hornbeam.aggregations.learned.tables import Tables
from hornbeam.aggregations.learned.twins import Twins
from hornbeam.aggregations.scoring import Breakdown, Scored, Scorer
from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.engine.batch import ABOVE, MISSED, Batch, Results
from hornbeam.engine.engine import Engine, Workspace, new_results
from hornbeam.graph.adjacency import SPARE_ENTITIES
from hornbeam.monitor import Monitor
from hornbeam.store.renumbering import Renumbering

VERSION = 3
"""Of the stored arrays. Whatever changes the meaning of a weight needs a new one."""


class _Keeper:
    """One thread's `Room` and sheet. Its memo holds for one graph, with or without a query's extra facts."""

    def __init__(self, _entity_count: int, _rule_count: int) -> None:
        self.sheets = Sheets.blank(1)
        self._made: tuple[weakref.ref[Array], tuple[int, ...], Room] | None = None

    def room(self, engine: Engine, fitted: Fitted) -> Room:
        graph, own_relations = engine.links.offsets, len(fitted.tables.two_way)
        sizes = engine.relation_count, own_relations, fitted.network.weights.terms.shape[1]
        if self._made is None or self._made[0]() is not graph or self._made[1] != sizes:
            memo = new_memo(engine.entity_count + SPARE_ENTITIES, engine.relation_count)
            self._made = (
                weakref.ref(graph),
                sizes,
                Room(memo, np.zeros((own_relations, 3)), new_pass(SHORTLIST, sizes[2])),
            )
        return self._made[2]


@dataclass(frozen=True)
class LearnedScorer(Scorer):
    fitted: Fitted
    rules: RuleChoice
    least_support: int = 0  # set while a fit asks for hidden training triples: see `hiding.discount_hidden`

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> LearnedScorer:
        tables, notes, twins = ([arrays[name] for name in kind._fields] for kind in (Tables, RuleNotes, Twins))
        parts = Network.from_arrays(arrays), Tables(*tables), RuleNotes(*notes), Twins(*twins), arrays["calibration"]
        return cls(Fitted(*parts), RuleChoice(arrays["rule_used"], int(arrays["rule_digest"][0])))

    def to_arrays(self) -> dict[str, Array]:
        names = "\n".join(f"{measure.part}: {measure.name}" for measure in MEASURES)
        network, tables, notes, twins, calibration = self.fitted
        return {
            **network.to_arrays(),
            **tables._asdict(),
            **notes._asdict(),
            **twins._asdict(),
            "calibration": calibration,
            "rule_used": self.rules.used,
            "rule_digest": np.array([self.rules.digest], np.int64),
            "follows_max": np.array([False]),
            "version": np.array([VERSION], np.int64),
            "measures": np.frombuffer(names.encode(), np.uint8),
        }

    def carried(self, renumbering: Renumbering) -> LearnedScorer:
        """The fit keeps its own numbering of relations, so only the way into it changes."""
        (network, tables, notes, twins, calibration), (relations, rules, _, entities) = self.fitted, renumbering
        own = np.r_[tables.own_relations, -1][np.minimum(relations, len(tables.own_relations))].astype(np.int32)
        notes = RuleNotes(*(column[rules] for column in notes))
        fitted = Fitted(network, tables._replace(own_relations=own), notes, twins.carried(entities), calibration)
        return LearnedScorer(fitted, RuleChoice.of(self.rules.used[:, rules]))

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        return self._fill(workspace.buffers(_Keeper).sheets, engine, batch, first, end, workspace, results)

    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        results, sheets = self.inspect(scored.engine, scored.batch(), monitor)
        if results.standing[0, ABOVE] == MISSED:
            return Breakdown([], [], 0)
        return breakdown_of(
            scored._replace(rules=scored.rules[self.rules.used[scored.relation & 1, scored.rules]]),
            self._frozen,
            sheets,
            limit,
        )

    def inspect(
        self, engine: Engine, batch: Batch, monitor: Monitor, top_k: int = 0, room: Sheets | None = None
    ) -> tuple[Results, Sheets]:
        """Answer the queries, and keep the evidence of each: on the sheets of `room`, if there are any."""
        count = len(batch.entity)
        results, sheets = new_results(count, len(batch.targets), top_k, 0), room or Sheets.blank(count)
        engine.run(lambda first, space: self._fill(sheets, engine, batch, first, count, space, results), count, monitor)
        return results, sheets.filled(count)

    @cached_property
    def _frozen(self) -> Fitted:
        (weights, *units), tables, notes, twins, calibration = self.fitted
        network = Network(Weights(*map(frozen, weights)), *map(frozen, units))
        stored = Tables(*map(frozen, tables)), RuleNotes(*map(frozen, notes)), Twins(*map(frozen, twins))
        return Fitted(network, *stored, frozen(calibration))

    def _fill(
        self, sheets: Sheets, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results
    ) -> int:
        knowledge, room = self.rules.knowledge(engine), workspace.buffers(_Keeper).room(engine, self.fitted)
        buffers = workspace.grounder, workspace.tally, workspace.buffers(new_buffers), room
        return answer_queries(knowledge, batch, first, end, *buffers, self._frozen, self.least_support, sheets, results)
