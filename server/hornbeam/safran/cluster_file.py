"""SAFRAN's cluster file: for each relation and direction a heading, one line of rules a cluster, and a blank line."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from hornbeam.choices import Direction
from hornbeam.errors import InputError
from hornbeam.monitor import Monitor
from hornbeam.readers.tables.cells import is_decoration
from hornbeam.records import RelationThresholds, Thresholds
from hornbeam.text import Source, read_blocks, source_name

# Under `max`, one line holds all the rules of a relation.
MAX_CLUSTER_BYTES = 1 << 30
# SAFRAN writes C/C, AC1/AC1, AC2/AC2, C/AC2, C/AC1, AC1/AC2, and its code swaps the names AC1 and AC2.
_THRESHOLD_ORDER = ("c_c", "ac2_ac2", "ac1_ac1", "c_ac1", "c_ac2", "ac1_ac2")
_DIRECTIONS = {"Head": Direction.HEAD, "Tail": Direction.TAIL}


@dataclass
class ClusterBlock:
    heading: RelationThresholds
    clusters: list[list[str]] = field(default_factory=list)  # the texts of each one's rules
    lines: list[int] = field(default_factory=list)  # where each cluster was read


def format_block(heading: RelationThresholds, clusters: Sequence[Sequence[str]]) -> str:
    numbers = [*(getattr(heading.thresholds, pair) for pair in _THRESHOLD_ORDER), heading.validation_mrr or 0]
    first = f"Relation\t{heading.direction.title()}\t{heading.relation}\t{' '.join(f'{n:.15g}' for n in numbers)}\n"
    return first + "".join("\t".join(rules) + "\t\n" for rules in clusters) + "\n"


def read_cluster_blocks(
    source: Source, encoding: str | None = None, monitor: Monitor | None = None
) -> Iterator[ClusterBlock]:
    name = source_name(source)
    block = None
    for first, data in read_blocks(source, encoding=encoding, monitor=monitor, max_line_bytes=MAX_CLUSTER_BYTES):
        for line, text in enumerate(data.decode().split("\n"), first):
            cells = [cell for cell in map(str.strip, text.split("\t")) if cell]
            if not cells or is_decoration(text):
                continue
            if cells[0] == "Relation" or block is None:
                if block:
                    yield block
                block = ClusterBlock(_heading(cells, name, line))
            else:
                block.clusters.append(cells)
                block.lines.append(line)
    if block is None:
        raise InputError("holds no clusters", name)
    yield block


def _heading(cells: list[str], name: str, line: int) -> RelationThresholds:
    if len(cells) != 4 or cells[0] != "Relation" or cells[1] not in _DIRECTIONS:
        cause = "expected `Relation`, `Head` or `Tail`, a relation and its thresholds, as in a cluster file of SAFRAN"
        raise InputError(cause, name, line)
    try:
        numbers = [float(number.replace(",", ".")) for number in cells[3].split()]
    except ValueError:
        numbers = []
    if len(numbers) not in (6, 7) or not all(0 <= number <= 1 for number in numbers[:6]):
        raise InputError("expected six thresholds from 0 to 1 and an MRR, separated by spaces", name, line)
    mrr = numbers[6] if len(numbers) == 7 and 0 <= numbers[6] <= 1 else None
    thresholds = Thresholds(**dict(zip(_THRESHOLD_ORDER, numbers, strict=False)))
    return RelationThresholds(cells[2], _DIRECTIONS[cells[1]], thresholds, mrr)
