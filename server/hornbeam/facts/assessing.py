"""Fact probabilities for the candidates that a prediction lists, and for given triples."""

from __future__ import annotations

import numpy as np

from hornbeam.arrays import Array
from hornbeam.engine.batch import Results
from hornbeam.engine.engine import Engine
from hornbeam.facts.evidence import Asker, listed_evidence
from hornbeam.facts.fact_model import Evidence, FactModel

_WORTH_ASKING = 0.02  # below this estimate a list keeps it, since the other direction would cost a query a candidate


def fact_probabilities(engine: Engine, model: FactModel, evidence: Evidence, opposite: Evidence) -> Array:
    """Of new triples, from the evidence of their two directions."""
    return model.reported(model.combined(model.estimates(engine, evidence), model.estimates(engine, opposite)))


def assess_lists(
    asker: Asker, model: FactModel, entity: Array, relation: Array, results: Results
) -> tuple[Array, Array]:
    """The fact probability of each cell of `results`, and each query's chance of having a missing answer."""
    engine, (evidence, (query, place)) = asker.engine, listed_evidence(entity, relation, results)
    estimates = model.estimates(engine, evidence)
    chances = model.reported(estimates)
    if len(rows := np.flatnonzero(estimates >= _WORTH_ASKING)):
        likely = evidence.take(rows)
        opposite, _, _ = asker.about(likely.candidate, likely.relation ^ 1, likely.entity)
        chances[rows] = model.reported(model.combined(estimates[rows], model.estimates(engine, opposite)))
    by_cell = np.ones(results.entity.shape)
    by_cell[query, place] = chances

    # A fact's chance is that of its query having an answer, times its `probability` of being one.
    firsts, missing = np.flatnonzero(np.diff(query, prepend=-1)), np.full(len(entity), -1.0)
    missing[query[firsts]] = np.minimum(chances[firsts] / np.maximum(evidence.probability[firsts], 1e-12), 1)
    if len(rows := np.flatnonzero(missing < 0)):
        missing[rows] = model.priors(engine, entity[rows], relation[rows])
    return by_cell, missing
