"""A candidate's learned score, taken apart.

The baseline is the score of an imagined candidate with the shortlist's mean evidence. Between that one and the real
one each hidden unit has a mean slope, which shares the difference out exactly among the terms and tokens. This is the
rescale rule of DeepLIFT (Shrikumar, Greenside and Kundaje, 2017).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hornbeam.aggregations.learned.kernel import Fitted, Sheets
from hornbeam.aggregations.learned.network import CURVES, Network, Pass, Weights, new_pass, score_rows
from hornbeam.aggregations.learned.terms import Term
from hornbeam.aggregations.scoring import Scored
from hornbeam.arrays import Array
from hornbeam.evidence.lineup import Lineup
from hornbeam.evidence.measures import Topic
from hornbeam.evidence.relations import Relations, own_relation
from hornbeam.evidence.telling import saying
from hornbeam.jit import kernel

_BASELINE = Topic("baseline", saying("The score of a candidate with this query's average evidence."))
_EXACT = 2.0**30  # whole multiples of one over this add up without rounding


@kernel
def _score_sheet(network: Network, relations: Relations, relation: int, sheets: Sheets, state: Pass) -> None:
    own, tokens = own_relation(relations, relation), sheets.tokens[0][: sheets.size[0]]
    score_rows(network, own, sheets.summary[0], sheets.query_tokens[0], sheets.values[0], tokens, state)


class Weighed(NamedTuple):
    """One query's evidence, what the network makes of it, and the means over its shortlist."""

    weights: Weights
    sheets: Sheets
    state: Pass
    mean_terms: Array
    mean_hidden: Array
    mean_tokens: Array  # of the weights of each column of tokens

    @classmethod
    def of(cls, fitted: Fitted, relation: int, sheets: Sheets) -> Weighed:
        weights, size = fitted.network.weights, sheets.size[0]
        state = new_pass(size, weights)
        _score_sheet(fitted.network, fitted.relations, int(relation), sheets, state)
        by_row = state.terms[:size], state.hidden[:size], weights.tokens[sheets.tokens[0, :size]]
        return cls(weights, sheets, state, *(rows.mean(axis=0, dtype=np.float64) for rows in by_row))


def _amounts(weighed: Weighed, row: int) -> tuple[Array, Array]:
    """What each measure adds to the baseline; and what each column of tokens does."""
    weights, sheets, state, mean_terms, mean_hidden, mean_tokens = weighed
    own, rise = state.hidden[row], state.hidden[row] - mean_hidden
    slopes = np.divide(own.clip(min=0) - (own - rise).clip(min=0), rise, out=1.0 * (own > 0), where=abs(rise) > 1e-6)
    slopes *= state.query[0, len(own) :]
    by_term = (state.terms[row] - mean_terms) * (state.direct[0] + (weights.terms * slopes).sum(axis=1))
    by_token = ((weights.tokens[sheets.tokens[0, row]] - mean_tokens) * slopes).sum(axis=1)
    return by_term.reshape(CURVES, -1).sum(axis=0), by_token


def terms_of(scored: Scored, lineup: Lineup, weighed: Weighed) -> list[Term]:
    """Of a candidate on the shortlist: the baseline, then the largest first."""
    rules, program, sheets = scored.rules, scored.engine.program, weighed.sheets
    row = sheets.listed[0].tolist().index(scored.candidate)
    by_measure, by_token = _amounts(weighed, row)
    terms, lacking = [], {}
    for topic, columns in lineup.topics.items():
        amount = round(float(by_measure[columns].sum() + by_token[[*topic.tokens]].sum()) * _EXACT) / _EXACT
        values = sheets.values[0, row, columns]
        its_rules = rules[np.isin(program.type[rules], topic.rule_types)] if topic.rule_types else rules[:0]
        if len(its_rules):
            terms.append(Term(topic, float(program.confidence[its_rules[0]]), amount, its_rules))
        elif values.any() or sheets.tokens[0, row, [*topic.tokens]].any():
            terms.append(Term(topic, float(values[0]), amount, its_rules))
        elif amount:
            lacking[topic] = amount
    if lacking:
        listed = "; ".join(topic.lacking for topic in sorted(lacking, key=lacking.__getitem__) if topic.lacking)
        tell = saying(f"It lacks what some other candidates have{': ' if listed else ''}{listed}.")
        terms.append(Term(Topic("evidence that it lacks", tell), 0, sum(lacking.values()), rules[:0]))
    # The baseline also takes up rounding, and whatever kept an extreme score within its tier.
    baseline = Term(_BASELINE, 0, scored.score - sum(term.contribution for term in terms), rules[:0])
    return [baseline, *sorted(terms, key=lambda term: -abs(term.contribution))]
