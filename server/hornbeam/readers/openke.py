"""OpenKE's files: a count, then rows of the ids of head, tail and relation. Two maps beside them hold the names."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from hornbeam.errors import InputError
from hornbeam.graph.triples import Triples
from hornbeam.readers.context import Context
from hornbeam.readers.folders import file_beside
from hornbeam.readers.sources import open_text
from hornbeam.readers.tables.cells import Block, Dialect, Quoting, Row
from hornbeam.readers.tables.delimited import read_delimited
from hornbeam.records import GraphOptions

_FILE_NAME = re.compile(r"(?i)2id\.txt(\.(gz|bz2|xz|zip))?$")
_NUMBER = re.compile(r"\s*[0-9]{1,18}\s*")
_ROW = re.compile(r"\s*[0-9]+[ \t]+[0-9]+[ \t]+[0-9]+\s*")


def has_triples(sample: Sequence[Row], name: str) -> bool:
    texts = [row.cells[0] for row in sample]
    return bool(
        _FILE_NAME.search(name) and texts and _NUMBER.fullmatch(texts[0]) and all(map(_ROW.fullmatch, texts[1:]))
    )


def has_names(sample: Sequence[Row], name: str) -> bool:
    return bool(_FILE_NAME.search(name)) and all(row.cells[0].rstrip()[-1:].isdecimal() for row in sample)


def read_openke(sample: Sequence[Row], blocks: Iterator[Block], path: Path | None, context: Context) -> Triples:
    """The triples, with each id replaced by its name where the maps lie beside their file."""
    ids = Triples.of([])
    if rows := sample[1:]:
        as_ids = replace(context, options=GraphOptions(columns="htr", header=False))
        ids = read_delimited(rows, blocks, Dialect(" ", Quoting.TEXT), as_ids)
    if len(ids) != (count := int(sample[0].cells[0])):
        context.warn(f"its first line announces {count:,} triples, and it holds {len(ids):,}")
    entities = _named(ids.entities, path, "entity2id.txt", context)
    return Triples(entities, _named(ids.relations, path, "relation2id.txt", context), ids.rows)


def _named(ids: list[str], path: Path | None, map_name: str, context: Context) -> list[str]:
    if (file := path and file_beside(path, map_name)) is None:
        context.warn(f"read as OpenKE's head, tail, relation; with no {map_name} beside it, ids serve as names")
        return ids
    names = read_name_map(open_text(file, replace(context, name=str(file))).blocks, str(file))
    if missing := [each for each in ids if each not in names]:
        raise InputError(f"lacks {len(missing):,} id(s) that the triples use, such as {missing[0]}", str(file))
    owners: dict[str, str] = {}
    for each, name in names.items():
        if owners.setdefault(name, each) != each:
            raise InputError(f"gives the name {name[:60]!r} to the ids {owners[name]} and {each}", str(file))
    return [names[each] for each in ids]


def read_name_map(blocks: Iterator[Block], name: str) -> dict[str, str]:
    """The name of each id. The count on the first line is optional."""
    names: dict[str, str] = {}
    for first, block in blocks:
        for line, text in enumerate(block.decode().split("\n"), first):
            fields = text.strip().rsplit(maxsplit=1)
            if not fields or (not names and _NUMBER.fullmatch(text)):
                continue
            if len(fields) != 2 or not _NUMBER.fullmatch(fields[1]):
                raise InputError("expected a name and then its id", name, line)
            if names.setdefault(fields[1], fields[0]) != fields[0]:
                raise InputError(f"the id {fields[1]} already has the name {names[fields[1]][:60]!r}", name, line)
    return names
