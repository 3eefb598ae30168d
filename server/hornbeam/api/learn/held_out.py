"""Which facts `train` hides: a uniform draw to fit on, another to measure on, and more of each small relation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from hornbeam.api.learn.blind import SPLITS
from hornbeam.arrays import Array, offsets_of, stable_order
from hornbeam.errors import InputError
from hornbeam.graph.adjacency import RELATION
from hornbeam.graph.splits import draw, subset
from hornbeam.graph.symmetric import both_ways, one_way
from hornbeam.graph.triples import Triples, distinct_rows
from hornbeam.limits import MAX_SEED, whole_number
from hornbeam.readers.datasets import Dataset
from hornbeam.records import FEWEST_TO_JUDGE
from hornbeam.store.parts.lessons import Lessons, fingerprints

FEWEST_TRIPLES = 20
MOST_MEASURED = 4000  # they give an MRR to within about 0.01
WANTED_OF_RELATION, _MOST_EXTRA, _LARGEST_SHARE = 30, 3000, 0.1


@dataclass(frozen=True)
class HeldOut:
    dataset: Dataset
    drawn: list[str]  # the splits that the user did not give
    extra: Triples  # the test triples that are no part of the uniform draw


def held_out_counts(triples: int) -> tuple[int, int]:
    """How many of a graph's facts to fit on, and to measure on. A small graph must give up a larger share."""
    fitted = int(np.clip(5000, 0.05 * triples, _LARGEST_SHARE * triples))
    return fitted, int(min(np.clip(1000, 0.02 * triples, _LARGEST_SHARE * triples), MOST_MEASURED))


def hold_out(dataset: Dataset, seed: int, targets: Sequence[str] = (), earlier: Lessons | None = None) -> HeldOut:
    """Draws from the training triples whichever of the two held-out sets was not given, of any `targets` alone.

    Where it can, it measures on facts that an `earlier` model has not seen either.
    """
    if not (drawn := [name for name in SPLITS if len(getattr(dataset, name)) == 0]):
        return HeldOut(dataset, drawn, Triples.of([]))
    facts = one_way(dataset.train, dataset.symmetric)
    sizes = np.bincount(distinct_rows(facts.rows)[:, RELATION])
    is_target, total = np.array([not targets or name in targets for name in facts.relations], np.bool_), sizes.sum()
    sizes = sizes * is_target
    if (count := int(sizes.sum())) < FEWEST_TRIPLES:
        what = "distinct triple(s)" + " of the target relations" * bool(targets)
        raise InputError(f"{count} {what} are too few to train on: at least {FEWEST_TRIPLES} are needed")
    shares = [(name in drawn) * wanted / total for name, wanted in zip(SPLITS, held_out_counts(count), strict=True)]
    spare, needed, valid, test = draw(facts, shares[0], shares[1], whole_number("seed", seed, 0, MAX_SEED))
    if targets or earlier:
        pool = np.concatenate([test, valid, spare])
        is_wanted = is_target[pool[:, RELATION]]
        pool, needed = pool[is_wanted], np.r_[needed, pool[~is_wanted]]
        if len(pool) < len(test) + len(valid):
            raise InputError("too few facts of the target relations can be hidden: their entities have no other facts")
        if earlier:
            pool = pool[_unseen_first(fingerprints(replace(facts, rows=pool)), earlier, len(test))]
        test, valid, spare = np.split(pool, np.cumsum([len(test), len(valid)]))
    wanted = np.minimum(WANTED_OF_RELATION, _LARGEST_SHARE * sizes).astype(np.int64) * ("test" in drawn)
    extra = topping_up(test, spare, wanted)

    def named(*parts: Array) -> Triples:
        return both_ways(subset(facts, np.concatenate(parts)), dataset.symmetric)

    split = replace(
        dataset,
        train=named(np.delete(spare, extra, axis=0), needed),
        valid=dataset.valid or named(valid),
        test=dataset.test or named(test, spare[extra]),
    )
    return HeldOut(split, drawn, named(spare[extra]))


def _unseen_first(pool: Array, earlier: Lessons, count: int) -> Array:
    """An order of a shuffled pool. The first `count` have their share of later facts, and else earlier test ones."""
    was_measured = np.isin(pool, earlier.measured)
    is_later = np.r_[
        ~np.isin(pool[:count], earlier.seen) & ~was_measured[:count], np.zeros(len(pool) - count, np.bool_)
    ]
    return np.argsort(np.where(is_later, 0, 2 - was_measured), kind="stable")


def lessons_of(held: HeldOut) -> Lessons:
    split = held.dataset
    seen = np.sort(np.r_[fingerprints(split.train), fingerprints(split.valid)])
    return Lessons(seen, np.setdiff1d(fingerprints(split.test), fingerprints(held.extra)))


def topping_up(chosen: Array, pool: Array, wanted: Array) -> Array:
    """The first rows of a shuffled pool that bring each relation's chosen triples up to the wanted number.

    A relation that would still have too few to judge gets none. If there is no room for all, the nearest come first.
    """
    has, offered = (np.bincount(rows[:, RELATION], minlength=len(wanted)) for rows in (chosen, pool))
    lacking = np.clip(wanted - has, 0, offered)
    lacking[has + lacking < FEWEST_TO_JUDGE] = 0
    order = stable_order(lacking)
    lacking[order[np.cumsum(lacking[order]) > _MOST_EXTRA]] = 0
    rows = stable_order(pool[:, RELATION])
    is_taken = np.arange(len(rows)) < (offsets_of(offered)[:-1] + lacking).repeat(offered)
    taken: Array = rows[is_taken]
    return taken
