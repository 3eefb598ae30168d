"""A rule file as a plugin sees it, and the account of what was read from it."""

from __future__ import annotations

import re
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import TYPE_CHECKING

from hornbeam.errors import InputError, LimitError
from hornbeam.monitor import Monitor
from hornbeam.rules.rule import RuleBatch
from hornbeam.rules.syntax import BETWEEN_ATOMS, AtomReader, Reading
from hornbeam.rules.vocabulary import UNKNOWN, Vocabulary

if TYPE_CHECKING:
    from hornbeam.graph.graph import Graph

SAMPLE_LINES = 1000
MAX_LINE_CHARACTERS = 20_000
_MAX_WARNINGS = 20
_ARGUMENT = re.compile(r"[^(),\s]+")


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
        self._namespaces: dict[str, str] = {}
        self._entities = self._relations = None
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

    def look_ahead(self, pattern: re.Pattern[str]) -> Iterator[tuple[int, re.Match[str]]]:
        """The matches in the whole file, each after its line's number, for a table that follows the rules.

        Call it before `lines` or `blocks`, which still give everything. A pattern should match within one line.
        """
        kept = [(first, zlib.compress(block, 1)) for first, block in self.blocks()]
        self._blocks = ((first, zlib.decompress(packed)) for first, packed in kept)
        return (found for first, packed in kept for found in _matches(pattern, first, zlib.decompress(packed).decode()))

    def declare_prefix(self, line: int, prefix: str, namespace: str) -> None:
        """From now on `prefix:name` means the namespace and then the name, unless the graph has it as it is."""
        if self._namespaces.setdefault(prefix, namespace) != namespace:
            raise self.error(line, f"the prefix {prefix[:60]} has two meanings: keep each run's rules in its own file")

    def read_atoms(self, line: int, text: str, is_variable: Callable[[str], bool]) -> list[tuple[str, str, str]] | None:
        """The relation, subject and object of each atom in a text like `r(X,A), s(A,I,_Robot_(film))`.

        Names are not quoted, so where they hold commas or brackets, the graph decides. If it cannot, the line is
        reported as skipped and the result is None.
        """
        self.check_length(line, text)
        reader = AtomReader(self.has_entity, self.has_relation, is_variable)
        variables = set(filter(is_variable, _ARGUMENT.findall(text)))
        reading = reader.read(text.strip(), BETWEEN_ATOMS, variables)
        return list(reading.atoms) if is_settled(self, line, reading) else None

    def check_length(self, line: int, text: str) -> None:
        """Refuse a text of over 20,000 characters, which bounds the time that a regular expression can take on it."""
        if len(text) > MAX_LINE_CHARACTERS:
            raise LimitError(f"{self.name}, line {line}: longer than the limit of {MAX_LINE_CHARACTERS:,} characters")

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
        return self._find(name, self._entities) != UNKNOWN

    def has_relation(self, name: str) -> bool:
        return self._find(name, self._relations) != UNKNOWN

    def _find(self, name: str, vocabulary: Vocabulary | None) -> int:
        return vocabulary.find(self._in_full(name, vocabulary)) if vocabulary else UNKNOWN

    def _in_full(self, name: str, vocabulary: Vocabulary | None) -> str:
        prefix, colon, rest = name.partition(":")
        if not colon or prefix not in self._namespaces or (vocabulary and vocabulary.find(name) != UNKNOWN):
            return name
        return self._namespaces[prefix] + rest

    def _with_full_names(self, batch: RuleBatch) -> RuleBatch:
        if not self._namespaces:
            return batch
        entities = [self._in_full(name, self._entities) for name in batch.entities]
        relations = [self._in_full(name, self._relations) for name in batch.relations]
        return replace(batch, entities=entities, relations=relations)

    def _degree(self, entity: str, relation: str, *, as_subject: bool) -> int:
        """How many training triples of the relation have the entity in this slot."""
        if self._graph is None or not (self.has_entity(entity) and self.has_relation(relation)):
            return 0
        adjacency = self._graph.adjacency
        directed = 2 * self._find(relation, self._relations) + (not as_subject)
        wanted = self._find(entity, self._entities)
        first, last = adjacency.relation_groups[directed : directed + 2].tolist()
        group = first + int(adjacency.group_entity[first:last].searchsorted(wanted))
        if group == last or adjacency.group_entity[group] != wanted:
            return 0
        return int(adjacency.group_offsets[group + 1] - adjacency.group_offsets[group])


def is_settled(file: RuleFile, line: int, reading: Reading) -> bool:
    """Whether the reading can be used. If not, the line is reported."""
    if reading.tied and not file.has_graph:
        file.warn("commas or brackets in names allow two readings of some rules, and only a graph can decide")
    elif reading.tied and reading.fits_graph:
        file.skip(line, "two readings, both with names that the graph has")
        return False
    return True


def _matches(pattern: re.Pattern[str], line: int, text: str) -> Iterator[tuple[int, re.Match[str]]]:
    counted = 0
    for found in pattern.finditer(text):
        line, counted = line + text.count("\n", counted, found.start()), found.start()
        yield line, found


def _first_blocks(blocks: Iterator[tuple[int, bytes]]) -> list[tuple[int, bytes]]:
    """Enough for the sample, even from a pipe that delivers a line at a time."""
    start, size = [], 0
    for first, block in blocks:
        start.append((first, block))
        size += len(block)
        if first > SAMPLE_LINES or size > 1 << 20:
            break
    return start
