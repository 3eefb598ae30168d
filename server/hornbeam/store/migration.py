"""All that is known of earlier formats. What they stored is brought to today's as it is read, and is not rewritten."""

from __future__ import annotations

from typing import Any

import msgspec

from hornbeam.arrays import Arrays
from hornbeam.engine.index import Index, completed_index
from hornbeam.store.manifest import MINED_BY, Manifest, checksum_of


def migrate(stored: dict[str, Any], written: float) -> Manifest:
    """The manifest of any format up to today's, from its JSON and the time of its file."""
    if stored["format_version"] < 3:
        stored = _to_format_3(stored)
    return msgspec.convert({**stored, "time": stored.get("time") or written}, Manifest)


def _to_format_3(old: dict[str, Any]) -> dict[str, Any]:
    """Format 2 is format 1 with a log. Both mostly left the version and the origin to be worked out, in this way."""
    content = {key: value for key, value in old.items() if key != "build"}
    built = [old["parts"][part]["checksum"] for part in ("graph", "splits", "rules")]
    formats = [source["format"] for source in old["sources"]]
    miners = [{"miner": format.removeprefix(MINED_BY)} for format in formats if format.startswith(MINED_BY)]
    changes, unfitted = old.get("changes", {"added": 0, "removed": 0, "last": ""}), {*old["parts"]} - {*old["fits"]}
    return {
        "updates": changes["added"] + changes["removed"] or int(bool(changes["last"])),
        # Setting thresholds left the similarities behind, and clusters are imported only for rules from files.
        "clusters_imported": "nrno" in unfitted and "similarity" not in old["parts"] and not miners,
        "cause": "an earlier release",
        "mining": miners[0] if miners else None,
        **old,
        "version": old.get("version") or checksum_of({**content, "checksum": None}),
        "origin": old["changes"]["origin"] if "changes" in old else checksum_of([built, old["settings"]]),
        "fits": {
            name: _fit(name, fit) | {"validated": "discovery" in old["parts"]} for name, fit in old["fits"].items()
        },
    }


def _fit(name: str, old: dict[str, Any]) -> dict[str, Any]:
    """The plan stood among the figures. Those of `learned` have always been cross-validated."""
    return {"held_out_mrr": old["validation_mrr"] if name == "learned" else None, **old, "plan": old}


def migrate_entry(fields: list[Any]) -> list[Any]:
    """A batch in a log. Format 2 had a place each for the labels of entities, those of relations, and types."""
    if len(fields) != 9:
        return fields
    *triples, entities, relations, types, key, receipt = fields
    labels = {f"e:{name}": entities[name] for name in entities} | {f"r:{name}": relations[name] for name in relations}
    return [*triples, {part: items for part, items in [("labels", labels), ("types", types)] if items}, key, receipt]


def migrate_labels(arrays: Arrays) -> Arrays:
    """Format 1 began with one list of labels, which serves both entities and relations."""
    return {**{f"relation_{name}": array for name, array in arrays.items()}, **arrays}


def migrate_index(arrays: Arrays) -> Index:
    """Format 1 began without `node_rules`."""
    return Index.from_arrays(arrays) if "node_rules" in arrays else completed_index(arrays)
