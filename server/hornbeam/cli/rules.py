"""`hornbeam rules`: what a rule file holds, and the rules that pass a filter in another format."""

from __future__ import annotations

import gzip
import io
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from hornbeam.cli import options
from hornbeam.cli.console import print_fields, print_json, print_line, print_table, progress
from hornbeam.errors import InvalidArgumentError
from hornbeam.monitor import Monitor
from hornbeam.text import printable
from hornbeam.writers.destination import writing
from hornbeam.writers.kinds import ANYBURL_RULES, CSV_RULES, JSONL_RULES, Kind

if TYPE_CHECKING:
    from hornbeam.graph.names import Names
    from hornbeam.rules.file import SourceReport
    from hornbeam.rules.table import RuleTable


class Target(StrEnum):
    ANYBURL = "anyburl"
    CSV = "csv"
    JSONL = "jsonl"


class Type(StrEnum):
    C = "C"
    AC1 = "AC1"
    AC2 = "AC2"
    ZERO = "zero"


_SUFFIXES = {".csv": Target.CSV, ".jsonl": Target.JSONL, ".ndjson": Target.JSONL, ".json": Target.JSONL}


def command(
    *,
    file: Annotated[Path, Argument(metavar="FILE", help="The rule file, or - for standard input.")],
    format: options.RuleFormat = None,
    option: options.RuleOptions = None,
    reading: options.Reading,
    train: Annotated[
        Path | None, Option(metavar="FILE", help="A graph whose names decide ambiguous rules, and skip foreign ones.")
    ] = None,
    relation: Annotated[
        list[str] | None, Option(metavar="NAME", help="Keep the rules with this head relation. Repeatable.")
    ] = None,
    type: Annotated[
        list[Type] | None,
        Option(case_sensitive=False, metavar="C|AC1|AC2|zero", help="Keep the rules of this type. Repeatable."),
    ] = None,
    min_confidence: Annotated[
        float | None, Option(min=0, max=1, metavar="C", help="Keep the rules with at least this correct / predicted.")
    ] = None,
    min_support: Annotated[
        int | None, Option(min=0, metavar="N", help="Keep the rules with at least this many correct predictions.")
    ] = None,
    max_length: Annotated[
        int | None, Option(min=0, metavar="N", help="Keep the rules with at most this many body atoms.")
    ] = None,
    distinct: Annotated[bool, Option("--distinct", help="Keep only the most confident of equal rules.")] = False,
    to: Annotated[
        Target | None, Option(help="Write the kept rules in this format. Default: by the suffix of --out.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Where to write them. Default with --to: standard output.")
    ] = None,
    threads: options.Threads = None,
    force: options.Overwrite = False,
    as_json: options.JsonFlag = False,
) -> None:
    """Show a rule file's format, its rules by type and length, and what was skipped. Filter and convert it."""
    from hornbeam.graph.graph import build_graph
    from hornbeam.readers.reading import read_triples
    from hornbeam.rules.loading import HOW_TO_GET_CONFIDENCES, RuleLoader, lacks_confidence
    from hornbeam.rules.selection import select

    graph_options = reading.of("--train", train)
    if str(out) == "-":
        to, out = to or Target.ANYBURL, None
    if to and not out and as_json:
        raise InvalidArgumentError("--json and --to both write to standard output: add --out FILE")
    if out and out.exists() and any(path and path.exists() and out.samefile(path) for path in (file, train)):
        raise InvalidArgumentError(f"--out would overwrite the input {out}: name another file")
    with progress() as monitor:
        graph = build_graph(read_triples(train, graph_options, monitor)) if train else None
        loader = RuleLoader(graph, options.key_values(option), reading.encoding, False, monitor, threads=threads)
        source: Any = sys.stdin.buffer if str(file) == "-" else file
        table, (report,) = loader.load([source], format)
        if lacking := int(lacks_confidence(table).sum()):
            monitor.warn(f"{report.file}: {lacking:,} rules have no counts and no confidence: {HOW_TO_GET_CONFIDENCES}")
        entities, relations = loader.names
        table, repeats = select(
            table,
            relations,
            heads=relation or (),
            types=type or (),
            min_confidence=min_confidence,
            min_support=min_support,
            max_length=max_length,
            distinct=distinct,
        )
        if out or to:
            target = to or _SUFFIXES.get(Path(str(out).lower().removesuffix(".gz")).suffix, Target.ANYBURL)
            _write(table, entities, relations, target, out, force, monitor)
    if out or not to:
        (print_json if as_json else _show)(_summary(table, repeats, report))


def _write(
    table: RuleTable, entities: Names, relations: Names, target: Target, out: Path | None, force: bool, monitor: Monitor
) -> None:
    from hornbeam.rules.export import write_csv, write_jsonl
    from hornbeam.rules.writing import needs_safe_prefixes, write_anyburl

    if target is not Target.JSONL and len(table):
        if target is Target.ANYBURL and not table.object_identity.all():
            monitor.warn("these rules were counted without object identity: build with --object-identity off")
        if needs_safe_prefixes(entities):
            monitor.warn("an entity looks like a variable, so names are written with the safe prefixes e and r")
    write, kind = {
        Target.ANYBURL: (write_anyburl, ANYBURL_RULES),
        Target.CSV: (write_csv, CSV_RULES),
        Target.JSONL: (write_jsonl, JSONL_RULES),
    }[target]
    monitor.stage("Writing rules")
    with _opened(out, kind, force) as output:
        write(table, entities, relations, output)


@contextmanager
def _opened(out: Path | None, kind: Kind, force: bool) -> Iterator[Any]:
    if out is not None:
        with writing(out, kind, force) as file:
            packed = out.suffix.lower() == ".gz"
            with gzip.GzipFile("", "wb", 6, file.buffer) if packed else nullcontext(file.buffer) as output:
                yield output
    elif sys.stdout.isatty():
        # Names must not steer the terminal.
        yield (text := io.BytesIO())
        for line in text.getvalue().splitlines():
            print("\t".join(map(printable, line.decode("utf-8-sig").split("\t"))))
    else:
        yield sys.stdout.buffer


def _summary(table: RuleTable, repeats: int, report: SourceReport) -> dict[str, Any]:
    import numpy as np

    from hornbeam.rules.loading import lacks_confidence
    from hornbeam.rules.table import PREDICATE, RuleType

    types = np.bincount(table.type, minlength=len(RuleType)).tolist()
    return {
        "file": report.file,
        "format": report.format,
        "rules": len(table),
        "repeats": repeats,
        "filtered_out": report.rules - len(table),
        "without_confidence": int(lacks_confidence(table).sum()),
        "head_relations": int(np.count_nonzero(np.bincount(table.heads[:, PREDICATE]))),
        "types": {rule_type.label: types[rule_type] for rule_type in RuleType},
        "lengths": {length: count for length, count in enumerate(np.bincount(table.body_lengths).tolist()) if count},
        "skipped": report.skipped,
        "first_skipped": report.first_skipped,
        "warnings": report.warnings,
    }


def _show(summary: dict[str, Any]) -> None:
    shown = "file", "format", "rules", "repeats", "filtered_out", "without_confidence", "head_relations"
    print_fields({key.replace("_", " "): summary[key] for key in shown if summary[key] or key == "rules"})
    skipped = [(reason, count, summary["first_skipped"][reason]) for reason, count in summary["skipped"].items()]
    for headers, rows in (
        (("type", "rules"), summary["types"].items()),
        (("body atoms", "rules"), summary["lengths"].items()),
        (("skipped", "lines", "first"), skipped),
    ):
        if rows:
            print_line()
            print_table(headers, rows)
