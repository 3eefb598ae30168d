"""The Python API of bulk prediction."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass
from itertools import chain, islice
from numbers import Real
from pathlib import Path
from typing import Any

from hornbeam.aggregations.registry import aggregator, resolved, usable
from hornbeam.api.model import Model, snapshot_of
from hornbeam.api.runners import runner_for
from hornbeam.batch import require_pyarrow
from hornbeam.batch.above_bar import Bar
from hornbeam.batch.inputs import query_rows
from hornbeam.choices import Aggregation, Direction
from hornbeam.errors import InvalidArgumentError
from hornbeam.limits import (
    DEFAULT_TOP_H,
    DEFAULT_TOP_K,
    DEFAULT_WORK_LIMIT,
    whole_number,
)
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions, picked
from hornbeam.store.amendments import basis_of
from hornbeam.store.snapshot import Snapshot
from hornbeam.store.storage import checksum_of
from hornbeam.text import Source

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
    queries: Source,
    out: str | os.PathLike[str],
    *,
    aggregation: str | None = None,
    top_k: int = DEFAULT_TOP_K,
    top_h: int = DEFAULT_TOP_H,
    include_known: bool = False,
    rules: int = 0,
    work_limit: int = DEFAULT_WORK_LIMIT,
    encoding: str | None = None,
    part_size: int | None = None,
    threads: int | None = None,
    client: Any = None,
    monitor: Monitor | None = None,
) -> BulkResult:
    """Answer a text file, a Parquet file or a Parquet folder of queries into the folder `out`, in constant memory.

    Each Parquet part answers `part_size` queries. After an interruption, the same call resumes.
    """
    require_pyarrow()
    from hornbeam.batch.answering import answer_all
    from hornbeam.batch.output import open_output

    started, snapshot, monitor = time.perf_counter(), snapshot_of(model), monitor or Monitor()
    options = resolved(snapshot, picked(QueryOptions, locals()))
    chosen = usable(snapshot, options.aggregation)
    if part_size is None:
        part_size = min(max(_PART_CELLS // (options.top_k * (1 + options.rules)), 1), _PART_QUERIES)
    part_size = whole_number("part_size", part_size, 1, _MAX_PART_QUERIES)
    _check_source(queries, Path(out))
    runner, rows = runner_for(threads, client), query_rows(queries, encoding, monitor)
    rows = chain(list(islice(rows, 1)), rows)  # a file that cannot be read leaves no folder behind
    identity = {"command": "predict", **asdict(options), "part_size": part_size}
    with open_output(Path(out), {**identity, "model": _model_checksum(snapshot, chosen)}) as output:
        answer_all(snapshot, rows, options, part_size, output, runner, monitor)
    return _result(chosen, output.totals, started, monitor)


def complete(
    model: Model,
    out: str | os.PathLike[str],
    *,
    min_score: float | None = None,
    min_probability: float | None = None,
    relations: Iterable[str] | None = None,
    direction: str | None = None,
    aggregation: str | None = None,
    top_h: int = DEFAULT_TOP_H,
    work_limit: int = DEFAULT_WORK_LIMIT,
    threads: int | None = None,
    client: Any = None,
    monitor: Monitor | None = None,
) -> BulkResult:
    """Write each triple outside the training graph that reaches the score or probability, once, to the folder `out`.

    `relations` of None is all of them. A triple passes as the answer to either of its two queries, or only to the one
    that asks for `direction`. After an interruption, the same call resumes.
    """
    require_pyarrow()
    from hornbeam.batch.completing import complete_all
    from hornbeam.batch.output import open_output

    started, snapshot, monitor = time.perf_counter(), snapshot_of(model), monitor or Monitor()
    if aggregation is None and min_probability is not None:
        aggregation = Aggregation.LEARNED
    options = resolved(snapshot, picked(QueryOptions, locals()))
    used = usable(snapshot, options.aggregation)
    if aggregation is None and min_score is not None and not aggregator(used).has_unit_scores:
        # Its scores are not on the scale from 0 to 1, so 0.5 would let nearly everything pass.
        raise InvalidArgumentError(f"the model's default is {used}: give a minimum probability, or name an aggregation")
    measure, least = _bar(used, min_score, min_probability)
    bar = Bar(options, measure, least)
    chosen, asked = _relation_ids(snapshot, relations), None if direction is None else Direction(direction)
    runner = runner_for(threads, client)
    identity = {"command": "complete", "aggregation": used, f"min_{measure}": least, "direction": asked}
    identity |= {"relations": chosen, "top_h": options.top_h, "work_limit": options.work_limit}
    with open_output(Path(out), {**identity, "model": _model_checksum(snapshot, used)}) as output:
        complete_all(snapshot, chosen, asked, bar, output, runner, monitor)
    return _result(used, output.totals, started, monitor)


def _check_source(queries: object, out: Path) -> None:
    if isinstance(queries, str | os.PathLike):
        if out.resolve().is_relative_to(Path(queries).resolve()):
            raise InvalidArgumentError(f"the answers would go among the queries in {queries}: choose another folder")
    elif not hasattr(queries, "peek"):
        raise InvalidArgumentError(f"queries must be a path or a file opened as binary, not a {type(queries).__name__}")


def _bar(aggregation: Aggregation, min_score: float | None, min_probability: float | None) -> tuple[str, float]:
    if (min_score is None) == (min_probability is None):
        raise InvalidArgumentError("give either a minimum score or a minimum probability")
    measure, least = ("probability", min_probability) if min_score is None else ("score", min_score)
    kind = aggregator(aggregation)
    if measure == "probability" and not kind.has_probabilities:
        raise InvalidArgumentError(f"only learned has probabilities: give {aggregation} a minimum score")
    if not isinstance(least, Real) or not math.isfinite(least):
        raise InvalidArgumentError(f"the minimum {measure} must be a finite number, not {least!r}")
    if not 0 <= float(least) <= 1 and (kind.has_unit_scores or measure == "probability"):
        raise InvalidArgumentError(f"the minimum {measure} must be from 0 to 1, not {least}")
    return measure, float(least)


def _relation_ids(snapshot: Snapshot, relations: Iterable[str] | None) -> list[int]:
    if relations is None:
        return list(range(snapshot.engine.relation_count))
    if isinstance(relations, str) or not (chosen := sorted(set(map(snapshot.relation_id, relations)))):
        raise InvalidArgumentError("relations must be a list of at least one name, or None for all")
    return chosen


def _model_checksum(snapshot: Snapshot, aggregation: Aggregation) -> str:
    """Of what the rows depend on, so that fitting another aggregation does not keep a run from resuming."""
    parts = snapshot.manifest["parts"]
    used = [parts[part]["checksum"] for part in (aggregation, "labels") if part in parts]
    return checksum_of([basis_of(snapshot.manifest), used])


def _result(aggregation: Aggregation, totals: Mapping[str, int], started: float, monitor: Monitor) -> BulkResult:
    for count, what in (("errors", "could not be asked"), ("truncated", "were cut short by the work limit")):
        if totals[count]:
            monitor.warn(f"{totals[count]:,} of {totals['queries']:,} queries {what}: see _problems in the output")
    counts = {name: totals[name] for name in ("queries", "rows", "errors", "truncated", "parts", "resumed_queries")}
    return BulkResult(aggregation, **counts, seconds=time.perf_counter() - started)
