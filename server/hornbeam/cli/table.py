"""`hornbeam table`."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from hornbeam.choices import Aggregation, FitMethod
from hornbeam.cli import options
from hornbeam.cli.console import print_json, print_line, print_table, progress
from hornbeam.cli.mine import Samples, Seconds
from hornbeam.errors import InputError, InvalidArgumentError
from hornbeam.monitor import Monitor
from hornbeam.records import MiningOptions, Settings

if TYPE_CHECKING:
    from hornbeam.api.model import Model

_HITS = (1, 3, 10)


@dataclass(frozen=True)
class _Row:
    aggregation: Aggregation
    method: FitMethod | None
    mrr: float
    hits: Mapping[int, float]
    fit_seconds: float | None
    ranking_seconds: float

    @property
    def name(self) -> str:
        return f"nrno, {self.method}" if self.aggregation is Aggregation.NRNO else self.aggregation


def command(
    *,
    data: Annotated[Path, Option(metavar="DIR", help="A folder with train, valid and test files.")],
    rules: Annotated[
        list[Path] | None, Option(metavar="FILE", help="Use this file and do not mine. Repeatable.")
    ] = None,
    format: options.RuleFormat = None,
    option: options.RuleOptions = None,
    seconds: Seconds = None,
    samples: Samples = None,
    unconnected: Annotated[
        bool, Option("--unconnected", help="Drop candidates that any training triple links to the query's entity.")
    ] = False,
    method: Annotated[list[FitMethod] | None, Option(help="Run only this fit. Repeatable.")] = None,
    model: Annotated[Path | None, Option(metavar="DIR", help="Keep the fitted model in this folder.")] = None,
    reading: options.Reading,
    seed: options.Seed = 0,
    threads: options.Threads = None,
    as_json: options.JsonFlag = False,
) -> None:
    """Mine rules, run every fit on the validation triples, and print each aggregation's test figures."""
    if rules and (seconds, samples) != (None, None):
        raise InvalidArgumentError("--seconds and --samples are for mining, which --rules replaces")
    from hornbeam import build
    from hornbeam.readers.folders import find_splits

    if None in find_splits(data)[1:3]:
        raise InputError("needs a validation and a test file, such as valid.txt and test.txt", str(data))
    started = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="hornbeam-", ignore_cleanup_errors=True) as scratch, progress() as monitor:
        built = build(
            model or Path(scratch, "model"),
            data=data,
            graph_options=reading.options,
            rules=rules or [],
            format=format,
            options=options.key_values(option),
            mine=None if rules else MiningOptions(seconds=seconds, samples=samples, seed=seed),
            settings=Settings(unconnected=unconnected),
            threads=threads,
            monitor=monitor,
        )
        build_seconds, info = time.monotonic() - started, built.info()
        rows = list(_rows(built, method or list(FitMethod), seed, threads, monitor))
    if as_json:
        summary: dict[str, Any] = {"rules": info.rules, "types": info.rule_types, "tasks": 2 * info.test_triples}
        print_json({**summary, "unconnected": unconnected, "build_seconds": build_seconds, "rows": rows})
        return
    print_line(f"{info.rules:,} rules, ready in {build_seconds:.1f} s; {info.test_triples:,} test triples, filtered")
    headers = "aggregation", "MRR", *(f"Hits@{k}" for k in _HITS), "fit"
    fits = ["" if row.fit_seconds is None else f"{row.fit_seconds:.1f} s" for row in rows]
    print_table(headers, ((row.name, row.mrr, *row.hits.values(), fit) for row, fit in zip(rows, fits, strict=True)))


def _rows(model: Model, methods: list[FitMethod], seed: int, threads: int | None, monitor: Monitor) -> Iterator[_Row]:
    """Each fit is evaluated at once, since the next search for thresholds replaces it."""

    def evaluated(aggregation: Aggregation, method: FitMethod | None = None, seconds: float | None = None) -> _Row:
        result = model.evaluate(aggregation=aggregation, hits=_HITS, threads=threads, monitor=monitor)
        return _Row(aggregation, method, result.mrr, result.hits, seconds, result.seconds)

    yield from map(evaluated, (Aggregation.MAX, Aggregation.NOISY_OR))
    for method in methods:
        fit = model.fit(method, seed=seed, threads=threads, monitor=monitor)
        yield evaluated(fit.aggregation, method, fit.seconds)
