"""The kernels of this package as Python sees them: ids in, arrays out, on the calling thread."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.engine import Engine
from hornbeam.evaluation.ties import seeded_draws
from hornbeam.facts import measures
from hornbeam.facts.census import Census
from hornbeam.facts.grounds import Grounds, queries_of, triples_of
from hornbeam.facts.hints import NO_HINTS, Hinter, Hints
from hornbeam.facts.leads import ROOM, find_leads, new_pad
from hornbeam.facts.measuring import measure_slots, measure_triples, new_room
from hornbeam.graph.adjacency import HEAD, RELATION, TAIL
from hornbeam.graph.triples import rows_among
from hornbeam.monitor import Monitor


@dataclass(frozen=True)
class Measurer:
    engine: Engine
    census: Census
    strength: Array  # by rule
    is_symmetric: Array  # by relation
    monitor: Monitor
    blur: float = 0.0  # how far a fit blurs large counts, in their square roots
    hints: Hints = NO_HINTS

    def grounds_for(self, relations: Array) -> Iterator[tuple[Grounds, Array | slice]]:
        """What may be evidence for each of these relations, with their positions."""
        for engine, rows in self.engine.views(relations):
            starts = engine.program.relation_rules
            yield Grounds(engine.graph, engine.links, engine.index, starts, self.strength, self.census), rows

    @property
    def hinter(self) -> Hinter | None:
        return Hinter(self.hints, self.engine) if len(self.hints.closest) else None

    def queries(self, triples: Array) -> Array:
        """In their asking direction."""
        return frozen(queries_of(triples, self.census.asking(triples[:, RELATION])), np.int64)

    def measures(self, triples: Array, *, in_full: bool = True, fired: Array | None = None) -> tuple[Array, Array]:
        """A row for each triple, and its strongest rule of each family. `fired` counts the triples of each rule."""
        self.monitor.check()
        values = np.zeros((len(triples), measures.WIDTH), np.float32)
        best_rules = np.full((len(triples), measures.FAMILIES), -1, np.int32)
        blur = np.zeros((len(triples), 2))
        for end in range(2 if self.blur else 0):
            blur[:, end] = self.blur * (2 * seeded_draws(end, triples[:, HEAD], triples[:, TAIL]) - 1)
        with self.engine.workspace(self.monitor) as workspace:
            room = workspace.buffers(new_room)
            room = room if fired is None else room._replace(fired=fired)
            for grounds, rows in self.grounds_for(triples[:, RELATION]):
                some, best, queries = values[rows], best_rules[rows], self.queries(triples[rows])
                measure_triples(grounds, self.is_symmetric, queries, blur[rows], in_full, room, some, best)
                values[rows], best_rules[rows] = some, best
        if self.hinter and in_full:
            measures.add_hints(values, self.hinter.strongest(self.queries(triples))[0])
        return values, best_rules

    def quick_measures(self, leads: Array, strengths: Array) -> Array:
        values, _ = self.measures(leads, in_full=False)
        values[:, measures.STRONGEST], values[:, measures.SURPLUS] = strengths.T
        return values

    def slot_measures(self, entity: Array, relation: Array) -> Array:
        values, slots = np.zeros((len(entity), measures.END_WIDTH), np.float32), np.column_stack([entity, relation])
        with self.engine.workspace(self.monitor) as workspace:
            for grounds, rows in self.grounds_for(relation >> 1):
                measure_slots(grounds, frozen(slots[rows], np.int64), workspace.buffers(new_room), some := values[rows])
                values[rows] = some
        return values

    def with_rules_down_to(self, bar: float, directed: Array) -> Array:
        """Each directed relation with its first rule that is too weak, as `leads` takes them."""
        program = self.engine.program
        starts, ends = (program.relation_rules[(directed >> 1) + past] for past in (0, 1))
        confident = np.r_[
            0, np.cumsum(program.confidence >= max(bar, 1e-9))
        ]  # no rule is stronger than it is confident
        return frozen(np.column_stack([directed, starts + confident[ends] - confident[starts]]), np.int64)

    def leads(
        self, entities: Array, relations: Array, bar: float, unlinked_bar: float = 1
    ) -> Iterator[tuple[Array, Array]]:
        """Batches of triples, and for each its strongest rule and its surplus.

        A hint for an entity without triples need only reach `unlinked_bar`.
        """
        hinted = self._hinted(entities, relations[:, 0], bar, unlinked_bar)
        for some in (hinted[start : start + ROOM] for start in range(0, len(hinted), ROOM)):
            yield some, self.measures(some)[0][:, [measures.STRONGEST, measures.SURPLUS]]
        for grounds, rows in self.grounds_for(relations[:, 0] >> 1):
            for triples, strengths in self._leads(grounds, frozen(entities, np.int64), frozen(relations[rows]), bar):
                others = ~rows_among(triples, hinted) if len(hinted) else slice(None)
                yield triples[others], strengths[others]

    def _leads(self, grounds: Grounds, entities: Array, relations: Array, bar: float) -> Iterator[tuple[Array, Array]]:
        done = 0
        while done < len(entities) * len(relations):
            self.monitor.check()
            with self.engine.workspace(self.monitor) as workspace:
                pad = workspace.buffers(new_pad)
                done, count = find_leads(grounds, entities, relations, bar, done, pad)
                found = triples_of(pad.queries[:count]), pad.found_strengths[:count].copy()
            yield found

    def _hinted(self, entities: Array, directed: Array, bar: float, unlinked_bar: float) -> Array:
        """With a bar of 0 every triple is a lead anyway."""
        if self.hinter is None or bar <= 0:
            return np.zeros((0, 3), np.int64)
        asking, least = self.census.asking(directed >> 1), min(bar, unlinked_bar)
        queries = self.hinter.leads(entities, asking[asking == directed], least)
        if (asking != directed).any():
            queries = np.r_[queries, self.hinter.leads_to(entities, asking[asking != directed], least)]
        triples = triples_of(queries)
        kept = (self.hinter.strongest(queries)[0] >= bar) | self.has_unlinked_end(triples)
        return triples[kept & ~self.hinter.are_facts(queries)]

    def hinted_relations(self, head: int, tail: int) -> Array:
        """Those that words suggest between the two."""
        if self.hinter is None:
            return np.zeros(0, np.int64)
        triples = np.array([(head, relation, tail) for relation in range(self.engine.relation_count)])
        return np.flatnonzero(self.hinter.strongest(self.queries(triples))[0])

    def has_unlinked_end(self, triples: Array) -> Array:
        """On a graph without extra facts."""
        offsets, ends = self.engine.links.offsets, triples[:, ::2]
        found: Array = (offsets[ends + 1] == offsets[ends]).any(axis=1)
        return found
