"""What a model holds, by name."""

from pathlib import Path

import hornbeam

RELEASED = Path(__file__).parents[1] / "compatibility/releases/0.1.0/models/garden"


def named(model, rows):
    graph = model._snapshot.graph
    return {(graph.entities[h], graph.relations[r], graph.entities[t]) for h, r, t in rows.tolist()}


def facts_of(model):
    model = model if isinstance(model, hornbeam.Model) else hornbeam.Model.open(model)
    return named(model, model._snapshot.graph.triples)


def splits_of(model):
    return {name: sorted(named(model, getattr(model._snapshot, name))) for name in ("valid", "test")}


def fact(number):
    return f"new{number}", "r0", "e1"
