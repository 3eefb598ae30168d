"""Checking the arrays of an imported fit. A source whose stored arrays are used as positions adds its lines here."""

from __future__ import annotations

from hornbeam.aggregations.learned.descent import UNITS
from hornbeam.aggregations.learned.fallback import AsMax
from hornbeam.aggregations.learned.network import CURVES
from hornbeam.aggregations.learned.scorer import LearnedScorer
from hornbeam.aggregations.learned.stored import arrays_of, scorer_of
from hornbeam.aggregations.learned.tiers import CONTEXTS
from hornbeam.arrays import Arrays, check_array
from hornbeam.evidence.reading import FAMILIES
from hornbeam.evidence.sources.encoder import MAPPED
from hornbeam.store.snapshot import Snapshot


def check_fit(arrays: Arrays, snapshot: Snapshot) -> None:
    scorer = scorer_of(arrays)
    least = 2 + 2 * (1 if isinstance(scorer, AsMax) else CONTEXTS)
    check_array(arrays, "calibration", (max(len(arrays["calibration"]), least),))
    if isinstance(scorer, LearnedScorer):
        _check_learned(arrays_of(scorer), scorer.lineup.width, snapshot)
    elif not isinstance(scorer, AsMax):
        from hornbeam.aggregations.learned.released.weighted_sum import TERMS

        check_array(arrays, "weights", (max(len(arrays["weights"]), CONTEXTS + 1), TERMS))
    if "slot_chances" in arrays:
        check_array(arrays, "slot_chances", tuple(max(size, 1) for size in arrays["slot_chances"].shape[:2]))


def _check_learned(arrays: Arrays, width: int, snapshot: Snapshot) -> None:
    rules, relations, tokens = len(snapshot.table), len(arrays["two_way"]), len(arrays["tokens_weights"])
    check_array(arrays, "profile_tokens", (1,), below=tokens)
    check_array({"profile_tokens": arrays["profile_tokens"] - 1}, "profile_tokens", (1,), below=tokens)
    check_array({"own_relations": arrays["own_relations"] + 1}, "own_relations", (None,), below=relations // 2 + 1)
    shapes = {
        "two_way": (relations | 1,),
        "terms_weights": (CURVES * width, UNITS),
        "tokens_weights": (tokens, UNITS),
        "summary_weights": (width + CONTEXTS, 2 * UNITS),
        "query_tokens_weights": (1 + int(arrays["profile_tokens"][0]) + relations, 2 * UNITS),
        "direct_weights": (1 + relations, CURVES * width),
        "term_units": (2, CURVES * width),
        "summary_units": (2, width + CONTEXTS),
        "slopes": (CURVES, width),
        "rule_used": (2, rules),
        "rule_supports": (rules,),
    }
    for name, shape in shapes.items():
        check_array(arrays, name, shape)
    check_array(arrays, "rule_tokens", (rules,), below=tokens - 1)
    check_array(arrays, "rule_families", (rules, 2), below=len(FAMILIES))
    if "link_offsets" in arrays:
        links = len(arrays["link_others"])
        check_array(arrays, "link_offsets", (relations // 2 + 2,), below=links + 1)
        check_array(arrays, "link_others", (links,), below=relations - 1)
        check_array(arrays, "link_chances", (links,))
    if "map_numbers" in arrays:
        check_array(arrays, "map_weights", (None, MAPPED + 1, MAPPED))
        maps = len(arrays["map_weights"])
        check_array({"map_numbers": arrays["map_numbers"] + 1}, "map_numbers", (relations,), below=maps + 1)
    if "twin_offsets" in arrays:
        twins = len(arrays["twin_entities"])
        check_array(arrays, "twin_offsets", (None,), below=twins + 1)
        check_array(arrays, "twin_entities", (twins,), below=len(snapshot.graph.entities))
        check_array(arrays, "twin_weights", (twins, 2))
