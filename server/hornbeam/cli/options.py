"""Arguments that several commands share. Use one as an annotation: `as_json: JsonFlag = False`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from hornbeam.choices import Aggregation
from hornbeam.cli.groups import Group
from hornbeam.errors import InvalidArgumentError
from hornbeam.limits import DEFAULT_TOP_H
from hornbeam.records import FORMATS, GraphOptions, ValueKind

ModelFolder = Annotated[Path, Argument(metavar="MODEL", help="The model's folder.")]
Entity = Annotated[str, Argument(metavar="ENTITY", help="The entity's name or label.")]
PAGE = 100
Offset = Annotated[int, Option("--offset", min=0, metavar="N", help="Skip the first N rows.")]
Limit = Annotated[int, Option("--limit", min=0, metavar="N", help="The most rows to list.")]
DropUpdates = Annotated[bool, Option("--force", help="Replace the model even if that drops its updates.")]
Overwrite = Annotated[bool, Option("--force", help="Replace the output file even if it holds something else.")]
JsonFlag = Annotated[bool, Option("--json", help="Write one JSON object to standard output.")]
Threads = Annotated[int | None, Option("--threads", min=1, metavar="N", help="Threads to use. Default: all cores.")]
Seed = Annotated[int, Option("--seed", min=0, max=2**63 - 1, metavar="N", help="Seed of all random choices.")]
AggregationOption = Annotated[
    Aggregation | None, Option("--aggregation", help="How the firing rules make a score. Default: the model's.")
]
TopK = Annotated[int, Option("--top-k", min=1, metavar="K", help="Candidates per query.")]
TopH = Annotated[int, Option("--top-h", min=1, metavar="H", help="Rules per candidate under top-h.")]
WorkLimit = Annotated[
    int, Option("--work-limit", min=1, metavar="N", help="Bound on the grounding steps of one query.")
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster of this scheduler.")
]

TABLE_ENDINGS = ".tsv, .csv, .jsonl, .parquet, .nt, .ttl or .neo4j.csv"

Encoding = Annotated[
    str | None, Option("--encoding", metavar="NAME", help="Encoding of the files that are not Unicode, as in cp1252.")
]
GraphFormatOption = Annotated[
    str | None,
    Option("--graph-format", metavar="NAME", help=f"{', '.join(FORMATS)}. Default: detected."),
]
Columns = Annotated[
    str | None,
    Option(
        "--columns",
        metavar="COLUMNS",
        help="The columns' order, as in htr, or the titles of head, relation and tail, as in x_id,relation,y_id.",
    ),
]
Header = Annotated[
    bool | None, Option("--header/--no-header", help="Whether graph files have a header row. Default: detected.")
]
Labels = Annotated[list[Path] | None, Option("--labels", metavar="FILE", help="Readable names for ids. Repeatable.")]
EntityLabels = Annotated[
    list[Path] | None, Option("--entity-labels", metavar="FILE", help="Labels for entities alone. Repeatable.")
]
RelationLabels = Annotated[
    list[Path] | None, Option("--relation-labels", metavar="FILE", help="Labels for relations alone. Repeatable.")
]
Encoder = Annotated[
    str | None, Option(metavar="NAME_OR_FOLDER", help="A sentence model in ONNX form, to compare the texts' meanings.")
]
TypeFiles = Annotated[
    list[Path] | None,
    Option("--types", metavar="FILE", help="The types of entities: two columns, a node table, or RDF. Repeatable."),
]
NumberFiles = Annotated[
    list[Path] | None,
    Option("--numbers", metavar="FILE", help="Numbers and dates: entity, attribute, value on each line. Repeatable."),
]
ReadAs = Annotated[
    list[str] | None,
    Option(
        "--read-as",
        metavar="NAME=KIND",
        help=f"Read the values of an attribute or a relation as {', '.join(ValueKind)}. Repeatable. Default: detected.",
    ),
]
Symmetric = Annotated[
    list[str] | None,
    Option("--symmetric", metavar="R", help="A relation that holds both ways, or a pattern such as '*'. Repeatable."),
]
RuleFormat = Annotated[str | None, Option("--format", metavar="NAME", help="The rule format. Default: detected.")]
RuleOptions = Annotated[
    list[str] | None, Option("--option", metavar="KEY=VALUE", help="An option for the rule reader. Repeatable.")
]


@dataclass(frozen=True)
class Scoring(Group):
    aggregation: AggregationOption = None
    top_h: TopH = DEFAULT_TOP_H


@dataclass(frozen=True)
class Reading(Group):
    """How to read graph files."""

    graph_format: GraphFormatOption = None
    columns: Columns = None
    header: Header = None
    encoding: Encoding = None
    read_as: ReadAs = None

    @property
    def options(self) -> GraphOptions:
        kinds = {name: kind for name, _, kind in (pair.rpartition("=") for pair in self.read_as or ())}
        if "" in kinds:
            raise InvalidArgumentError("--read-as takes NAME=KIND, as in height=number")
        return GraphOptions(
            format=self.graph_format, columns=self.columns, header=self.header, encoding=self.encoding, read_as=kinds
        )

    def of(self, option: str, path: Path | None) -> GraphOptions:
        """For the triples of an option that may be left out."""
        if path is None and (self.graph_format, self.columns, self.header) != (None, None, None):
            raise InvalidArgumentError(
                f"--graph-format, --columns and --header say how to read {option}, which is missing"
            )
        return self.options


def key_values(pairs: Iterable[str] | None) -> dict[str, str]:
    """The values of `--option KEY=VALUE`."""
    options: dict[str, str] = {}
    for pair in pairs or ():
        key, equals, value = pair.partition("=")
        if not key or not equals:
            raise InvalidArgumentError(f"--option takes KEY=VALUE, not {pair!r}")
        if options.setdefault(key, value) != value:
            raise InvalidArgumentError(f"--option {key} takes one value, and was given {options[key]!r} and {value!r}")
    return options


def read_facts(path: Path | None, reading: GraphOptions) -> list[tuple[str, str, str]]:
    """The triples of `--facts`."""
    if path is None:
        return []
    from hornbeam.cli.console import ConsoleMonitor
    from hornbeam.graph.triple_builder import named_rows
    from hornbeam.readers.reading import read_triples

    return named_rows(read_triples(path, reading, ConsoleMonitor()))


@contextmanager
def dask_client(scheduler: str | None) -> Iterator[Any]:
    """The client of `--scheduler`, or None. Dask is imported only if it is asked for."""
    if scheduler is None:
        yield None
        return
    from hornbeam.distributed import connect

    with connect(scheduler) as client:
        yield client
