"""What the stored models answer through the public API."""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np

import hornbeam

AGGREGATIONS = ("max", "noisy-or", "top-h", "vs", "nrno", "learned")
RELATIONS = ("feeds", "shades", "visits")
_NOT_PROMISED = ("seconds", "version", "format_version")
_NEWCOMER = hornbeam.Query(None, "feeds", "newcomer", [("p1", "shades", "newcomer"), ("p2", "visits", "newcomer")])


def answers_of(folder, triples):
    """Plain data under a name for each call. `triples` are test triples."""
    model = hornbeam.Model.open(folder)
    queries = [query for h, r, t in triples[:4] for query in ((h, r, None), (None, r, t))] + [_NEWCOMER]
    found = {
        "info": model.info(),
        "relations": model.relations(),
        "rules": model.rules(),
        "label": model.label("p1"),
        "thresholds": model.thresholds(),
        **{f"clusters of {name}": model.clusters(name, "head", limit=3, rules_per_cluster=1) for name in RELATIONS},
    }
    for name in AGGREGATIONS:
        if name not in found["info"].aggregations:
            continue
        chosen = {"aggregation": name, "top_h": 2}
        brief = {"max_parts": 4, "max_rules": 1, "max_groundings": 1, "max_near_misses": 1, **chosen}
        found[f"predict {name}"] = model.predict(queries, top_k=4, **chosen)
        found[f"predict known {name}"] = model.predict(queries[:2], top_k=2, include_known=True, rules=1, **chosen)
        found[f"score {name}"] = model.score(triples[:8], **chosen)
        found[f"evaluate {name}"] = model.evaluate(**chosen)
        found[f"explain {name}"] = model.explain(*triples[0], direction="head", **brief)
        found[f"explain query {name}"] = model.explain_query(_NEWCOMER, top_k=1, **brief)
    miss = model.explain("p1", "feeds", "p1", aggregation="max", max_near_misses=2)
    # 0.1.0 wrongly left out the rules that object identity alone blocks.
    released = [each for each in miss.near_misses if not getattr(each, "same_terms", ())]
    found["explain a miss"] = dataclasses.replace(miss, near_misses=released)
    found["predict by default"] = model.predict([*queries[:2], ("nobody", "feeds", None)], top_k=3)
    return {name: plain(value) for name, value in found.items()}


def plain(value):
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    elif hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items() if key not in _NOT_PROMISED}
    if isinstance(value, (list, tuple, np.ndarray)):
        return [plain(item) for item in value]
    if isinstance(value, Exception):
        return type(value).__name__
    return value.item() if isinstance(value, np.generic) else value


def differences(released, current, path=""):
    """Where `current` departs from `released`. It may have more keys, and more aggregations."""
    if isinstance(released, dict) and isinstance(current, dict):
        for key, value in released.items():
            yield from (
                differences(value, current[key], f"{path}/{key}") if key in current else [f"{path}/{key} is gone"]
            )
    elif path.endswith("/aggregations"):
        yield from (f"{path} lacks {name}" for name in released if name not in current)
    elif isinstance(released, list) and isinstance(current, list) and len(released) == len(current):
        for position, pair in enumerate(zip(released, current, strict=True)):
            yield from differences(*pair, f"{path}/{position}")
    elif isinstance(released, float) and isinstance(current, float):
        if not math.isclose(released, current, rel_tol=1e-6, abs_tol=1e-7):  # processors round differently
            yield f"{path} is {current}, not {released}"
    elif released != current:
        yield f"{path} is {current!r:.200}, not {released!r:.200}"


def triples_of(release):
    return [tuple(line.split("\t")) for line in (release / "inputs" / "test.txt").read_text().splitlines()]
