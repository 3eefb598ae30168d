"""The chance that a triple which the graph lacks is among the next facts to turn up, as many as were held out.

It is reached in three steps: a prior for the query from the graph alone; an *estimate* from one direction's evidence;
and the two directions' estimates combined. All three are chances of being held out, until `reported`.
Each step is bounded by the one before, so a search can skip exactly.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from hornbeam.arrays import Array, Arrays, frozen
from hornbeam.engine.engine import Engine
from hornbeam.errors import PreconditionError
from hornbeam.facts import slots
from hornbeam.facts.combination import combine
from hornbeam.facts.curves import Curves
from hornbeam.facts.examples import log_odds, logistic
from hornbeam.facts.slots import Profiles, describe
from hornbeam.facts.trees import Trees
from hornbeam.store.renumbering import Renumbering

PART, VERSION = "discovery", 1
RULES = 3
"""How many of a candidate's best rules an estimate reads."""

# An estimate is at most this many times its `probability`; and a fact's chance, its better estimate.
_OVER_PROBABILITY, _OVER_ESTIMATE = 1.5, 1.3
_BEND = 16
_STAGES: dict[str, Any] = {"prior": Curves, "estimate": Trees}


class Evidence(NamedTuple):
    """Candidates, each of its own query `(entity, directed relation, ?)`."""

    entity: Array
    relation: Array
    candidate: Array
    probability: Array  # given that the query has an answer; 0 if nothing proposes the candidate
    rules: Array  # a row of `RULES` ids; -1 where it has fewer

    def take(self, rows: Array) -> Evidence:
        return Evidence(*(column[rows] for column in self))


@dataclass(frozen=True)
class FactModel:
    profiles: Profiles
    prior: Curves
    estimate: Trees
    combination: Array
    base_odds: float  # of a query having a held-out answer
    over_prior: float  # an estimate is at most this many times its query's prior
    held_out: int  # the number of facts that the chance refers to
    folded: float = 0.0  # other held-out facts that the graph has since taken in, as a multiple of that number

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> FactModel:
        if (version := int(arrays["version"][0])) != VERSION:
            raise PreconditionError(
                f"the fact probabilities are stored in version {version}, and this release reads version {VERSION}: "
                "upgrade Hornbeam, or fit learned again"
            )
        stages: dict[str, Any] = {
            name: kind(*(arrays[f"{name}_{key}"] for key in kind._fields)) for name, kind in _STAGES.items()
        }
        base_odds, over_prior, held_out, folded = arrays["numbers"].tolist()
        profiles = Profiles(frozen(arrays["telling"]), frozen(arrays["chances"]))
        return cls(
            profiles,
            **stages,
            combination=arrays["combination"],
            base_odds=base_odds,
            over_prior=over_prior,
            held_out=int(held_out),
            folded=folded,
        )

    def to_arrays(self) -> dict[str, Array]:
        curves = {f"{name}_{key}": array for name in _STAGES for key, array in getattr(self, name)._asdict().items()}
        numbers = np.array([self.base_odds, self.over_prior, self.held_out, self.folded], np.float64)
        return {
            **self.profiles._asdict(),
            **curves,
            "combination": self.combination,
            "numbers": numbers,
            "version": np.array([VERSION], np.int64),
        }

    def carried(self, renumbering: Renumbering) -> FactModel:
        heights = self.prior.heights
        prior = Curves(self.prior.grid, np.concatenate([heights[:1], renumbering.rows(heights[1:]), heights[-1:]]))
        (telling, chances), directed = self.profiles, renumbering.directed
        _, columns, new_telling = np.intersect1d(telling, directed, return_indices=True)
        chances = np.concatenate([renumbering.rows(chances), chances[-1:]])[:, columns]
        profiles = Profiles(frozen(new_telling, np.int64), frozen(chances))
        return replace(self, profiles=profiles, prior=prior)

    def after_folding(self, others: int) -> FactModel:
        """For a graph that has taken in the validation triples, and this many other held-out ones."""
        return replace(self, folded=self.folded + others / self.held_out)

    def priors(self, engine: Engine, entity: Array, relation: Array) -> Array:
        """The chance that each query has a held-out answer, from the graph alone."""
        return logistic(self.base_odds + self.prior(relation, describe(engine, self.profiles, entity, relation)))

    def estimate_inputs(self, engine: Engine, evidence: Evidence) -> tuple[Array, Array, Array]:
        """The features, the log-odds that are believed without them, and the queries' priors."""
        count, relations = len(evidence.entity), np.concatenate([evidence.relation, evidence.relation ^ 1])
        described = describe(engine, self.profiles, np.concatenate([evidence.entity, evidence.candidate]), relations)
        priors = self.base_odds + self.prior(relations, described)
        own, other, share = described[:count], described[count:], log_odds(evidence.probability)
        confidences = log_odds(np.where(evidence.rules < 0, 0, engine.program.confidence[evidence.rules]) + 1e-3)
        best, prior = confidences[:, 0], logistic(priors[:count])
        columns = [share, *confidences.T, priors[:count], priors[count:], share + best, best - priors[:count]]
        columns += own[:, slots.ANSWERS], own[:, slots.UNMET_FIT], own[:, slots.DEGREE]
        columns += other[:, slots.ANSWERS], other[:, slots.UNMET_FIT]
        offset = log_odds(prior * evidence.probability)
        return np.column_stack([*columns, offset]), offset, prior

    def estimates(self, engine: Engine, evidence: Evidence) -> Array:
        features, offset, prior = self.estimate_inputs(engine, evidence)
        chances = logistic(offset + self.estimate(features))
        bounded: Array = np.minimum(chances, self.highest_estimate(prior, evidence.probability))
        return bounded

    def highest_estimate(self, prior: Array, probability: Array) -> Array:
        bound: Array = np.minimum(self.over_prior * prior, _OVER_PROBABILITY * probability)
        return bound

    def reported(self, chances: Array) -> Array:
        """From the chance q of being a validation triple to that of being among the next facts.

        A triple that proves to be in none of k held-out sets of that size is in a further one with chance q / (1 - kq).
        """
        left = np.maximum(1 - (1 + self.folded) * chances, 0)
        # That ratio, bent so that it stays below 1, and with enough of q to keep the order where it would not.
        capped = chances / (left**_BEND + chances**_BEND) ** (1 / _BEND)
        reported: Array = 0.99 * capped + 0.01 * chances
        return reported

    def combined(self, one: Array, other: Array) -> Array:
        """The chances of triples, from their two estimates."""
        chances = combine(self.combination, one, other)
        bounded: Array = np.minimum(chances, highest_chance(np.maximum(one, other)))
        return bounded


def highest_chance(estimate: Array) -> Array:
    return np.minimum(_OVER_ESTIMATE * estimate, 1)
