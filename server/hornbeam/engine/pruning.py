"""An index of fewer rules, from that of all."""

from __future__ import annotations

from typing import Any

import numpy as np

from hornbeam.arrays import Array, offsets_of
from hornbeam.engine.index import Index, completed_index


def pruned(index: Index, is_kept: Array, kept_constants: Array | None = None) -> Index:
    """What `build_index` gives if only these rules have confidence, without sorting anything.

    `kept_constants` has a place for each row of `index.constant`, and then `is_kept` is for the trie alone.
    """
    arrays = index._asdict()
    for prefix, starts in ("entry", "node_entries"), ("constant", "relation_constants"):
        is_given = prefix == "constant" and kept_constants is not None
        kept: Any = kept_constants if is_given else is_kept[arrays[f"{prefix}_rule"]]
        arrays |= {name: column[kept] for name, column in arrays.items() if name.startswith(prefix)}
        arrays[starts] = arrays[starts] - np.flatnonzero(~kept).searchsorted(arrays[starts])
    del arrays["node_rules"]
    index = completed_index(arrays)
    has_rules = index.node_rules[:, 1] >= 0
    has_rules[: index.node_children[0]] = True  # the roots
    bounds = np.r_[has_rules, True]
    arrays |= {
        "node_children": offsets_of(has_rules)[index.node_children[bounds]],
        "node_entries": index.node_entries[bounds],
    }
    return Index.from_arrays(
        arrays | {name: getattr(index, name)[has_rules] for name in ("node_relation", "node_rules")}
    )
