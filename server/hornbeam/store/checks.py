"""Checking a model from elsewhere, since kernels check no bounds. What can be derived is derived again and compared."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from hornbeam.arrays import Array, Arrays, check_array
from hornbeam.engine.index import build_index
from hornbeam.engine.program import derived_arrays, program_of
from hornbeam.graph.adjacency import build_adjacency
from hornbeam.graph.edges import Edges
from hornbeam.graph.graph import Graph
from hornbeam.graph.triples import distinct_rows
from hornbeam.rules.binding import table_of
from hornbeam.rules.canonical import canonicalize
from hornbeam.rules.rule import RuleBatch
from hornbeam.rules.table import PREDICATE, RuleTable, RuleType
from hornbeam.store.amendments import OF_ONE_GRAPH
from hornbeam.store.packs import PACK_NAME
from hornbeam.store.parts import GIVEN_PARTS, PARTS
from hornbeam.store.snapshot import Snapshot


def checked(snapshot: Snapshot) -> Snapshot:
    """The same version, without the parts that only save work. It raises `ValueError`, but not for a fit."""
    manifest = snapshot.manifest
    parts = {name: arrays for name, arrays in snapshot.parts.items() if name not in OF_ONE_GRAPH}
    if not all(PACK_NAME.fullmatch(f"{name}-{'0' * 32}.bin") for name in parts):
        raise ValueError("a part has a name that no release gives")
    if not {*manifest.fits} <= {*parts} or not {type.label for type in RuleType} <= {*manifest.rule_types}:
        raise ValueError("the manifest does not agree with the parts")
    for name in parts.keys() & {"graph", *(part.name for part in GIVEN_PARTS)}:
        _check_texts(parts[name])
    graph = _checked_graph(parts["graph"])
    for name in {"valid", "test", *parts["splits"]}:
        check_array(parts["splits"], name, (None, 3), below=_limits(graph))
    _check_rules(parts["rules"], graph, len(manifest.sources))
    index = build_index(program_of(parts["rules"]))._asdict()
    if parts["index"].keys() == index.keys():  # that of format 1 is only made anew
        _check_equal(parts["index"], index)
    parts["index"] = index
    for part in (part for part in PARTS if part.name in parts):
        if arrays := part.imported(parts.pop(part.name), graph, parts):
            parts[part.name] = dict(arrays)
    entries = {name: entry for name, entry in manifest.parts.items() if name in parts}
    return replace(snapshot, manifest=replace(manifest, parts=entries), parts=parts)


def _check_texts(arrays: Arrays) -> None:
    """Those that `Names` stored."""
    for name in (name for name in arrays if name.endswith("_text")):
        if (offsets := name.removesuffix("text") + "offsets") in arrays:
            characters = int(np.count_nonzero(arrays[name] & 0xC0 != 0x80))
            _check_offsets(arrays, offsets, len(arrays[offsets]) - 1, characters)


def _limits(graph: Graph) -> Array:
    return np.array([len(graph.entities), len(graph.relations), len(graph.entities)])


def _checked_graph(arrays: Arrays) -> Graph:
    graph = Graph.from_arrays(arrays)
    entities, relations = len(graph.entities), len(graph.relations)
    if (len(graph.entities.ids), len(graph.relations.ids)) != (entities, relations):
        raise ValueError("a name has two ids")
    check_array(arrays, "rule_entity_count", (1,), below=entities + 1)
    check_array(arrays, "neighbours", (None,), below=entities)
    check_array(arrays, "group_entity", (None,), below=entities)
    _check_offsets(arrays, "relation_groups", 2 * relations, len(arrays["group_entity"]))
    _check_offsets(arrays, "group_offsets", len(arrays["group_entity"]), len(arrays["neighbours"]))
    if graph.by_name is not None:
        check_array(arrays, "entity_by_name", (entities,), below=entities)
    edges = Edges(*build_adjacency(distinct_rows(graph.triples), entities, relations))
    _check_equal(arrays, replace(graph, edges=edges).to_arrays())
    return graph


def _check_rules(arrays: dict[str, Array], graph: Graph, sources: int) -> None:
    table = RuleTable.from_arrays(arrays)
    columns = "atoms", "object_identity", "predicted", "correct", "confidence", "line"
    given: dict[str, Any] = {name: arrays[name] for name in columns}
    given |= {"offsets": table.atom_offsets, "entities": graph.entities.texts, "relations": graph.relations.texts}
    # A plugin's rules are checked in the same way.
    sound = table_of(RuleBatch(**given), 0)
    check_array(arrays, "source", (len(sound),), below=sources)
    canonical = canonicalize(sound)
    _check_equal(arrays, replace(sound, type=canonical.type, source=table.source.astype(np.uint16)).to_arrays())
    # Carrying rules to other ids keeps the order of their atoms, so that may differ from the canonical one.
    lowest = [np.minimum.reduceat(each.atoms.min(axis=1), each.atom_offsets[:-1]) for each in (table, canonical)]
    if not (np.array_equal(table.heads, canonical.heads) and np.array_equal(lowest[0], lowest[1])):
        raise ValueError("a rule's variables are out of range")
    if (np.diff(table.heads[:, PREDICATE]) < 0).any() or not ((table.confidence >= 0) & (table.confidence <= 1)).all():
        raise ValueError("the rules are not ranked")
    derived = derived_arrays(table, min(len(arrays["relation_rules"]) - 1, len(graph.relations)))
    _check_equal(arrays, {"relation_rules": derived["relation_rules"]})
    check_array(arrays, "weight", (len(table),), below=derived["weight"] + 2)  # processors round differently


def _check_offsets(arrays: Arrays, name: str, count: int, end: int) -> None:
    check_array(arrays, name, (count + 1,), below=end + 1)
    if arrays[name][0] != 0 or arrays[name][-1] != end or (arrays[name][1:] < arrays[name][:-1]).any():
        raise ValueError(f"the array {name!r} does not rise from 0 to {end:,}")


def _check_equal(stored: Arrays, derived: Arrays) -> None:
    for name, array in derived.items():
        if stored[name].dtype != array.dtype or not np.array_equal(stored[name], array, equal_nan=True):
            raise ValueError(f"the array {name!r} does not agree with the others")
