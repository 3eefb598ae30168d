"""OpenKE's files: a count, then rows of the ids of head, tail and relation. Two maps beside them hold the names."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from hornbeam.errors import InputError
from hornbeam.graph.folders import file_beside
from hornbeam.graph.tables.cells import Row
from hornbeam.graph.triples import Triples

_FILE_NAME = re.compile(r"(?i)2id\.txt(\.(gz|bz2|xz|zip))?$")
_NUMBER = re.compile(r"\s*[0-9]{1,18}\s*")
_ROW = re.compile(r"\s*[0-9]+[ \t]+[0-9]+[ \t]+[0-9]+\s*")
_MAP_ROW = re.compile(r"\s*(\S(?:.*\S)?)[ \t]+([0-9]+)\s*")


def announced_count(sample: Sequence[Row], name: str) -> int | None:
    """The number of triples that the file's first line announces, if it is one of OpenKE's."""
    texts = [row.cells[0] for row in sample]
    if _FILE_NAME.search(name) and texts and _NUMBER.fullmatch(texts[0]) and all(map(_ROW.fullmatch, texts[1:])):
        return int(texts[0])
    return None


def is_name_map(name: str) -> bool:
    return _FILE_NAME.search(name) is not None


def read_name_map(lines: Iterator[tuple[int, str]], name: str) -> dict[str, str]:
    """The name of each id. The count on the first line is optional."""
    names: dict[str, str] = {}
    for line, text in lines:
        if not text.strip() or (not names and _NUMBER.fullmatch(text)):
            continue
        if not (match := _MAP_ROW.fullmatch(text)):
            raise InputError("expected a name and then its id", name, line)
        if names.setdefault(match[2], match[1]) != match[1]:
            raise InputError(f"the id {match[2]} already has the name {names[match[2]][:60]!r}", name, line)
    return names


def with_names(
    triples: Triples, path: Path | None, read: Callable[[Path], dict[str, str]], warn: Callable[[str], None]
) -> Triples:
    """The triples with each id replaced by its name, where the maps lie beside their file."""

    def named(ids: list[str], map_name: str) -> list[str]:
        if (file := path and file_beside(path, map_name)) is None:
            warn(f"found no {map_name} beside it, so ids serve as names")
            return ids
        names = read(file)
        if missing := [each for each in ids if each not in names]:
            raise InputError(f"lacks {len(missing):,} id(s) that the triples use, such as {missing[0]}", str(file))
        owners: dict[str, str] = {}
        for each, name in names.items():
            if owners.setdefault(name, each) != each:
                raise InputError(f"gives the name {name[:60]!r} to the ids {owners[name]} and {each}", str(file))
        return [names[each] for each in ids]

    return Triples(named(triples.entities, "entity2id.txt"), named(triples.relations, "relation2id.txt"), triples.rows)
