"""JSON and JSON Lines: finding the lists of edges and of nodes in them."""

from __future__ import annotations

import json
import re
import shlex
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from hornbeam.readers.context import Context
from hornbeam.readers.networks.network import Network, edge, node, titles_of
from hornbeam.readers.sources import NEO4J_QUERY
from hornbeam.readers.tables.cells import Block, Row, is_decoration
from hornbeam.readers.tables.columns import find_titles
from hornbeam.readers.tables.headers import edge_ends, header_positions
from hornbeam.readers.tables.hints import listed
from hornbeam.records import KEY_PREFIX, column_titles

_START = re.compile(r'[\s\[]*\{\s*"(?:[^"\\]|\\.)*"\s*:')
_FENCE = re.compile(r"(?m)^[ \t]*(```|# |// ).*")
_SPACE = re.compile(r"\s*")
_NODE_LISTS = "nodes", "entities", "vertices"
_WRAPPERS = "data", "properties", "attributes"
_SAMPLED, _MAX_DEPTH = 200, 20


def is_json(sample: Sequence[Row]) -> bool:
    """With objects in it. Bare lists of three are tuples."""
    return _START.match("".join(row.cells[0][:2000] for row in sample if not is_decoration(row.cells[0]))) is not None


def read_json(blocks: Iterator[Block], context: Context) -> Network:
    values = list(_values(blocks, context))
    lists: dict[str, list[Any]] = defaultdict(list)
    _gather([item for value in values for item in (value if isinstance(value, list) else [value])], "", lists)
    nodes = [_flat(each) for path, items in lists.items() if _holds_nodes(path, items) for each in items]
    if not context.of_triples:
        return Network([], nodes or [_flat(each) for each in max(lists.values(), key=len, default=[])])
    edges = _edges_among(lists, context)
    edges = [_flat(each) for each in edges] if edges and isinstance(edges[0], dict) else edges
    top = values[0] if len(values) == 1 and isinstance(values[0], dict) else {}
    first = edges[0] if edges and isinstance(edges[0], dict) else {}
    if any(key.endswith("_identity") and key.replace("_identity", "_start") in first for key in first):
        raise context.error(f"holds records of Neo4j Browser. Export this query instead: {NEO4J_QUERY}")
    is_networkx = "multigraph" in top and "source" in first  # in whose form `id`, `source` and `target` are sure
    if is_networkx or ("links" in top and str(first.get("source")).isdecimal()):  # D3 counts nodes without an id
        nodes = [node(each.pop("id", position), each) for position, each in enumerate(nodes)]
    if is_networkx:
        edges = [edge(each.pop("source", None), each.pop("target", None), each) for each in edges]
    return Network(edges, nodes, top.get("directed") is False)


def _values(blocks: Iterator[Block], context: Context) -> Iterator[Any]:
    """One value or many, each on any number of lines. Numbers stay as they are written."""
    pieces, line = [], 1
    for first, block in blocks:
        pieces.append("\n" * (first - line) + block.decode())
        line = first + block.count(b"\n")
    text = _FENCE.sub("", "".join(pieces))
    decoder, position = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None), 0
    try:
        while (space := _SPACE.match(text, position)) and space.end() < len(text):
            value, position = decoder.raw_decode(text, space.end())
            yield value
    except json.JSONDecodeError as error:
        raise context.error(f"is not valid JSON: {error.msg.lower()} (column {error.colno})", error.lineno) from None
    except RecursionError:
        raise context.error("is nested too deeply", text.count("\n", 0, position) + 1) from None


def _gather(items: list[Any], path: str, lists: dict[str, list[Any]], depth: int = 0) -> None:
    """Files the items of lists by the keys that lead to them."""
    for item in items if depth < _MAX_DEPTH else ():
        if isinstance(item, list) and any(isinstance(each, list | dict) for each in item):
            _gather(item, path, lists, depth + 1)
        else:
            lists[path].append(item)
            if isinstance(item, dict):
                for key, inner in _lists_in(item, depth):
                    _gather(inner, f"{path}.{key}" if path else key, lists, depth + 1)


def _lists_in(item: dict[str, Any], depth: int) -> Iterator[tuple[str, list[Any]]]:
    for key, value in item.items():
        if isinstance(value, list) and value:
            yield key, value
        elif isinstance(value, dict) and depth < _MAX_DEPTH:
            yield from ((f"{key}.{path}", inner) for path, inner in _lists_in(value, depth + 1))


def _holds_nodes(path: str, items: list[Any]) -> bool:
    return path.rpartition(".")[2].lower() in _NODE_LISTS and isinstance(items[0], dict)


def _edges_among(lists: dict[str, list[Any]], context: Context) -> list[Any]:
    def titled(items: list[Any]) -> bool:
        titles = titles_of([_flat(each) for each in items[:_SAMPLED] if isinstance(each, dict)])
        if told := column_titles(context.options.columns or ""):
            return None not in find_titles(told, titles) or bool(header_positions(titles))
        return bool(header_positions(titles) or edge_ends(titles))

    if (format := context.options.format or "").startswith(KEY_PREFIX):
        key = format.removeprefix(KEY_PREFIX)
        paths = [path for path in lists if path == key] or [path for path in lists if path.endswith(f".{key}")]
        if not paths:
            raise context.error(f"has no list {key!r}; it has {listed(list(filter(None, lists)))}")
    else:
        others = [
            path for path, items in lists.items() if not _holds_nodes(path, items) and isinstance(items[0], list | dict)
        ]
        paths = [path for path in others if titled(lists[path])] or [path for path in others if path] or others
        paths = [""] if "" in paths else paths
        if len(paths) > 1:
            option = f"--graph-format {shlex.quote(KEY_PREFIX + paths[0].rpartition('.')[2])}"
            raise context.error(f"has the lists {listed(paths)}: say which holds the triples, as in {option}")
    edges = [item for path in paths for item in lists[path]]
    if odd := [item for item in edges if not isinstance(item, list | dict) or type(item) is not type(edges[0])]:
        raise context.error(f"has {odd[0]!r:.60} among its triples")
    return edges


def _flat(record: Any, depth: int = 0) -> dict[str, Any]:
    """`{"subject": {"id": 1}}` has the key `subject_id`."""
    flat: dict[str, Any] = {}
    for key, value in record.items() if isinstance(record, dict) else ():
        if isinstance(value, dict) and depth < _MAX_DEPTH:
            prefix = "" if key in _WRAPPERS else f"{key}_"
            flat |= {
                prefix + inner: each for inner, each in _flat(value, depth + 1).items() if prefix + inner not in flat
            }
        else:
            flat[key] = value
    return flat
