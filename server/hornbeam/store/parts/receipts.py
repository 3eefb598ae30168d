"""What the latest batches with a key were answered, for their repeats."""

from __future__ import annotations

import json

import numpy as np

from hornbeam.arrays import Arrays
from hornbeam.graph.graph import Graph
from hornbeam.store.log import Entry
from hornbeam.store.parts.part import Items, LoggedPart

KEPT_RECEIPTS = 10_000


class ReceiptsPart(LoggedPart[Items]):
    """By key, oldest first."""

    name = "receipts"

    def read(self, arrays: Arrays | None) -> Items:
        return dict(json.loads(arrays["json"].tobytes())) if arrays else {}

    def to_arrays(self, value: Items) -> Arrays:
        latest = list(value.items())[-KEPT_RECEIPTS:]
        return {"json": np.frombuffer(json.dumps(latest, separators=(",", ":")).encode(), np.uint8)}

    def with_items(self, value: Items, items: Items, graph: Graph) -> Items:
        return {**value, **items}

    def items_in(self, entry: Entry) -> Items:
        return {entry.key: entry.receipt} if entry.key else {}


RECEIPTS = ReceiptsPart()
