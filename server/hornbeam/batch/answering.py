"""A stream of queries, answered part by part."""

from __future__ import annotations

import json
from collections.abc import Iterator
from itertools import count, islice, pairwise

import numpy as np
import pyarrow as pa
import xxhash

from hornbeam.api.ask.predict import Lists, QueryIds, predict_unit
from hornbeam.arrays import Array, run_starts
from hornbeam.batch.costs import query_costs
from hornbeam.batch.output import Output
from hornbeam.batch.tables import Tables, probabilities, problem_table
from hornbeam.errors import HornbeamError
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.readers.queries import QueryRow
from hornbeam.records import Query
from hornbeam.store.lookup import encode_facts, encode_query, own_texts
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import Runner

_UNIT_COST = 16_000_000


def answer_all(
    snapshot: Snapshot,
    queries: Iterator[QueryRow],
    options: QueryOptions,
    part_size: int,
    output: Output,
    runner: Runner,
    monitor: Monitor,
) -> None:
    """Queries are read only as workers come free, and a part is in memory only while one of its units runs."""
    tables = Tables(snapshot)
    places: dict[int, tuple[_Part, int]] = {}

    def units() -> Iterator[tuple[QueryIds, QueryOptions]]:
        positions = count()
        for name, rows, checksum in _unanswered(queries, part_size, output, monitor):
            part = _Part(snapshot, name, rows, checksum, options, runner.workers)
            for first_row, unit in part.units.items():
                places[next(positions)] = part, first_row
                yield unit, options

    monitor.stage("Answering queries")
    for position, results in runner.map(predict_unit, snapshot, units(), monitor):
        part, first_row = places.pop(position)
        if part.add(first_row, results):
            part.write(output, tables)
            monitor.advance(len(part.queries))


def _unanswered(
    queries: Iterator[QueryRow], size: int, output: Output, monitor: Monitor
) -> Iterator[tuple[str, list[QueryRow], str]]:
    """Each part records a checksum of its queries. So a pipe can resume, and so can a file mended further down."""
    for number in count():
        monitor.check()
        name, rows = f"{number:06}", list(islice(queries, size))
        if number and not rows:  # even without queries there is one part, to carry the columns
            if output.has_parts_from(number):
                raise output.refusal("more queries")
            return
        checksum = xxhash.xxh3_128_hexdigest(json.dumps(rows).encode())
        if (footer := output.resume(name)) is None:
            yield name, rows, checksum
        elif footer["checksum"] == checksum:
            monitor.advance(len(rows))
        else:
            raise output.refusal(f"other queries from line {rows[0].line:,} on" if rows else "other queries")


class _Part:
    """Results have a row for each distinct query, one for each query with facts, and an empty last one for errors."""

    def __init__(
        self, snapshot: Snapshot, name: str, queries: list[QueryRow], checksum: str, options: QueryOptions, workers: int
    ) -> None:
        self.queries, self._snapshot, self._name, self._checksum = queries, snapshot, name, checksum
        self._errors: dict[int, str] = {}
        self._with_facts: dict[int, tuple[QueryIds, list[str]]] = {}
        self._entity, self._relation = self._encode()
        plain, entity_count = self._entity >= 0, len(snapshot.graph.entities)
        plain[list(self._with_facts)] = False
        keys, row_of = np.unique(self._relation[plain] * entity_count + self._entity[plain], return_inverse=True)
        self._rows = np.full(len(queries), -1)
        self._rows[plain] = row_of
        self._rows[list(self._with_facts)] = len(keys) + np.arange(len(self._with_facts))
        relations, entities = np.divmod(keys, entity_count)
        bounds = _bounds(query_costs(snapshot)[relations >> 1], workers)
        self.units = {start: QueryIds(entities[start:end], relations[start:end]) for start, end in pairwise(bounds)}
        # By first row. A unit with facts may take the place of an empty one.
        self.units |= {len(keys) + row: unit for row, (unit, _) in enumerate(self._with_facts.values())}
        self._running = len(self.units)
        self._results = Lists.blank(len(keys) + len(self._with_facts) + 1, options)

    def add(self, first_row: int, results: Lists) -> bool:
        """Return whether that was the last unit."""
        for whole, piece in zip(self._results, results, strict=True):
            whole[first_row : first_row + len(piece)] = piece
        self._running -= 1
        return self._running == 0

    def write(self, output: Output, tables: Tables) -> None:
        results, rows = self._results, self._rows
        positions, places = np.nonzero(np.arange(results.entity.shape[1]) < results.found[rows, None])
        cells, truncated = (rows[positions], places), results.truncated[rows]
        given, answer = self._entity[positions], results.entity[cells].astype(np.int64)
        new = self._renumber_new_entities(positions, given, answer)
        columns = {
            "line": np.array([query.line for query in self.queries], np.int64)[positions],
            **tables.triples(given, self._relation[positions], answer, new),
            "rank": (places + 1).astype(np.int32),
            "score": results.score[cells],
            "probability": probabilities(results.probability[cells]),
            "known": results.known[cells],
            "label": tables.labels(answer),
            "truncated": truncated[positions],
            "fact_probability": probabilities(results.fact_probability[cells]),
            "was_rejected": results.rejected[cells],
        }
        if results.rules.shape[2]:
            columns["rules"] = tables.rules(results.rules[cells])
        troubled = sorted([*self._errors, *np.flatnonzero(truncated).tolist()])
        problems = problem_table([self.queries[each] for each in troubled], list(map(self._errors.get, troubled)))
        output.write(self._name, pa.table(columns), problems, queries=len(rows), checksum=self._checksum)

    def _encode(self) -> tuple[Array, Array]:
        """Each query's entity, or -1 after an error, and its directed relation."""
        graph, queries = self._snapshot.graph, self.queries
        asks_head = np.array([query.head is None for query in queries], np.bool_)
        entity = graph.entities.lookup([query.head or query.tail or "" for query in queries]).astype(np.int64)
        relation = 2 * graph.relations.lookup([query.relation for query in queries]).astype(np.int64) + asks_head
        unusual = np.array(
            [(head is None) == (tail is None) or bool(facts) for _, head, _, tail, facts in queries], bool
        )
        for position in np.flatnonzero(unusual | (entity < 0) | (relation < 0)).tolist():
            query = Query(*queries[position][1:])
            try:
                facts, new = encode_facts(self._snapshot, query.facts) if query.facts else (None, {})
                entity[position], relation[position] = encode_query(self._snapshot, query, new)
            except HornbeamError as error:
                entity[position], self._errors[position] = -1, str(error)
                continue
            if query.facts:
                texts = own_texts(self._snapshot, query.facts, new)
                self._with_facts[position] = QueryIds(entity[[position]], relation[[position]], facts, texts), list(new)
        return entity, relation

    def _renumber_new_entities(self, positions: Array, *columns: Array) -> list[str]:
        """Each query numbers the new entities of its own facts alike. Make those ids positions in one list."""
        names: list[str] = []
        earlier = np.zeros(len(self.queries), np.int64)
        for position, (_, new) in self._with_facts.items():
            earlier[position] = len(names)
            names += new
        for ids in columns if names else ():
            ids += earlier[positions] * (ids >= len(self._snapshot.graph.entities))
        return names


def _bounds(costs: Array, workers: int) -> list[int]:
    """Where to cut queries into at least one unit, and into a few for each worker."""
    budget = np.clip(costs.sum() // (8 * workers), _UNIT_COST // 16, _UNIT_COST)
    return [0, *run_starts((costs.cumsum() - costs) // budget)[1:].tolist(), len(costs)]
