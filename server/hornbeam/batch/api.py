"""The Python API of bulk prediction."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any, Unpack

import xxhash

from hornbeam.aggregations.registry import aggregator, usable
from hornbeam.api import requests
from hornbeam.api.ask.discover import Wish, find, goal_of, named, warn_of_cuts
from hornbeam.api.ask.predict import checked
from hornbeam.api.model import Model, snapshot_of
from hornbeam.api.results import row_of
from hornbeam.batch.above_bar import Bar
from hornbeam.batch.discovery_files import columns_for
from hornbeam.choices import Aggregation
from hornbeam.errors import InvalidArgumentError
from hornbeam.facts.judging import PART
from hornbeam.limits import (
    whole_number,
)
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.readers.queries import query_rows
from hornbeam.store.amendments import basis_of
from hornbeam.store.manifest import checksum_of
from hornbeam.store.restrictions import allowed_by
from hornbeam.store.snapshot import Snapshot
from hornbeam.writers.formats import FORMATS, names_folder, table_file
from hornbeam.writers.parquet import require_pyarrow
from hornbeam.writers.tables import DISCOVERIES

_PART_QUERIES, _PART_CELLS, _MAX_PART_QUERIES = 1 << 16, 1 << 20, 1 << 20


@dataclass(frozen=True)
class BulkResult:
    """The counts cover the whole folder, with what an earlier run wrote."""

    aggregation: Aggregation
    queries: int
    rows: int
    errors: int  # queries that could not be asked
    truncated: int  # queries that the work limit cut short
    parts: int
    resumed_queries: int  # those that an earlier run had answered
    seconds: float


def predict_bulk(
    model: Model,
    queries: Any,
    out: str | os.PathLike[str],
    *,
    encoding: str | None = None,
    part_size: int | None = None,
    **given: Unpack[requests.PredictBulk],
) -> BulkResult:
    """Answer a file, a Parquet folder or a data frame of queries into the folder `out`, in constant memory.

    Each Parquet part answers `part_size` queries. After an interruption, the same call resumes.
    """
    require_pyarrow()
    from hornbeam.batch.answering import answer_all
    from hornbeam.batch.output import open_output

    request = requests.Request(requests.PredictBulk, given)
    started, snapshot, monitor = time.perf_counter(), snapshot_of(model), request.monitor
    options = checked(snapshot, request.options)
    chosen = usable(snapshot, options.aggregation)
    if part_size is None:
        part_size = min(max(_PART_CELLS // (options.top_k * (1 + options.rules)), 1), _PART_QUERIES)
    part_size = whole_number("part_size", part_size, 1, _MAX_PART_QUERIES)
    _check_source(queries, Path(out))
    runner, rows = request.runner, query_rows(queries, encoding, monitor)
    rows = chain(list(islice(rows, 1)), rows)  # a file that cannot be read leaves no folder behind
    identity = {"command": "predict", **vars(options), "part_size": part_size}
    identity |= {"types": None, "among": None, "excluded": None, "restriction": _restriction(snapshot, options)}
    with open_output(Path(out), {**identity, "model": _model_checksum(snapshot, chosen)}) as output:
        answer_all(snapshot, rows, options, part_size, output, runner, monitor)
    return _result(chosen, output.totals, started, monitor)


def complete(
    model: Model, out: str | os.PathLike[str], *, force: bool = False, **given: Unpack[requests.Discover]
) -> BulkResult:
    """Write the likeliest triples that the graph lacks to `out`: a file as its extension says, or else a folder.

    Give how many of the `top` (100 without a minimum), a minimum, or both.
    `relations` of None is all of them. A triple is found as the answer
    to either of its two queries, or only to the one that asks for `direction`. A folder resumes after an interruption.
    `types`, `among` and `excluded` restrict one `end`, as in `Model.discover`.
    `force` replaces a file that is not a table of discoveries.
    """
    request = requests.Request(requests.Discover, given)
    wish, options, proofs = request.part(Wish).with_default_top(), request.options, given.get("proofs", False)
    started, snapshot, monitor, out = time.perf_counter(), snapshot_of(model), request.monitor, Path(out)
    goal, runner = goal_of(snapshot, wish, options, monitor), request.runner
    used, columns = usable(snapshot, goal.options.aggregation), columns_for(bool(snapshot.labels), proofs)
    if not names_folder(out):
        with table_file(out, DISCOVERIES, force) as write:
            found = find(snapshot, goal, runner, monitor)
            write(columns, map(row_of, named(snapshot, found, goal, proofs, monitor)))
        warn_of_cuts(found, monitor)
        counts = found.asked, len(found.queries), 0, len(found.cut_short)
        return BulkResult(used, *counts, 1, 0, time.perf_counter() - started)

    require_pyarrow()
    from hornbeam.batch.completing import complete_all, complete_in_order
    from hornbeam.batch.output import open_output

    measure = "score" if goal.by_score else "probability"
    identity = {"command": "complete", "aggregation": used, f"min_{measure}": goal.least, "direction": goal.direction}
    identity |= {"relations": goal.relations, "top_h": options.top_h, "work_limit": options.work_limit}
    identity |= {"top": goal.top, "proofs": proofs or None, "kind": goal.kind, "exact": goal.exact or None}
    identity |= {"restriction": _restriction(snapshot, options), "end": goal.end if options.restricts else None}
    with open_output(out, {**identity, "model": _model_checksum(snapshot, used)}) as output:
        if goal.top or proofs or snapshot.symmetric or not goal.by_score or options.restricts or goal.kind:
            complete_in_order(snapshot, goal, columns, output, runner, monitor)
        else:  # any number of triples may reach such a bar, so they are written as they are found
            bar = Bar(goal.options, goal.least)
            complete_all(snapshot, goal.relations, goal.direction, bar, output, runner, monitor)
    return _result(used, output.totals, started, monitor)


def _check_source(queries: object, out: Path) -> None:
    if not names_folder(out) and out.suffix.lower() in FORMATS.keys() - {".parquet"}:
        raise InvalidArgumentError(f"the answers go into a folder of Parquet files, and {out.name!r} names a file")
    if isinstance(queries, str | os.PathLike):
        if out.resolve().is_relative_to(Path(queries).resolve()):
            raise InvalidArgumentError(f"the answers would go among the queries in {queries}: choose another folder")
    elif not hasattr(queries, "peek") and not hasattr(queries, "columns"):
        raise InvalidArgumentError(
            f"queries must be a path, a frame or a file opened as binary, not a {type(queries).__name__}"
        )


def _restriction(snapshot: Snapshot, options: QueryOptions) -> str | None:
    allowed = allowed_by(snapshot, options)
    return None if allowed is None else xxhash.xxh3_128_hexdigest(allowed.tobytes())


def _model_checksum(snapshot: Snapshot, aggregation: Aggregation) -> str:
    """Of what the rows depend on, so that fitting another aggregation does not keep a run from resuming."""
    parts = snapshot.manifest.parts
    used = [
        parts[part]["checksum"]
        for part in (aggregation, "labels", *([PART] * aggregator(aggregation).has_probabilities))
        if part in parts
    ]
    return checksum_of([basis_of(snapshot), used])


def _result(aggregation: Aggregation, totals: Mapping[str, int], started: float, monitor: Monitor) -> BulkResult:
    for count, what in (("errors", "could not be asked"), ("truncated", "were cut short by the work limit")):
        if totals[count]:
            monitor.warn(f"{totals[count]:,} of {totals['queries']:,} queries {what}: see _problems in the output")
    counts = {name: totals[name] for name in ("queries", "rows", "errors", "truncated", "parts", "resumed_queries")}
    return BulkResult(aggregation, **counts, seconds=time.perf_counter() - started)
