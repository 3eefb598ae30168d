"""Which rules are kept, and how relations share the time and the cap."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hornbeam
from hornbeam.mining.builtin import search
from hornbeam.mining.builtin.covering import Cover, Offers
from hornbeam.mining.builtin.goal import Goal
from hornbeam.mining.builtin.heads import all_heads
from hornbeam.mining.builtin.pool import Pool
from hornbeam.mining.closed_counts import PROBES
from hornbeam.mining.constant_counts import Loops
from hornbeam.mining.options import default_seconds
from hornbeam.mining.paths import PathRules
from hornbeam.mining.sharing import assured_shares
from hornbeam.records import MiningOptions
from hornbeam.rules.table import PREDICATE, RuleType
from tests.mining.naive import graph_of, mined, random_graph, texts_of


def numbered_rules(relations, numbers):
    """Rules that are told apart by their constants."""
    return PathRules.uncounted(2 * np.array(relations), np.array(numbers), np.zeros((len(numbers), 1)), numbers)


@given(st.lists(st.lists(st.integers(0, 99), max_size=9)), st.integers(0, 30))
def test_a_pool_keeps_each_relations_share_and_then_the_rules_of_highest_value(batches, capacity):
    def relation(value):
        return (value > 10) + (value > 30)

    sizes = np.array([5, 1, 2])
    pool, shares = Pool(capacity, sizes), assured_shares(capacity, sizes)
    for batch in batches:
        pool.add(numbered_rules(list(map(relation, batch)), batch), np.array(batch))
    values = sorted({value for batch in batches for value in batch}, reverse=True)
    assured = {v for r in range(3) for v in [v for v in values if relation(v) == r][: shares[r]]}
    expected = sorted(values, key=lambda value: value not in assured)[:capacity]
    assert sorted(pool.best().head_constant.tolist()) == sorted(expected)


def test_a_quarter_of_the_places_is_shared_evenly_and_a_half_by_size():
    assert assured_shares(800, np.array([30, 0, 10])).tolist() == [100 + 300, 0, 100 + 100]
    assert assured_shares(7, np.array([30, 0, 10])).tolist() == [1, 0, 1]


def cover_of(quota, *rules):
    """Each rule is a confidence, a price, and the probes that it predicts."""
    confidence, price, probes = zip(*rules, strict=True)
    listed = numbered_rules([0] * len(rules), range(len(rules)))
    listed.predicted[:], listed.correct[:] = 995, np.array(confidence) * 1000
    bits = np.array([np.isin(np.arange(PROBES), own) for own in probes])
    words = np.packbits(bits, axis=1, bitorder="little").view(np.uint64)
    cover = Cover(1, quota, quota)
    cover.add(listed, Offers(bits.mean(axis=1) * np.sqrt(confidence), np.array(price, float), words))
    return cover


def covered(quota, *rules):
    """The places of the rules that are chosen."""
    return sorted(cover_of(quota, *rules).best().head_constant.tolist())


def test_variants_of_a_strong_rule_do_not_crowd_out_a_weak_one_that_reaches_other_triples():
    variants = [(0.9 - n / 1000, 1, range(200)) for n in range(100)]
    assert covered(20, *variants, (0.05, 1, range(300, 400))) == [*range(19), 100]


def test_a_costly_rule_must_add_more_than_the_cheap_ones_that_it_displaces():
    cheap = [(0.3, 1, range(20 * n, 20 * n + 20)) for n in range(10)]
    assert covered(10, (0.4, 5, range(300, 330)), *cheap) == list(range(1, 11))
    assert 0 in covered(10, (0.4, 5, range(300, 500)), *cheap)


def test_a_probe_adds_the_root_of_its_best_confidence_to_the_reach():
    rules = (0.25, 1, range(10)), (0.81, 1, range(5, 20)), (0.04, 1, range(8, 12))
    assert cover_of(5, *rules).reach() == pytest.approx([15 * 0.9 + 5 * 0.5])


def test_rules_that_tie_still_fill_the_quota():
    assert len(covered(2, *[(0.5, 1, [0])] * 3)) == 2


def one_strong_relation_and_weak_ones():
    strong = [(f"p{n}", 0, f"club{club}") for n in range(120) for club in range(n % 4, 60, 4) if (n + club) % 7]
    return graph_of(strong + np.random.default_rng(0).integers([0, 1, 0], [25, 9, 25], (400, 3)).tolist())


@pytest.mark.parametrize(("cap", "least"), [(9, 1), (900, 25)])
def test_a_relation_of_strong_rules_does_not_take_the_whole_cap(cap, least):
    table = mined(one_strong_relation_and_weak_ones(), samples=1000, max_rules=cap).table
    assert len(table) == cap
    assert np.bincount(table.heads[:, PREDICATE], minlength=9).min() >= least


def test_every_relation_has_a_head_mined_before_any_has_a_second_and_all_keep_pace():
    graph = one_strong_relation_and_weak_ones()
    heads = all_heads(graph, Loops.of(graph), Goal.of(graph, MiningOptions()))
    assert sorted(heads.relation[:18]) == list(range(18))
    half = len(heads.size) // 2
    done = np.bincount(heads.relation[:half], heads.size[:half]) / np.bincount(heads.relation, heads.size)
    assert done.max() - done.min() < 0.2


def test_relations_without_rules_are_named(tmp_path, caplog):
    triples = [("a", "likes", "c"), ("b", "likes", "c"), ("d", "odd", "e"), ("f", "rare", "g"), ("h", "rare", "i")]
    result = hornbeam.mine(triples, tmp_path / "rules", MiningOptions(samples=100))
    assert result.relations_without_rules == ("rare", "odd")
    assert "no rule for 2 of 3 relations, which hold 3 of the 5 triples: 'rare', 'odd'" in caplog.text
    chosen = hornbeam.mine(triples, tmp_path / "rules", MiningOptions(samples=100, relations=["likes", "odd"]))
    assert chosen.relations_without_rules == ("odd",)


def test_a_mirrored_relation_is_taken_one_way_in_bodies_and_both_ways_in_heads():
    friends = [(a, 0, b) for a, b in ("ab", "ba", "ac", "ca", "db", "bd", "dc", "cd")]
    graph = graph_of([*friends, ("a", 1, "b"), ("d", 1, "c")])
    texts = set(texts_of(mined(graph, samples=1000).table, graph))
    assert {"r0(X,Y) <= r1(X,Y)", "r0(X,Y) <= r1(Y,X)", "r0(X,eb) <= r0(X,ec)", "r0(eb,Y) <= r0(Y,ec)"} <= texts
    assert len({"r1(X,Y) <= r0(X,Y)", "r1(X,Y) <= r0(Y,X)"} & texts) == 1
    assert "r0(X,Y) <= r0(Y,X)" not in texts


def test_among_hubs_every_relation_gets_rules_about_the_same_pair_and_about_each_constant():
    random = np.random.default_rng(0)
    strength = random.random((30, 30, 1)) ** 2
    graph = graph_of(np.argwhere(random.random((30, 30, 150)) < strength)[:, [0, 2, 1]].tolist())
    table = mined(graph, samples=1, max_length=1, max_rules=30_000).table
    kinds = Counter(zip(table.heads[:, PREDICATE].tolist(), table.type.tolist(), strict=True))
    assert min(kinds[relation, kind] for relation in range(150) for kind in (RuleType.C, RuleType.AC1)) >= 20


def test_the_default_budget_follows_size_and_density():
    assert default_seconds(3, 4) == 1 <= default_seconds(300, 100) < 1.5
    assert default_seconds(50_000, 25_000) < default_seconds(50_000, 1000) < default_seconds(1_000_000, 40_000) == 60


def test_a_slow_machine_loses_neither_short_rules_nor_the_first_walks_to_the_default_budget(monkeypatch):
    graph = random_graph(40, 3, 400)
    one_round = mined(graph, samples=2 * 2**15)
    monkeypatch.setattr(search, "default_seconds", lambda *_: 1e-9)
    hurried = mined(graph)
    assert hurried.samples == one_round.samples
    assert texts_of(hurried.table, graph) == texts_of(one_round.table, graph)
