"""The kinds of stored learned fits."""

from __future__ import annotations

from hornbeam.aggregations.learned.fallback import AsMax
from hornbeam.aggregations.learned.released.scorer import VERSION as RELEASED_VERSION
from hornbeam.aggregations.learned.released.scorer import ReleasedScorer
from hornbeam.aggregations.learned.scorer import VERSION, LearnedScorer
from hornbeam.arrays import Arrays
from hornbeam.errors import PreconditionError
from hornbeam.store.renumbering import Renumbering


def scorer_of(arrays: Arrays) -> LearnedScorer | ReleasedScorer | AsMax:
    if (version := int(arrays["version"][0])) > VERSION:
        raise PreconditionError(
            f"the learned aggregation is stored in version {version}, and this release reads up to version {VERSION}: "
            "upgrade Hornbeam, or fit it again"
        )
    if arrays["follows_max"][0]:
        return AsMax(arrays["calibration"])
    if version not in (RELEASED_VERSION, VERSION):
        raise PreconditionError(
            f"the learned aggregation is stored in version {version}, which no release wrote: fit it again"
        )
    return (LearnedScorer if version == VERSION else ReleasedScorer).from_arrays(arrays)


def carried(arrays: Arrays, renumbering: Renumbering) -> Arrays:
    scorer = scorer_of(arrays)
    return arrays if isinstance(scorer, AsMax) else scorer.carried(renumbering).to_arrays()
