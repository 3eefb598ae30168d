"""The measures of a triple, as columns. A triple has an *own* end, from which it is asked, and an *other* end.

Stored trees name their columns by position, so a change here needs a new `fact_model.VERSION`.
"""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array, frozen

# Rules come in families: paths by their length, and rules of one atom by the end that is their constant.
FAMILIES = 5
ONE_STEP, TWO_STEPS, THREE_STEPS, ABOUT_END = range(4)

# One end: its answers in the triple's slot, those the other way, and how many more they are; its triples; the share of
# the opposite entities that it answers; the answers of the relation's usual slot, and the share of them in company.
ANSWERS, INVERSE, IMBALANCE, DEGREE, SHARE, CROWDING, COMPANY = range(7)
# How often entities with its other relations fill the slot, and how likely that makes a further answer.
MEAN_FIT, BEST_FIT, WORST_FIT, WANT = range(7, 11)
END_WIDTH, FAMILY_WIDTH = 11, 3

ENDS = 0
# By family: its strongest rule that fires, the next, and the total of their squares.
RULES = ENDS + 2 * END_WIDTH
_REST = RULES + FAMILIES * FAMILY_WIDTH
# Over all rules: the strongest (a link may count as one), the total of the squares, and the surplus.
STRONGEST, TOTAL, SURPLUS = range(_REST, _REST + 3)
# Paths of two steps by strength, and common neighbours: each plain, and then with rare entities counting most.
PATHS, COMMON = _REST + 3, _REST + 5
COSINE, LONG_PATHS = _REST + 7, _REST + 8
# The triples between the two, and the chance of the relation given the best of them, the worst, or the mirror image.
# The last two are -1 unless there is a mirror image, or the triple links an entity to itself.
LINKS, BEST_LINK, WORST_LINK, MIRROR, LOOP = range(_REST + 9, _REST + 14)
# The relation's facts; the chance that the wants of both ends give; and those wants times the strongest rule.
SIZE, BY_WANTS, WANTED_STRENGTH = range(_REST + 14, _REST + 17)
WORDS = _REST + 17  # the strength of its best hint, which also counts as that of a rule
WIDTH = _REST + 18

QUICK = frozen([*range(END_WIDTH + MEAN_FIT), STRONGEST, SURPLUS, *range(LINKS, SIZE + 1)])
"""Those that a lead has: they cost a few look-ups, or come from the search."""
RISING = frozen(
    np.isin(
        np.arange(WIDTH), [WANT, END_WIDTH + WANT, *range(RULES, LINKS), BEST_LINK, BY_WANTS, WANTED_STRENGTH, WORDS]
    )
)
"""More of these never lowers a probability. That also keeps a fit sane where it has seen few triples."""


def add_hints(values: Array, strengths: Array) -> None:
    wants = np.minimum(values[:, [WANT, END_WIDTH + WANT]], 1).prod(axis=1)
    values[:, WORDS], values[:, STRONGEST] = strengths, np.maximum(values[:, STRONGEST], strengths)
    values[:, WANTED_STRENGTH] = wants * values[:, STRONGEST]


def with_only(values: Array, family: int | None) -> Array:
    """The measures if no rule fired but those of one family. Links count with the rules of one step."""
    kept, alone = RULES + FAMILY_WIDTH * (family or 0), values.copy()
    alone[:, RULES:LINKS] = alone[:, WORDS] = 0
    if family != ONE_STEP:
        alone[:, LINKS:LOOP] = 0, 0, 1, -1
    if family is not None:
        own = {TWO_STEPS: range(PATHS, LONG_PATHS), THREE_STEPS: [LONG_PATHS]}.get(family, [])
        columns = [*range(kept, kept + FAMILY_WIDTH), *own]
        alone[:, columns] = values[:, columns]
        alone[:, STRONGEST], alone[:, TOTAL] = np.maximum(alone[:, kept], alone[:, BEST_LINK]), alone[:, kept + 2]
        alone[:, SURPLUS] = values[:, SURPLUS] * alone[:, TOTAL] / np.maximum(values[:, TOTAL], 1e-9)
    alone[:, WANTED_STRENGTH] *= alone[:, STRONGEST] / np.maximum(values[:, STRONGEST], 1e-9)
    return alone
