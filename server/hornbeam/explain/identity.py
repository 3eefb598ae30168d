"""The rules that would propose an answer but for object identity."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hornbeam.arrays import Array, frozen
from hornbeam.engine.engine import Engine
from hornbeam.engine.proofs import prove
from hornbeam.monitor import Monitor
from hornbeam.rules.table import OBJECT, SELF, SUBJECT

_MOST_TRIED = 2000  # the most confident rules whose heads fit


def blocked_by_identity(
    engine: Engine, entity: int, relation: int, answer: int, limit: int, work_limit: int, monitor: Monitor
) -> tuple[Array, Array]:
    """For an answer that no rule proposes: up to `limit` such rules, and the bindings under which each holds."""
    program = engine.program
    rules = np.arange(*program.relation_rules[relation >> 1 : (relation >> 1) + 2] if limit else [0])
    heads = program.atoms[program.atom_offsets[rules]]
    given, asked = heads[:, [OBJECT, SUBJECT] if relation & 1 else [SUBJECT, OBJECT]].T
    has_body = program.atom_offsets[rules + 1] - program.atom_offsets[rules] > 1
    fits = ((given < SELF) | (given == entity)) & ((asked < 0) | (asked == answer)) & (has_body | (given < SELF))
    rules = rules[fits & program.object_identity[rules] & (program.confidence[rules] > 0)][:_MOST_TRIED]
    lenient = program._replace(object_identity=frozen(np.zeros_like(program.object_identity)))
    proofs = prove(
        replace(engine, program=lenient),
        entity,
        relation,
        rules,
        np.full(len(rules), answer),
        limit=1,
        capacity=min(limit, len(rules)),
        work_limit=work_limit,
        monitor=monitor,
    )
    return rules[np.diff(proofs.offsets) > 0], proofs.bindings
