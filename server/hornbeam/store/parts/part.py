"""What a stored part provides. Builds, updates, compactions, refreshes, versions and exports need no more of it."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ClassVar, Generic, NamedTuple, TypeAlias, TypeVar

from hornbeam.arrays import Arrays
from hornbeam.graph.graph import Graph
from hornbeam.graph.spelling import Spellings
from hornbeam.store.log import Entry

Value = TypeVar("Value")
Given = TypeVar("Given")

Items: TypeAlias = Mapping[str, Any]
"""Some of a part as JSON, by name and not by id. This is what the log holds. Of two with one key, the later counts."""
Warn: TypeAlias = Callable[[str], None]


class BatchNames(NamedTuple):
    """Those of a graph with a batch's new ones."""

    entities: Spellings
    relations: Iterable[str]


class Part(ABC, Generic[Value]):
    """`Snapshot.value(part)` gives its `Value`, with the log applied. A value never changes."""

    name: ClassVar[str]  # of its file, and its key in the manifest and the log

    @abstractmethod
    def read(self, arrays: Arrays | None) -> Value:
        """None stands for a model without the part."""

    def built(self, given: Sequence[Any], graph: Graph, earlier: Mapping[str, Arrays], warn: Warn) -> Arrays | None:
        """For a new model, if it needs the part. `earlier` holds the parts that were built before it."""
        return None

    def imported(self, arrays: Arrays, graph: Graph, earlier: Mapping[str, Arrays]) -> Arrays | None:
        """What to store of arrays from elsewhere. It raises `ValueError` if they could lead a kernel out of bounds."""
        self.read(arrays)
        return arrays


class LoggedPart(Part[Value]):
    """One that updates change."""

    @abstractmethod
    def to_arrays(self, value: Value) -> Arrays: ...

    @abstractmethod
    def with_items(self, value: Value, items: Items, graph: Graph) -> Value: ...

    def items_in(self, entry: Entry) -> Items:
        return entry.items.get(self.name, {})

    def logged(self, entries: Sequence[Entry]) -> Items:
        return {key: item for entry in entries for key, item in self.items_in(entry).items()}


class GivenPart(LoggedPart[Value], Generic[Value, Given]):
    """One that users give to a build or an update. `Given` is what `read_given` makes of one source."""

    @abstractmethod
    def stated(self, given: Sequence[Given], names: BatchNames, warn: Warn) -> Items:
        """What the sources of a batch say."""

    @abstractmethod
    def item(self, value: Value, key: str, graph: Graph) -> Any:
        """To tell whether a batch changes it."""

    @abstractmethod
    def items(self, value: Value, graph: Graph) -> Items:
        """All of it."""

    @abstractmethod
    def as_given(self, items: Items) -> list[Given]:
        """For another model. They come after its own sources, and give way to those."""

    @abstractmethod
    def names(self, value: Value, graph: Graph) -> tuple[Iterable[str], Iterable[str]]:
        """The entities and the relations that it speaks of, which a refresh keeps even if they have no triple."""

    def content(self, given: Given) -> object:
        """As JSON, to tell whether a batch with a known key is a repeat."""
        return given
