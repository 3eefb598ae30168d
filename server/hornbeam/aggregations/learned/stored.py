"""The stored arrays of a learned fit.

They list the fit's sources, and the key of the measure in each column of its weights. A fit is read by those names, so
it goes on working when sources or measures are added, and gives no weight to what it has not learned.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hornbeam.aggregations.learned.fallback import AsMax
from hornbeam.aggregations.learned.kernel import Fitted
from hornbeam.aggregations.learned.network import Network, slopes_of
from hornbeam.aggregations.learned.rule_choice import RuleChoice
from hornbeam.aggregations.learned.scorer import LearnedScorer
from hornbeam.arrays import Array, Arrays
from hornbeam.errors import PreconditionError
from hornbeam.evidence.lineup import Lineup, lineup_of
from hornbeam.evidence.relations import Relations
from hornbeam.store.renumbering import Renumbering

if TYPE_CHECKING:
    from hornbeam.aggregations.learned.released.scorer import ReleasedScorer

VERSION = 4
"""A new source or measure needs no new version. A change to the network does."""
_RELEASED_VERSION, _FIXED_COLUMNS_VERSION = 1, 3
_FIXED_SOURCES = "rules", "links", "twins", "peers", "themes", "walks", "chains", "profiles"


def _text(names: Sequence[str]) -> Array:
    return np.frombuffer("\n".join(names).encode(), np.uint8)


def _names(text: Array) -> tuple[str, ...]:
    return tuple(text.tobytes().decode().split("\n"))


def _refusal(cause: str) -> PreconditionError:
    return PreconditionError(f"the learned aggregation {cause}: upgrade Hornbeam, or fit it again")


def arrays_of(scorer: LearnedScorer | AsMax) -> dict[str, Array]:
    common = {"follows_max": np.array([isinstance(scorer, AsMax)]), "version": np.array([VERSION], np.int64)}
    if isinstance(scorer, AsMax):
        return {**common, "calibration": scorer.calibration}
    network, relations, stored, calibration = scorer.fitted
    return {
        **common,
        **network.to_arrays(),
        **{name: array for each in (relations, *stored) for name, array in each._asdict().items()},
        "calibration": calibration,
        "rule_used": scorer.rules.used,
        "rule_digest": np.array([scorer.rules.digest], np.int64),
        "sources": _text(scorer.lineup.names),
        "measures": _text(scorer.lineup.keys),
    }


def _from_version_3(arrays: Arrays) -> Arrays:
    """It had no list of sources and no slopes, and named the walks along rules as a topic of their own."""
    keys = [
        key.replace("number and directness of paths:", "rules that follow paths:") for key in _names(arrays["measures"])
    ]
    knees = {measure.key: measure.knees for measure in lineup_of(_FIXED_SOURCES).measures}
    slopes = slopes_of(np.array([knees[key] for key in keys]))
    return {**arrays, "sources": _text(_FIXED_SOURCES), "measures": _text(keys), "slopes": slopes}


def _network_for(lineup: Lineup, arrays: Arrays) -> Network:
    """With its columns in the lineup's order."""
    network, keys = Network.from_arrays(arrays), _names(arrays["measures"])
    if keys == lineup.keys:
        return network
    if unknown := sorted({*keys} - {*lineup.keys}):
        raise _refusal(f"weighs the measure {unknown[0]!r}, which this release lacks")
    return network.rearranged(lineup.by_column([keys.index(each) if each in keys else -1 for each in lineup.keys], -1))


def _learned(arrays: Arrays) -> LearnedScorer:
    lineup = lineup_of(names := _names(arrays["sources"]))
    if unknown := sorted({*names} - {*lineup.names}):
        raise _refusal(f"uses the source of evidence {unknown[0]!r}, which this release lacks")
    kinds: list[Any] = [Relations, *(source.stored for source in lineup.sources)]
    relations, *stored = (kind(*(arrays[name] for name in kind._fields)) for kind in kinds)
    fitted = Fitted(_network_for(lineup, arrays), relations, tuple(stored), arrays["calibration"])
    return LearnedScorer(lineup, fitted, RuleChoice(arrays["rule_used"], int(arrays["rule_digest"][0])))


def scorer_of(arrays: Arrays, relation_count: int = 0) -> LearnedScorer | ReleasedScorer | AsMax:
    """Give `relation_count` where updates may have added relations."""
    if (version := int(arrays["version"][0])) > VERSION:
        raise _refusal(f"is stored in version {version}, and this release reads up to version {VERSION}")
    if arrays["follows_max"][0]:
        return AsMax(arrays["calibration"])
    if version == _RELEASED_VERSION:
        from hornbeam.aggregations.learned.released.scorer import ReleasedScorer

        return ReleasedScorer.from_arrays(arrays).widened(relation_count)
    if version == _FIXED_COLUMNS_VERSION:
        return _learned(_from_version_3(arrays))
    if version != VERSION:
        raise PreconditionError(
            f"the learned aggregation is stored in version {version}, which no release wrote: fit it again"
        )
    return _learned(arrays)


def carried(arrays: Arrays, renumbering: Renumbering) -> Arrays:
    scorer = scorer_of(arrays)
    if isinstance(scorer, LearnedScorer):
        return arrays_of(scorer.carried(renumbering))
    return arrays if isinstance(scorer, AsMax) else scorer.carried(renumbering).to_arrays()
