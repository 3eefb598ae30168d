"""The options that restrict candidates. Their files and names become arguments of the API."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from hornbeam.cli.asking import Asked
from hornbeam.cli.console import ConsoleMonitor
from hornbeam.cli.groups import Group
from hornbeam.cli.options import Encoding
from hornbeam.errors import InputError, NotFoundError

Types = Annotated[
    list[str] | None, Option("--type", metavar="NAME", help="Only entities of this type. Repeat it to allow several.")
]

_TITLES = {"id", "ids", "name", "names", "label", "entity", "entities", "node", "identifier"}


@dataclass(frozen=True)
class Minimums(Group):
    min_score: Annotated[float | None, Option(metavar="S", help="Only candidates that score at least this.")] = None
    min_probability: Annotated[
        float | None, Option(metavar="P", help="Only candidates with at least this probability.")
    ] = None


@dataclass(frozen=True)
class Restriction(Group):
    types: Types = None
    among: Annotated[Path | None, Option(metavar="FILE", help="Only the entities in this file, one a line.")] = None
    excluded: Annotated[Path | None, Option("--except", metavar="FILE", help="None of the entities in this file.")] = (
        None
    )
    encoding: Encoding = None

    def __bool__(self) -> bool:
        return bool(self.types or self.among or self.excluded)

    def arguments(self, asked: Asked) -> dict[str, Any]:
        given: dict[str, Any] = {}
        if self.types:
            given["types"] = self._types(asked, self.types)
        if self.among:
            given["among"] = self._entities(asked, self.among, needed=True)
        if self.excluded:
            given["excluded"] = self._entities(asked, self.excluded, needed=False)
        return given

    def _types(self, asked: Asked, types: list[str]) -> frozenset[str]:
        """A model without types is left to say so itself."""
        return frozenset([asked.resolve(type, "type") for type in types] if asked.model.types() else types)

    def _entities(self, asked: Asked, path: Path, *, needed: bool) -> frozenset[str]:
        """A list from elsewhere often has names that the graph lacks, so those only draw a warning."""
        from hornbeam.readers.name_lists import read_name_list

        lines = read_name_list(path, self.encoding)
        if needed and not lines:
            raise InputError("holds no names: each line should have one", str(path))
        if not lines or _knows_all(asked, frozenset(lines)):
            return frozenset(lines)
        names: set[str] = set()
        unknown: list[InputError] = []
        for position, (text, line) in enumerate(lines.items()):
            try:
                names.add(_entity(asked, text))
            except NotFoundError as error:
                is_title = position == 0 and text.strip('",;').casefold() in _TITLES
                unknown += [] if is_title else [InputError(str(error), str(path), line)]
            except InputError as error:
                raise InputError(error.cause, str(path), line) from None
        if needed and not names:
            raise unknown[0] if unknown else InputError("holds a title, but no names", str(path))
        if unknown:
            ConsoleMonitor().warn(f"skipped {len(unknown):,} of {len(lines):,} names; the first is in {unknown[0]}")
        return frozenset(names)


def _knows_all(asked: Asked, names: frozenset[str]) -> bool:
    """In one call, where resolving takes one for each name."""
    try:
        asked.model.predict([], excluded=names)
    except Exception as error:
        if isinstance(error, NotFoundError) or getattr(error, "reason", "") == "ENTITY_NOT_FOUND":
            return False
        raise
    return True


def _entity(asked: Asked, text: str) -> str:
    from hornbeam.readers.name_lists import readings_of

    *earlier, last = readings_of(text)
    for reading in earlier:
        with suppress(NotFoundError):
            return asked.resolve(reading)
    return asked.resolve(last)
