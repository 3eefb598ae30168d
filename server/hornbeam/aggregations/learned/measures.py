"""What the learned aggregation measures about a candidate, and the named parts that the measures make up.

Stored weights are in the order of `MEASURES`. A change here needs a new `scorer.VERSION`, and must leave the columns
that `released` shares as they are.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np

from hornbeam.arrays import frozen
from hornbeam.engine.program import Program
from hornbeam.jit import inline, signed
from hornbeam.rules.table import OBJECT, SUBJECT, RuleType

FAMILIES = (
    "C rules of 1 atom",
    "C rules of 2 atoms",
    "C rules of 3 atoms",
    "C rules of 4 atoms",
    "longer C rules",
    "AC1 rules about the query's entity",
    "longer AC1 rules about the query's entity",
    "AC2 rules about the query's entity",
    "AC1 rules about the candidate",
    "longer AC1 rules about the candidate",
    "AC2 rules about the candidate",
    "zero rules",
)
LONG_C_FAMILY, ABOUT_QUERY, ABOUT_CANDIDATE, ZERO_FAMILY = 4, 5, 8, 11
_AC2 = 2  # from either "about"
TOP_RULES = 5

# By family: the default weight of its type. This sets scales only, so other weights work as well.
TYPE_SCALES = frozen([1, 1, 1, 1, 1, 1, 1, 0.1, 1, 1, 0.1, 0.01], np.float32)

BEST_RULES, ALL_RULES = "most confident rules", "all rules together"
TRACK_RECORD, PATHS = "rules that also give known answers", "number and directness of paths"
NEARNESS, PEERS, LIKENESS = "nearness in the graph", "answers of similar entities", "likeness to known answers"
POPULARITY, TYPE_FIT = "candidate's triples", "candidate's fit to the slot"
LINKS, IDENTITY = "already linked", "the query's own entity"
CHAINS, KNOWN = "chains of the same relation", "already in the graph"
PATH_RULES, CONSTANT_RULES = "rules that follow paths", "rules about particular entities"
TWINS, ANSWERS_TWINS = "answers of close matches", "close matches among known answers"
PROFILE_RELATIONS = 12  # of one entity, that its fit to a slot is judged by

Knees = tuple[float, float, float]
FRACTION, SUM = (1.0, 2.0**-5, 2.0**-10), (8.0, 2.0**-2, 2.0**-7)
SMALL, COUNT = (2.0**-3, 2.0**-9, 2.0**-15), (64.0, 4.0, 2.0**-2)
_VOTES = 2.0**-2, 2.0**-5, 2.0**-10


class Measure(NamedTuple):
    """It is never negative. Its part of the score is a weighed sum of three curves, log2(1 + measure / knee)."""

    part: str
    name: str
    knees: Knees


MEASURES: list[Measure] = []


def _add(part: str, knees: Knees, *names: str) -> int:
    """Return the column of the first. A part's first measure is the one that explanations show."""
    MEASURES.extend(Measure(part, name, knees) for name in names)
    return len(MEASURES) - len(names)


def _add_rule_vector(part: str, families: dict[str, float]) -> None:
    """`families` names six, each with the default weight of its type."""

    def by_family(knees: Knees, name: str) -> None:
        for family, scale in families.items():
            _add(part, (knees[0] * scale, knees[1] * scale, knees[2] * scale), f"{name} of {family}")

    by_family(SUM, "total confidence")
    _add(part, SMALL, *(f"total confidence split among new answers, {group}" for group in _SHARE_GROUPS))
    _add(part, COUNT, "number of rules")
    _add(part, FRACTION, "total squared confidence")
    _add(part, SUM, "total confidence, lowered for few correct predictions")
    _add(part, SMALL, "first estimate")
    _add(part, FRACTION, "total squared precision on this query", "total squared cosine with the known answers")
    by_family(FRACTION, "best confidence")
    _add(part, FRACTION, *(f"confidence {place + 1}" for place in range(TOP_RULES)))
    _add(part, COUNT, "correct predictions of the most confident rule")
    _add(part, SMALL, "best confidence split among new answers")
    _add(part, FRACTION, "best confidence, lowered for few correct predictions")
    _add(part, FRACTION, "best precision on this query", "best cosine", "best odds of known to new answers")


# The columns of either vector of rules. `TOTAL` and `BEST` have one for each family, and `SHARE` for each group.
# The shares, the first estimate and the track record leave out rules about the candidate, which have one answer.
TOTAL, SHARE, RULE_COUNT, SQUARES, SURE_TOTAL, STRENGTH, PRECISIONS, OVERLAPS = 0, 6, *range(9, 15)
BEST, TOP, TOP_SUPPORT, BEST_SHARE, SURE_BEST, BEST_PRECISION, BEST_OVERLAP, BEST_ODDS = 15, 21, *range(26, 32)
_SHARE_GROUPS = "first family", "second family", "other families"
PLACES = frozen([0, 1, 2, 3, 4, 0, 4, 1, 2, 4, 3, 5], np.uint64)
"""By family: its place among the six of its vector. Longer AC1 rules share one."""

_add_rule_vector(PATH_RULES, dict.fromkeys([*FAMILIES[:ABOUT_QUERY], "no rule"], 1))
WITH_CONSTANTS = len(MEASURES)
_add_rule_vector(CONSTANT_RULES, {FAMILIES[family]: float(TYPE_SCALES[family]) for family in (5, 7, 8, 10, 6, 11)})
BEST_TWIN = _add(TWINS, SMALL, "best weight of a twin that has this answer")

# From here to `RELEASED_WIDTH`, the fits of release 0.1.0 have the same columns.
FORWARD = _add(PATHS, SMALL, "chance of walking to it")
FORWARD_BY_LENGTH = _add(PATHS, SMALL, "by 2 steps", "by 3 steps", "by more steps")
BACKWARD = _add(PATHS, SMALL, "chance of walking back")
BACKWARD_BY_LENGTH = _add(PATHS, SMALL, "back by 2 steps", "back by 3 steps", "back by more steps")
BOTH_WAYS = _add(PATHS, SMALL, "geometric mean of both chances")
PATH_COUNT = _add(PATHS, FRACTION, "logarithm of the number of paths")
NEW_SHARE = _add(PATHS, SMALL, "share of the walks that end at a new answer")
BEST_NEW_SHARE = _add(PATHS, SMALL, "best such share")
PROVEN_SHARE = _add(PATHS, SMALL, "such shares, times the share that ends at a known answer")

HOPS = _add(NEARNESS, SMALL, "chance of 2 steps along any edges", "of 3 steps", "of 4 steps")
SIMILARITY = _add(NEARNESS, SMALL, "edges shared with the query's entity")

PEER_VOTES = _add(PEERS, SMALL, "total similarity of the entities that have this answer")
CLOSEST_PEER = _add(PEERS, SMALL, "best similarity")
MEAN_PEER = _add(PEERS, SMALL, "mean similarity")
SQUARED_PEERS = _add(PEERS, SMALL, "total squared similarity")
SHARED_ANSWERS = _add(PEERS, SMALL, "total squared similarity by shared answers")
RELATIVE_LIKENESS = _add(LIKENESS, SMALL, "edges shared with known answers, for its degree")
SHARED_EDGES = _add(LIKENESS, SMALL, "edges shared with known answers")

SLOT_DEGREE = _add(POPULARITY, COUNT, "in the asked slot")
OTHER_SLOT_DEGREE = _add(POPULARITY, COUNT, "in the relation's other slot")
DEGREE = _add(POPULARITY, COUNT, "in all")
SLOT_FRACTION = _add(POPULARITY, FRACTION, "fraction in the asked slot")

MEAN_FIT = _add(TYPE_FIT, FRACTION, "mean chance that an entity with one of its relations fills the slot")
BEST_FIT = _add(TYPE_FIT, FRACTION, "best such chance")
WORST_FIT = _add(TYPE_FIT, FRACTION, "worst such chance")
UNMET_FIT = _add(TYPE_FIT, FRACTION, "mean such chance, if it does not fill the slot yet")

LINKED = _add(LINKS, COUNT, "triples with the query's entity")
REVERSED = _add(LINKS, COUNT, "by this relation, the other way")
ITSELF = _add(IDENTITY, COUNT, "is it")

RELEASED_WIDTH = len(MEASURES)  # 100, which the fits of release 0.1.0 weigh

TWIN_VOTES = _add(TWINS, _VOTES, "total weight of the twins that have this answer", "its opposite")
ANSWER_TWINS = _add(ANSWERS_TWINS, _VOTES, "total weight of the known answers whose twin it is", "its opposite")
RELATIVE_STRENGTH = _add(PATH_RULES, FRACTION, "first estimate over the query's best")

LINK_CHANCES = _add(LINKS, SUM, "total chance that a pair with one of its links has the relation")
SQUARED_LINKS = _add(LINKS, FRACTION, "total of their squares")
BEST_LINK = _add(LINKS, FRACTION, "best such chance")
MEAN_LINK = _add(LINKS, FRACTION, "mean such chance")
LINK_RECORD = _add(LINKS, FRACTION, "total squared chance among the links of the query's entity")

FAR_HOPS = _add(NEARNESS, SMALL, "chance of 5 or 6 steps")
ALL_HOPS = _add(NEARNESS, SMALL, "chance of 2 to 6 steps")
HOPS_BACK = _add(NEARNESS, SMALL, "that chance, for its degree")

MUTUAL = _add(CHAINS, FRACTION, "common neighbours, rare ones counting most")
MUTUAL_COSINE = _add(CHAINS, FRACTION, "cosine of the two sets of neighbours")
THREE_STEPS = _add(CHAINS, FRACTION, "chains of 3 steps, for their degrees")
CLOSE_STEPS = _add(CHAINS, SMALL, "total fourth power of its neighbours' cosines with the query's entity")
MEAN_STEPS = _add(CHAINS, FRACTION, "mean such cosine")

VOTERS = _add(PEERS, COUNT, "number of similar entities that have this answer")
ANSWER_VOTES = _add(PEERS, FRACTION, "total similarity by shared answers")
CLOSEST_ANSWERS = _add(PEERS, FRACTION, "best such similarity")
MEAN_ANSWERS = _add(PEERS, SMALL, "mean such similarity")
SCARCE_VOTES = _add(PEERS, SMALL, "chance of walking to it by a similar entity")

BEST_THEME = _add(LIKENESS, FRACTION, "best share of known answers around one of its neighbours")
SQUARED_THEMES = _add(LIKENESS, FRACTION, "total of the squares of such shares")
MEAN_THEME = _add(LIKENESS, SMALL, "mean such share")
BESIDE_ANSWERS = _add(LIKENESS, COUNT, "known answers that it is linked to")

EITHER_DEGREE = _add(POPULARITY, COUNT, "in either slot of the relation")

WIDTH = len(MEASURES)  # 128: the network reads 32 at a time
OF_ENTITIES = frozen([measure.part in (CONSTANT_RULES, TWINS, ANSWERS_TWINS) for measure in MEASURES])
"""The measures that rest on what is stored about particular entities. That remembers the training triples."""

# A query's context, which shifts its weights: 1; the logarithms of its known answers, of its entity's degree and of
# its best confidence; and whether it has no known answer.
CONSTANT, KNOWN_ANSWERS, OWN_DEGREE, BEST_CONFIDENCE, UNANSWERED = range(5)
CONTEXTS = 5

single = cast(Callable[[Any], float], np.float32)
"""Measures are 32-bit floats, and numba widens a sum as soon as one side is wider."""

_C, _AC1, _ZERO = int(RuleType.C), int(RuleType.AC1), int(RuleType.ZERO)
_ONE_BITS = int(np.float32(1).view(np.int32))
_OCTAVE = single(2.0**-23)


@inline
def curve(scaled: float) -> float:
    """log2(1 + x), exact at the powers of two and straight between them: that is how a float's bits read."""
    bits = np.float32(single(1) + single(scaled)).view(np.int32)
    return single(np.int32(bits - _ONE_BITS)) * _OCTAVE


@inline
def family_of(program: Program, rule: int, relation: int) -> int:
    kind, head = program.type[rule], program.atom_offsets[rule]
    length = signed(program.atom_offsets[rule + 1] - head) - 1
    if kind == _C:
        return min(length - 1, LONG_C_FAMILY)
    if kind == _ZERO:
        return ZERO_FAMILY
    about = ABOUT_QUERY if program.atoms[head, OBJECT if relation & 1 else SUBJECT] >= 0 else ABOUT_CANDIDATE
    return about + (signed(length > 1) if kind == _AC1 else _AC2)
