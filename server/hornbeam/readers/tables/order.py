"""Signs, in the triples that were read, that their file was not what it was taken for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hornbeam.graph.triple_builder import named_rows
from hornbeam.graph.triples import Triples
from hornbeam.readers.context import Context
from hornbeam.readers.tables import values
from hornbeam.readers.tables.cells import SAMPLE_LINES
from hornbeam.readers.tables.columns import Columns
from hornbeam.readers.tables.hints import order_option

_MIN_ROWS, _MANY_RELATIONS = 10, 20


def first_row_stands_alone(triples: Triples) -> bool:
    """A header of unknown words: none of its names comes again, though relations usually do."""
    if len(triples) < _MIN_ROWS:
        return False
    (head, relation, tail), others = triples.rows[0], triples.rows[1:]
    if 5 * len(triples.relations) > len(triples) or (others[:, 1] == relation).any():
        return False
    return not any((others[:, ::2] == entity).any() for entity in (head, tail))


def check_order(triples: Triples, columns: Columns, header: Sequence[str] | None, context: Context) -> None:
    """Refuses a table whose second column plainly is not the relation, and warns where it may not be."""
    if context.options.columns is not None or columns.is_edge_list or len(triples) < _MIN_ROWS:
        return
    first, second, third = columns.positions
    top, *sample = named_rows(replace(triples, rows=triples.rows[:SAMPLE_LINES]))
    measures = values.holds_measures(sample, 2)
    weights = values.holds_numbers(sample, 2) and (measures or not values.holds_numbers(sample, 0))
    found = _misplaced_relation(triples)
    if weights and measures and len(triples.relations) >= _MANY_RELATIONS and not (found and found[0]):
        found = 2, f"the second column has {len(triples.relations):,} distinct names, and the third looks like", False
    if not found:
        return
    column, reason, is_plain = found
    order = [second, first, third] if not column else [first, first, second] if weights else [first, third, second]

    def option(order: Sequence[int]) -> str:
        if header or columns.width > len(order):
            return order_option(header, order, columns.width, columns.flag_roles)
        letters = dict(zip(order, "hrt", strict=True)) | {order[0]: "h"}
        return "--columns " + "".join(letters.get(column, "_") for column in range(columns.width))

    message = f"{reason} {'weights' if column and weights else 'relations'}: if so, pass {option(order)}"
    message += " --header" * (weights and not header and not values.holds_numbers([top], 2))
    if is_plain and context.name:
        raise context.error(f"{message} ; to read it as it stands, {option(columns.positions)}")
    context.warn(message)


def _misplaced_relation(triples: Triples) -> tuple[int, str, bool] | None:
    """The column, 0 or 2, that looks more like the relation than the middle one does; why; and if that is plain."""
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
            is_plain = middle_is_entities or (side == 1 and relation_count >= max(_MANY_RELATIONS, 5 * counts[side]))
            return 2 * side, f"{reason}, and the {which} has {counts[side]:,} and looks like", is_plain
    return None
