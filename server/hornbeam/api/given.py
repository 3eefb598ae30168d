"""The queries and triples of a call: a list of them, or whatever can be read as a graph can."""

from __future__ import annotations

import io
import os
from collections.abc import Mapping
from itertools import islice
from typing import Any

from hornbeam.monitor import Monitor
from hornbeam.readers.objects import is_table_or_graph
from hornbeam.records import Query, as_query


def _needs_reading(given: Any) -> bool:
    if isinstance(given, Mapping):  # of columns, unless its keys are the triples or queries themselves
        return any(isinstance(key, str | int) for key in islice(given, 1))
    return is_table_or_graph(given) or isinstance(given, str | os.PathLike | io.BufferedReader)


def listed_triples(given: Any, monitor: Monitor | None = None) -> list[Any]:
    """A list passes as it is, so that a bad triple in it can get an error of its own."""
    if not (_needs_reading(given) or hasattr(given, "dtype")):
        return list(given)
    from hornbeam.graph.triple_builder import named_rows  # these load numba, which a remote model does without
    from hornbeam.readers.reading import read_triples

    return named_rows(read_triples(given, monitor=monitor))


def listed_queries(given: Any, monitor: Monitor | None = None) -> list[Query]:
    if _needs_reading(given):
        from hornbeam.readers.queries import query_rows

        return [Query(*row[1:]) for row in query_rows(given, monitor=monitor)]
    return [
        query if isinstance(query.facts, tuple | list) else query._replace(facts=listed_triples(query.facts, monitor))
        for query in map(as_query, given)
    ]
