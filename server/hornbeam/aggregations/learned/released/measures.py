"""The measures of release 0.1.0, in the order of its stored weights. Those of rules are its own."""

from __future__ import annotations

from hornbeam.aggregations.learned.terms import ALL_RULES, BEST_RULES
from hornbeam.evidence.measures import COUNT, FRACTION, SMALL, SUM, Knees, Measures, Topic
from hornbeam.evidence.reading import FAMILIES, TOP_RULES, TYPE_SCALES
from hornbeam.evidence.rule_walks import add_walk_measures
from hornbeam.evidence.sources import links, peers, profiles, themes, walks
from hornbeam.evidence.sources.rules import PATH_RULES
from hornbeam.evidence.telling import saying

TRACK_RECORD = Topic(
    "rules that also give known answers", saying("How many known answers for {given} its rules also give.")
)
PATHS = Topic("number and directness of paths", PATH_RULES.tell)
BY_FAMILY = [Topic(name, saying(f"{{rules}} propose{{s}} {{answer}} among the {name}.")) for name in FAMILIES]

MEASURES = Measures()
_add = MEASURES.add


def _borrow(measures: Measures, first: int, count: int) -> range:
    MEASURES.extend(measures[first : first + count])
    return range(len(MEASURES) - count, len(MEASURES))


def _add_by_family(knees: Knees, name: str) -> int:
    for family, scale in zip(BY_FAMILY, TYPE_SCALES.tolist(), strict=True):
        _add(family, (knees[0] * scale, knees[1] * scale, knees[2] * scale), name)
    return len(MEASURES) - len(FAMILIES)


BEST = _add_by_family(FRACTION, "best confidence")
SECOND = _add_by_family(FRACTION, "second confidence")
TOTAL = _add_by_family(SUM, "total confidence")
SHARE = _add_by_family(SMALL, "total confidence, each split among its new answers")

TOP = _add(BEST_RULES, FRACTION, *(f"confidence {place + 1}" for place in range(TOP_RULES)))
RELATIVE_TOP = _add(BEST_RULES, FRACTION, "best confidence over the query's best")
RULE_COUNT = _add(ALL_RULES, COUNT, "number of rules")
STRENGTH = _add(ALL_RULES, SMALL, "first estimate")
RELATIVE_STRENGTH = _add(ALL_RULES, FRACTION, "first estimate over the query's best")
DECAYED = _add(ALL_RULES, FRACTION, "total of the kth confidence over k")
TOTAL_SHARE = _add(ALL_RULES, SMALL, "total confidence, each split among its new answers")
BEST_SHARE = _add(ALL_RULES, SMALL, "best confidence split among new answers")

BEST_PRECISION = _add(TRACK_RECORD, FRACTION, "best precision on this query")
PRECISIONS = _add(TRACK_RECORD, FRACTION, "total squared precision")
BEST_OVERLAP = _add(TRACK_RECORD, FRACTION, "best cosine with the known answers")
OVERLAPS = _add(TRACK_RECORD, FRACTION, "total squared cosine")
BEST_ODDS = _add(TRACK_RECORD, FRACTION, "best odds of known to new answers")

WALKS = add_walk_measures(MEASURES, PATHS)
HOPS = _borrow(walks.MEASURES, walks.HOPS, 3)[0]
[SIMILARITY] = _borrow(peers.MEASURES, peers.SIMILARITY, 1)
PEER_VOTES, CLOSEST_PEER, MEAN_PEER, SQUARED_PEERS, SHARED_ANSWERS = _borrow(peers.MEASURES, peers.PEER_VOTES, 5)
RELATIVE_LIKENESS, SHARED_EDGES = _borrow(themes.MEASURES, themes.RELATIVE_LIKENESS, 2)
SLOT_DEGREE, OTHER_SLOT_DEGREE, DEGREE, SLOT_FRACTION = _borrow(profiles.MEASURES, profiles.SLOT_DEGREE, 4)
MEAN_FIT, BEST_FIT, WORST_FIT, UNMET_FIT = _borrow(profiles.MEASURES, profiles.MEAN_FIT, 4)
LINKED, REVERSED, ITSELF = _borrow(links.MEASURES, links.LINKED, 3)
