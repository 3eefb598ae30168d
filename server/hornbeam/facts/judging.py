"""The fact model of a stored model: reading it, checking it, and making one for a fit that has none of today's."""

from __future__ import annotations

import io
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from hornbeam.aggregations.registry import aggregator, usable
from hornbeam.arrays import Arrays, check_array
from hornbeam.choices import Aggregation
from hornbeam.corpus.texts import OwnTexts
from hornbeam.engine.engine import Engine
from hornbeam.facts import measures
from hornbeam.facts.census import BANDS, MOST_TELLING
from hornbeam.facts.fact_model import VERSION, FactModel, Judge
from hornbeam.facts.hints import CLOSEST, KINDS, REVERSED, Hints, with_texts
from hornbeam.facts.measurer import Measurer
from hornbeam.facts.trees import LEAVES
from hornbeam.kernel_cache import entries
from hornbeam.monitor import Monitor
from hornbeam.options import QueryOptions
from hornbeam.store.log import Log
from hornbeam.store.manifest import checksum_of
from hornbeam.store.snapshot import Snapshot
from hornbeam.work import LocalRunner

PART = "discovery"
_USUAL_RATE = 0.05

_models: WeakKeyDictionary[Snapshot, FactModel] = WeakKeyDictionary()
_deriving = threading.Lock()


def has_probabilities(snapshot: Snapshot, options: QueryOptions) -> bool:
    return aggregator(usable(snapshot, options.aggregation)).has_probabilities


def next_facts_of(snapshot: Snapshot) -> int | None:
    """The number of facts that a probability refers to: as many as were held out to fit on, or else a twentieth."""
    if Aggregation.LEARNED not in snapshot.parts:
        return None
    if (arrays := snapshot.parts.get(PART)) is not None:
        return int(arrays["numbers"][0 if _is_current(arrays) else 2])
    return default_next_facts(snapshot.parts)


def default_next_facts(parts: Mapping[str, Arrays]) -> int:
    return len(parts["splits"]["valid"]) or max(round(_USUAL_RATE * len(parts["graph"]["neighbours"]) / 2), 1)


def _is_current(arrays: Arrays | None) -> bool:
    return arrays is not None and int(arrays["version"][0]) == VERSION


def judge_of(
    snapshot: Snapshot, monitor: Monitor, engine: Engine | None = None, texts: OwnTexts | None = None
) -> Judge:
    """`engine` is the snapshot's, with a query's extra facts. `texts` are those that they give."""
    if (model := _models.get(snapshot)) is None:
        arrays = snapshot.parts[PART] if _is_current(snapshot.parts.get(PART)) else _derived(snapshot, monitor)
        model = FactModel.from_arrays(arrays)
        model = _models[snapshot] = replace(model, hints=_renewed(model.hints, snapshot, None, monitor))
    hints = _renewed(model.hints, snapshot, texts, monitor) if texts else model.hints
    measurer = Measurer(
        engine or snapshot.engine, model.census, model.strength, snapshot.is_symmetric, monitor, hints=hints
    )
    return Judge(model, measurer, snapshot.rejects)


def _renewed(hints: Hints, snapshot: Snapshot, own: OwnTexts | None, monitor: Monitor) -> Hints:
    """For a query's own texts, or else for those that updates have brought."""
    if not len(hints.closest) or not (changed := own or snapshot.corpus.changed):
        return hints
    return with_texts(hints, snapshot.corpus.index(own), np.fromiter(changed, np.int64), monitor)


def _derived(snapshot: Snapshot, monitor: Monitor) -> Arrays:
    """Fitted on the stored parts, so every process gets the same. The model may be read-only, so a cache keeps it."""
    from hornbeam.distributed.versions import LOADED  # another build may fit otherwise, or keep other arrays
    from hornbeam.facts.fit import fit_facts

    stored = [snapshot.manifest.parts[part]["checksum"] for part in ("graph", "splits", "rules")]
    count = next_facts_of(snapshot) or default_next_facts(snapshot.parts)
    entry = entries.cache_folder() / f"facts-{checksum_of([LOADED, stored, count])}.npz"
    with _deriving:
        if (content := entries.read(entry)) is None:
            unchanged, file = Snapshot(snapshot.folder, snapshot.manifest, snapshot.parts, Log()), io.BytesIO()
            model = fit_facts(unchanged, count, unchanged.valid, 0, LocalRunner(), monitor)
            np.savez(file, allow_pickle=False, **model.to_arrays())
            content = file.getvalue()
            with suppress(OSError):
                entries.write(entry, content)
    return dict(np.load(io.BytesIO(content)))


def check_part(snapshot: Snapshot) -> None:
    """Raise `ValueError` for arrays that would lead a kernel astray."""
    if not _is_current(arrays := snapshot.parts.get(PART, {"version": np.zeros(1)})):
        return
    rows, telling, shared = (len(arrays[f"census_{name}"]) for name in ("counts", "telling", "shared_pairs"))
    if not 0 < rows <= 2 * len(snapshot.graph.relations) + 1 or telling > MOST_TELLING:
        raise ValueError("the census of the fact probabilities is not that of this graph")
    check_array(arrays, "strength", (len(snapshot.table),))
    for name, shape in ("counts", (rows, 4)), ("growth", (rows, BANDS)), ("fits", (rows, telling)):
        check_array(arrays, f"census_{name}", shape)
    from_zero = {name: arrays[name] + 1 for name in ("census_telling_column", "hints_closest")}  # these may hold -1
    check_array(from_zero, "census_telling_column", (rows,), below=telling + 1)
    check_array(arrays, "census_telling", (telling,), below=rows - 1)
    check_array(arrays, "census_shared_offsets", (rows + 1,), below=shared + 1)
    check_array(arrays, "census_shared_relation", (shared,), below=rows - 1)
    described = min(len(arrays["hints_closest"]), len(snapshot.graph.entities))
    check_array(from_zero, "hints_closest", (described, CLOSEST), below=described + 1)
    check_array(arrays, "hints_ways", (described, CLOSEST), below=REVERSED)
    check_array(arrays, "hints_strength", (max(len(arrays["hints_strength"]), 1), KINDS))
    for name, width in ("triple", measures.WIDTH), ("lead", measures.WIDTH), ("slot", measures.END_WIDTH):
        shape = len(arrays[f"{name}_trees_leaves"]), LEAVES
        check_array(arrays, f"{name}_trees_feature", shape, below=width)
        for column in "threshold", "leaves":
            check_array(arrays, f"{name}_trees_{column}", shape)
    FactModel.from_arrays(arrays)
