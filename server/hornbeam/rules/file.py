"""A rule file as a plugin sees it, and the account of what was read from it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import TYPE_CHECKING

from hornbeam.errors import InputError
from hornbeam.monitor import Monitor
from hornbeam.rules.vocabulary import UNKNOWN, Vocabulary

if TYPE_CHECKING:
    from hornbeam.graph.graph import Graph

SAMPLE_LINES = 1000
_MAX_WARNINGS = 20


@dataclass
class SourceReport:
    """What came of one rule source."""

    file: str
    format: str = ""
    rules: int = 0
    skipped: dict[str, int] = field(default_factory=dict)  # reason -> count
    first_skipped: dict[str, str] = field(default_factory=dict)  # reason -> where it was first met
    warnings: list[str] = field(default_factory=list)

    def skip(self, reason: str, count: int, line: int, name: str | None = None) -> None:
        if reason not in self.skipped:
            place = [f"line {line}"] * (line > 0) + ([] if name is None else [repr(name[:100])])
            self.skipped[reason], self.first_skipped[reason] = 0, ", ".join(place)
        self.skipped[reason] += count

    def describe_skipped(self) -> str:
        firsts = {reason: f" (first: {place})" if place else "" for reason, place in self.first_skipped.items()}
        return "; ".join(f"{reason}: {count:,}{firsts[reason]}" for reason, count in self.skipped.items())


class RuleFile:
    """A file that is already unpacked and decoded. Its content can be read once, by `lines` or by `blocks`.

    Members with an underscore serve Hornbeam's own readers, and are no part of the plugin API.
    """

    name: str
    """What messages call the file."""
    sample: tuple[str, ...]
    """Up to 1,000 of its first lines."""
    options: Mapping[str, str]
    """What the user passed with `--option`."""
    has_graph: bool
    """False when rules are only inspected. The graph is then taken to be empty."""

    def __init__(
        self,
        report: SourceReport,
        blocks: Iterator[tuple[int, bytes]],
        graph: Graph | None,
        options: Mapping[str, str],
        monitor: Monitor,
        threads: int | None,
    ) -> None:
        self.name, self.options, self.has_graph = report.file, options, graph is not None
        self._report, self._graph, self._monitor, self._threads = report, graph, monitor, threads
        self._line = 0
        if graph is not None:
            self._entities = Vocabulary(graph.entities, graph.rule_entity_count)
            self._relations = Vocabulary(graph.relations, len(graph.relations))
        start = _first_blocks(blocks)
        lines = b"".join(block for _, block in start).split(b"\n", SAMPLE_LINES)[:-1]
        self.sample = tuple(line.decode() for line in lines)
        self._blocks: Iterator[tuple[int, bytes]] | None = chain(start, blocks)

    def blocks(self) -> Iterator[tuple[int, bytes]]:
        """The number of a first line, and a few MB of UTF-8 lines that each end in a line feed."""
        blocks, self._blocks = self._blocks, None
        if blocks is None:
            raise RuntimeError("a rule file can be read only once: use `sample` to look ahead")
        return blocks

    def lines(self) -> Iterator[tuple[int, str]]:
        """Each line that is not blank, after its number, and without its line end."""
        for first, block in self.blocks():
            for self._line, text in enumerate(block.decode().split("\n"), first):
                self._monitor.check()
                if text and not text.isspace():
                    yield self._line, text
        self._line = 0

    def error(self, line: int, cause: str) -> InputError:
        """The error to raise for a malformed line."""
        return InputError(cause, self.name, line or None)

    def skip(self, line: int, reason: str) -> None:
        """Report a line that is passed over. Lines are counted by reason, so keep names out of it."""
        self._report.skip(reason, 1, line)

    def warn(self, message: str) -> None:
        """Tell the user something about the file. A message is shown once."""
        if message not in self._report.warnings and len(self._report.warnings) < _MAX_WARNINGS:
            self._report.warnings.append(message)
            self._monitor.warn(f"{self.name}: {message}")

    def has_entity(self, name: str) -> bool:
        """Whether a rule may name this entity, give or take angle brackets, quotes and Unicode form."""
        return self.has_graph and self._entities.find(name) != UNKNOWN

    def has_relation(self, name: str) -> bool:
        return self.has_graph and self._relations.find(name) != UNKNOWN

    def _degree(self, entity: str, relation: str, *, as_subject: bool) -> int:
        """How many training triples of the relation have the entity in this slot."""
        if self._graph is None or not (self.has_entity(entity) and self.has_relation(relation)):
            return 0
        adjacency = self._graph.adjacency
        directed, wanted = 2 * self._relations.find(relation) + (not as_subject), self._entities.find(entity)
        first, last = adjacency.relation_groups[directed : directed + 2].tolist()
        group = first + int(adjacency.group_entity[first:last].searchsorted(wanted))
        if group == last or adjacency.group_entity[group] != wanted:
            return 0
        return int(adjacency.group_offsets[group + 1] - adjacency.group_offsets[group])


def _first_blocks(blocks: Iterator[tuple[int, bytes]]) -> list[tuple[int, bytes]]:
    """Enough for the sample, even from a pipe that delivers a line at a time."""
    start, size = [], 0
    for first, block in blocks:
        start.append((first, block))
        size += len(block)
        if first > SAMPLE_LINES or size > 1 << 20:
            break
    return start
