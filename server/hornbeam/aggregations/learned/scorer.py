"""A learned fit, ready to run."""

from __future__ import annotations

import weakref
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from hornbeam.aggregations.learned.kernel import Buffers, Fitted, Sheets, kernel_for
from hornbeam.aggregations.learned.network import new_pass
from hornbeam.aggregations.learned.parts import Weighed, terms_of
from hornbeam.aggregations.learned.rule_choice import RuleChoice
from hornbeam.aggregations.learned.terms import listed_terms, terms_off_the_shortlist
from hornbeam.aggregations.scoring import Breakdown, Scored, Scorer
from hornbeam.arrays import Array, frozen
from hornbeam.corpus.texts import OwnTexts
from hornbeam.engine.batch import Batch, Results
from hornbeam.engine.engine import Engine, Workspace, new_results
from hornbeam.engine.firing_lists import Collected, collect
from hornbeam.evidence.lineup import SHORTLIST, Lineup, lineup_of
from hornbeam.evidence.reading import new_reading
from hornbeam.evidence.shortlist import new_selection
from hornbeam.evidence.source import Room
from hornbeam.evidence.spread import new_spread
from hornbeam.monitor import Monitor
from hornbeam.store.renumbering import Renumbering
from hornbeam.store.snapshot import Snapshot


class _Keeper:
    """One thread's buffers and sheet. The sources' hold for one graph, with or without a query's extra facts."""

    def __init__(self, entity_count: int, rule_count: int) -> None:
        self._common = new_selection(entity_count), new_reading(entity_count, entity_count, rule_count)
        self._spare = new_spread(entity_count, entity_count)
        self._made: tuple[weakref.ref[Array], tuple[object, ...], tuple[Buffers, Sheets]] | None = None

    def ready(self, engine: Engine, lineup: Lineup, fitted: Fitted) -> tuple[Buffers, Sheets]:
        graph, weights = engine.links.offsets, fitted.network.weights
        sizes = lineup, engine.relation_count, len(fitted.relations.two_way), weights.terms.shape
        if self._made is None or self._made[0]() is not graph or self._made[1] != sizes:
            room = Room(engine.relation_count, fitted.relations, self._spare)
            own, degrees = (
                tuple(source.buffers(room) for source in lineup.sources),
                np.zeros((SHORTLIST, 3), np.float32),
            )
            buffers = Buffers(*self._common, degrees, new_pass(SHORTLIST, weights), own)
            self._made = weakref.ref(graph), sizes, (buffers, Sheets.blank(1, lineup.width))
        return self._made[2]


def _all_frozen(arrays: Any) -> Any:
    """Of tuples within tuples."""
    if not isinstance(arrays, tuple):
        return frozen(arrays)
    return getattr(arrays, "_make", tuple)(map(_all_frozen, arrays))


@dataclass(frozen=True)
class LearnedScorer(Scorer):
    lineup: Lineup
    fitted: Fitted
    rules: RuleChoice
    least_support: int = 0  # set while a fit asks for hidden training triples: see `hiding.discount_hidden`
    current: Mapping[str, Any] = field(default_factory=dict)  # by source: see `Source.current`

    @property
    def stored(self) -> dict[str, Any]:
        """The arrays of each source, by its name."""
        return dict(zip(self.lineup.names, _all_frozen(self.fitted.stored), strict=True))

    @cached_property
    def given(self) -> dict[str, Any]:
        """What the steps of each source get."""
        current = {name: _all_frozen(each) for name, each in self.current.items()}
        return {name: (each, current[name]) if name in current else each for name, each in self.stored.items()}

    def at(self, snapshot: Snapshot, own: OwnTexts) -> LearnedScorer:
        sources = self.lineup.sources
        return replace(self, current={each.name: each.current(snapshot, own) for each in sources if each.current})

    def without(self, names: Collection[str]) -> LearnedScorer:
        """The weights of these sources must be zero."""
        lineup = lineup_of([name for name in self.lineup.names if name not in names])
        network = self.fitted.network.rearranged(lineup.by_column([*map(self.lineup.keys.index, lineup.keys)], -1))
        stored = tuple(self.stored[name] for name in lineup.names)
        return replace(self.with_fitted(network=network, stored=stored), lineup=lineup)

    def with_fitted(self, **parts: Any) -> LearnedScorer:
        return replace(self, fitted=self.fitted._replace(**parts))

    def carried(self, renumbering: Renumbering) -> LearnedScorer:
        stored = tuple(source.carried(self.stored[source.name], renumbering) for source in self.lineup.sources)
        scorer = self.with_fitted(relations=self.fitted.relations.carried(renumbering), stored=stored)
        return replace(scorer, rules=RuleChoice.of(self.rules.used[:, renumbering.rules]))

    def __getstate__(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

    def answer(self, engine: Engine, batch: Batch, first: int, end: int, workspace: Workspace, results: Results) -> int:
        return self._fill(None, engine, batch, first, end, workspace, results)

    def parts(self, scored: Scored, limit: int, monitor: Monitor) -> Breakdown:
        if scored.score == 0:
            return Breakdown([], [], 0)

        def weighed() -> Weighed:
            _, sheets = self.inspect(scored.engine, scored.batch(), monitor)
            return Weighed.of(self._frozen, scored.relation, sheets)

        def fired() -> Collected:
            asked, knowledge = (np.array([scored.entity]), scored.relation), self.rules.knowledge(scored.engine)
            ((_, runs),) = collect(scored.engine, *asked, monitor, work_limit=scored.work_limit, knowledge=knowledge)
            return runs

        scored = scored._replace(rules=scored.once(Collected, fired).rules_of(scored.candidate))
        terms = terms_off_the_shortlist(scored) or terms_of(scored, self.lineup, scored.once(Weighed, weighed))
        return listed_terms(terms, scored, limit)._replace(stored=self.given)

    def inspect(
        self, engine: Engine, batch: Batch, monitor: Monitor, top_k: int = 0, room: Sheets | None = None
    ) -> tuple[Results, Sheets]:
        """Answer the queries, and keep the evidence of each: on the sheets of `room`, if there are any."""
        count = len(batch.entity)
        results = new_results(count, len(batch.targets), top_k, 0)
        sheets = room or Sheets.blank(count, self.lineup.width)
        engine.run_batch(
            lambda view, first, end, space: self._fill(sheets, view, batch, first, end, space, results), batch, monitor
        )
        return results, sheets.filled(count)

    @cached_property
    def _frozen(self) -> Fitted:
        return Fitted(*_all_frozen(self.fitted))._replace(stored=(*self.given.values(),))

    def _fill(
        self,
        sheets: Sheets | None,
        engine: Engine,
        batch: Batch,
        first: int,
        end: int,
        workspace: Workspace,
        results: Results,
    ) -> int:
        buffers, one_sheet = workspace.buffers(_Keeper).ready(engine, self.lineup, self.fitted)
        asked = self.rules.knowledge(engine), batch, first, end, workspace.grounder, workspace.tally
        return kernel_for(self.lineup)(*asked, buffers, self._frozen, self.least_support, sheets or one_sheet, results)
