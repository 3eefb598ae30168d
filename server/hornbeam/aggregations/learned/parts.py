"""A candidate's learned score, taken apart.

The baseline is the score of an imagined candidate with the shortlist's mean evidence. Between that one and the real
one each hidden unit has a mean slope, which shares the difference out exactly among the terms and tokens. This is the
rescale rule of DeepLIFT (Shrikumar, Greenside and Kundaje, 2017).
"""

from __future__ import annotations

import numpy as np

from hornbeam.aggregations.learned import measures
from hornbeam.aggregations.learned.kernel import Fitted, Sheets
from hornbeam.aggregations.learned.measures import MEASURES, WIDTH
from hornbeam.aggregations.learned.network import PROFILE_TOKENS, Pass, new_pass, score_rows
from hornbeam.aggregations.learned.tables import own_relation
from hornbeam.aggregations.learned.terms import Term, listed_terms, terms_off_the_shortlist
from hornbeam.aggregations.learned.twin_measures import voters_for
from hornbeam.aggregations.scoring import Breakdown, Scored
from hornbeam.arrays import Array
from hornbeam.jit import kernel
from hornbeam.rules.table import RuleType

_LACKING = "evidence that it lacks"
_EXACT = 2.0**30  # whole multiples of one over this add up without rounding

_NAMES = np.array([measures.PATH_RULES if each.part == measures.PATHS else each.part for each in MEASURES])
_WHAT_IS_LACKING = {
    measures.PATH_RULES: "rules that follow paths",
    measures.CONSTANT_RULES: "rules about particular entities",
    measures.NEARNESS: "short paths",
    measures.PEERS: "votes of similar entities",
    measures.LIKENESS: "likeness to known answers",
    measures.CHAINS: "chains of this relation",
    measures.TWINS: "votes of close matches",
    measures.ANSWERS_TWINS: "a close match among the known answers",
    measures.LINKS: "a link to the query's entity",
}


@kernel
def _score_sheet(fitted: Fitted, relation: int, sheets: Sheets, state: Pass) -> None:
    own, tokens = own_relation(fitted.tables, relation), sheets.tokens[0][: sheets.size[0]]
    score_rows(fitted.network, own, sheets.summary[0], sheets.query_tokens[0], sheets.values[0], tokens, state)


def _amounts(fitted: Fitted, relation: int, sheets: Sheets, row: int) -> tuple[Array, float, float]:
    """What each measure adds to the baseline; and what the tokens of relations, and those of rules, do."""
    weights, size = fitted.network.weights, sheets.size[0]
    state = new_pass(size, weights.terms.shape[1])
    _score_sheet(fitted, relation, sheets, state)

    def above_mean(rows: Array) -> Array:
        difference: Array = rows[row] - rows[:size].mean(axis=0, dtype=np.float64)
        return difference

    own, rise = state.hidden[row], above_mean(state.hidden)
    slopes = np.divide(own.clip(min=0) - (own - rise).clip(min=0), rise, out=1.0 * (own > 0), where=abs(rise) > 1e-6)
    slopes *= state.query[0, len(own) :]
    by_term = above_mean(state.terms) * (state.direct[0] + (weights.terms * slopes).sum(axis=1))
    by_token = above_mean((weights.tokens[sheets.tokens[0, :size]] * slopes).sum(axis=2))
    return by_term.reshape(-1, WIDTH).sum(axis=0), by_token[:PROFILE_TOKENS].sum(), by_token[PROFILE_TOKENS:].sum()


def breakdown_of(scored: Scored, fitted: Fitted, sheets: Sheets, limit: int) -> Breakdown:
    """`sheets` holds the evidence of the candidate's query."""
    listed = listed_terms(terms_off_the_shortlist(scored) or _terms(scored, fitted, sheets), scored, limit)
    has_voters = any(part.name in (measures.TWINS, measures.ANSWERS_TWINS) for part in listed.parts)
    return listed._replace(voters=voters_for(scored, fitted.twins)) if has_voters else listed


def _terms(scored: Scored, fitted: Fitted, sheets: Sheets) -> list[Term]:
    rules, row = scored.rules, sheets.listed[0].tolist().index(scored.candidate)
    values, is_closed = sheets.values[0, row], scored.engine.program.type[rules] == RuleType.C
    behind = {measures.PATH_RULES: rules[is_closed], measures.CONSTANT_RULES: rules[~is_closed]}
    amounts, by_relations, by_rules = _amounts(fitted, int(scored.relation), sheets, row)
    by_tokens = {measures.TYPE_FIT: by_relations, measures.PATH_RULES: by_rules}

    terms, lacking = [], {}
    for name in dict.fromkeys(_NAMES.tolist()):
        columns = np.equal(_NAMES, name)
        amount = round(float(amounts[columns].sum() + by_tokens.get(name, 0)) * _EXACT) / _EXACT
        own, its_rules = values[columns], behind.get(name, rules[:0])
        if len(its_rules):
            terms.append(Term(name, float(scored.engine.program.confidence[its_rules[0]]), amount, its_rules))
        elif own.any() or (name == measures.TYPE_FIT and values[measures.DEGREE]):
            terms.append(Term(name, float(own[0]), amount, its_rules))
        elif amount:
            lacking[name] = amount
    if lacking:
        listed = [
            _WHAT_IS_LACKING[name] for name in sorted(lacking, key=lacking.__getitem__) if name in _WHAT_IS_LACKING
        ]
        sentence = f"It lacks what some other candidates have{': ' if listed else ''}{'; '.join(listed)}."
        terms.append(Term(_LACKING, 0, sum(lacking.values()), rules[:0], sentence))
    # The baseline also takes up rounding, and whatever kept an extreme score within its tier.
    baseline = scored.score - sum(term.contribution for term in terms)
    sentence = "The score of a candidate with this query's average evidence."
    return [
        Term("baseline", 0, baseline, rules[:0], sentence),
        *sorted(terms, key=lambda term: -abs(term.contribution)),
    ]
