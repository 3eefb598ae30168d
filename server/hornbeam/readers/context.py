"""What every reader needs to know about the source in hand, and how it reports on it."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass, field

from hornbeam.errors import InputError
from hornbeam.monitor import Monitor
from hornbeam.readers.literals import Literals
from hornbeam.records import GraphOptions


@dataclass(frozen=True)
class Context:
    name: str | None  # of the file; None for triples in memory
    options: GraphOptions
    monitor: Monitor
    max_bytes: int | None = None
    labels: dict[str, str] = field(default_factory=dict)  # filled by a table that gives its entities' names too
    descriptions: dict[str, str] = field(default_factory=dict)  # likewise
    literals: Literals = field(default_factory=Literals)  # all else that it says of entities
    of_triples: bool = True  # or of labels or queries, to which only the encoding among the options applies
    names: Container[str] = ()  # of the graph that a table of nodes belongs to

    def warn(self, message: str) -> None:
        self.monitor.warn(f"{self.name}: {message}" if self.name else message)

    def note(self, message: str) -> None:
        self.monitor.note(f"{self.name}: {message}" if self.name else message)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(cause, self.name, line)
