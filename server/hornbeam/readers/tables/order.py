"""Signs, in the triples that were read, that their file was not what it was taken for."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hornbeam.graph.triples import Triples
from hornbeam.readers.context import Context
from hornbeam.readers.tables.columns import Columns
from hornbeam.readers.tables.hints import order_option

_MIN_ROWS = 10


def first_row_stands_alone(triples: Triples) -> bool:
    """A header of unknown words: none of its names comes again, though relations usually do."""
    if len(triples) < _MIN_ROWS:
        return False
    (head, relation, tail), others = triples.rows[0], triples.rows[1:]
    if 5 * len(triples.relations) > len(triples) or (others[:, 1] == relation).any():
        return False
    return not any((others[:, ::2] == entity).any() for entity in (head, tail))


def warn_of_order(triples: Triples, columns: Columns, header: Sequence[str] | None, context: Context) -> None:
    if context.options.columns is not None or not (found := _misplaced_relation(triples)):
        return
    column, reason = found
    if not header and columns.positions == (0, 1, 2) and columns.width == len(columns.used):
        option = f"--columns {'htr' if column else 'rht'}"
    else:
        first, second, third = columns.positions
        order = [first, third, second] if column else [second, first, third]
        option = order_option(header, order, columns.width, columns.flag_roles)
    context.warn(f"{reason}: if so, pass {option}")


def _misplaced_relation(triples: Triples) -> tuple[int, str] | None:
    """The column, 0 or 2, that looks more like the relation than the middle one does, and the reason."""
    if len(triples) < _MIN_ROWS:
        return None
    ends = np.zeros((2, len(triples.entities)), np.bool_)
    ends[0, triples.rows[:, 0]] = ends[1, triples.rows[:, 2]] = True
    counts, relation_count = ends.sum(axis=1).tolist(), len(triples.relations)
    in_middle = np.fromiter(map(set(triples.relations).__contains__, triples.entities), np.bool_)
    for side in sorted((1, 0), key=counts.__getitem__):
        own, other = ends[side], ends[1 - side]
        # Relations are few, and their names are not those of entities, unless ids number both.
        apart = 20 * int((own & (other | in_middle)).sum()) <= counts[side]
        middle_is_entities = 2 * int((in_middle & other).sum()) > relation_count
        few = 2 * counts[side] < relation_count
        if (few and (middle_is_entities or (apart and counts[side] > 1))) or (apart and middle_is_entities):
            which = "third" if side else "first"
            reason = f"the second column has {relation_count:,} distinct names and looks like entities"
            return 2 * side, f"{reason}, and the {which} has {counts[side]:,} and looks like relations"
    return None
