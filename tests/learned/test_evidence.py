"""The kernels of the learned aggregation against their definitions, under arbitrary weights."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings

from hornbeam.aggregations.learned.tiers import BASELINE, KNOWN_SCORE
from hornbeam.aggregations.scoring import Scored
from hornbeam.evidence.lineup import SHORTLIST
from hornbeam.evidence.source import PROFILE_TOKENS, RULE_TOKENS
from hornbeam.graph.adjacency import SPARE_ENTITIES, build_adjacency
from hornbeam.monitor import Monitor
from hornbeam.plugin import Atom, Rule, Variable
from tests.learned import naive
from tests.learned.naive import at
from tests.learned.scorers import answered, arbitrary_scorer, opened, runs_of, snapshot_of, star
from tests.worlds import World, X, Y, random_world, seeds

FEW = settings(max_examples=max(15, settings().max_examples // 10))


def listed_of(sheets):
    return sheets.listed[0, : sheets.size[0]].tolist()


def assert_measures(snapshot, edges, runs, supports, twins, query, sheets):
    rows = naive.measures(snapshot.table, edges, runs, supports, twins, *query, listed_of(sheets))
    np.testing.assert_allclose(sheets.values[0, : len(rows)], rows, rtol=1e-4, atol=1e-6)
    return rows


@given(seeds)
@FEW
def test_measures_and_scores_follow_their_definitions(seed):
    with random_world(seed, entities=6, rules=20, longest=4).built() as model:
        snapshot = opened(model)
    engine, edges = snapshot.engine, naive.Edges(snapshot.graph.triples)
    used = np.random.default_rng(seed).random(len(snapshot.table)) < [0.6, 1][seed % 2]
    used = np.array([used, used])
    if anchored := engine.index.constant_rule[::2].tolist():
        used[(snapshot.table.heads[anchored, 1] < 0).astype(int), anchored] = False
    scorer = arbitrary_scorer(snapshot, seed, used=used)
    for entity, relation in product(range(engine.entity_count), range(min(4, 2 * engine.relation_count))):
        scores, sheets = answered(scorer, engine, entity, relation)
        runs, listed = (
            [run for run in runs_of(engine, entity, relation) if used[relation % 2, run[0]]],
            listed_of(sheets),
        )
        rows = assert_measures(
            snapshot,
            edges,
            runs,
            scorer.stored["rules"].rule_supports,
            scorer.stored["twins"],
            (entity, relation),
            sheets,
        )

        known = set(edges.along(entity, relation))
        barred = known | {end for end, _ in edges.of(entity) if engine.unconnected}
        assert not barred.intersection(listed)
        assert set(listed) >= edges.domain(relation ^ 1) - barred
        for row, candidate in enumerate(listed):
            own = [scorer.stored["rules"].rule_tokens[rule] for rule, _, answers in runs if candidate in answers]
            of_rules = [token + relation % 2 for token in own if token][:RULE_TOKENS]
            assert np.trim_zeros(sheets.tokens[0, row, PROFILE_TOKENS:]).tolist() == of_rules
            assert set(sheets.tokens[0, row, :PROFILE_TOKENS].tolist()) - {0} == naive.tokens(edges, candidate)
        assert set(sheets.query_tokens[0].tolist()) - {0} == naive.tokens(edges, entity)

        sizes = len(known), len(edges.of(entity)), 100 * rows[:, at.TOP].max(initial=0)
        summary = naive.summary(scorer.fitted.network, rows, [1, *map(naive.curve, sizes), not known])
        tokens = sheets.query_tokens[0], sheets.tokens[0, : len(listed)]
        expected = naive.scores(scorer.fitted.network, relation, summary, rows, *tokens)
        assert [scores[candidate][0] - BASELINE for candidate in listed] == pytest.approx(expected, abs=0.01)
        shares = np.exp(expected) / np.exp(expected).sum()
        assert [scores[candidate][1] for candidate in listed] == pytest.approx(shares, abs=0.01)


@given(seeds)
@FEW
def test_hidden_answers_are_taken_out_of_the_confidences(seed):
    with random_world(seed, entities=6, rules=20, longest=3, unconnected=False).built() as model:
        snapshot = opened(model)
    engine, edges, random = snapshot.engine, naive.Edges(snapshot.graph.triples), np.random.default_rng(seed)
    scorer = replace(arbitrary_scorer(snapshot, seed), least_support=2)
    for entity, relation in product(range(engine.entity_count), range(2)):
        hidden = set(random.integers(engine.entity_count, size=2).tolist()) - set(edges.along(entity, relation))
        lists = np.array([0, len(hidden)]), np.array(sorted(hidden), np.int64)
        _, sheets = answered(scorer, engine, entity, relation, targets=lists, known=lists)
        runs, supports = [], scorer.stored["rules"].rule_supports.astype(int)
        for rule, confidence, answers in runs_of(engine, entity, relation):
            whole = supports[rule]
            supports[rule] -= len(answers & hidden)
            runs += [(rule, confidence * (supports[rule] / whole), answers)] * int(supports[rule] >= 2)
        runs.sort(key=lambda run: (-run[1], run[0]))
        assert_measures(snapshot, edges, runs, supports, scorer.stored["twins"], (entity, relation), sheets)


@given(seeds)
@FEW
def test_parts_add_up_and_hiding_changes_no_score(seed):
    with random_world(seed, unconnected=False).built() as model:
        snapshot = opened(model)
    engine, scorer = snapshot.engine, arbitrary_scorer(snapshot, seed, [0.03, 2][seed % 2])  # 2 overflows the tier
    for entity, relation in product(range(engine.entity_count), range(2)):
        (scores, _), runs = answered(scorer, engine, entity, relation), runs_of(engine, entity, relation)
        new, _ = answered(scorer, engine, entity, relation, filtered=True)
        assert new == {candidate: both for candidate, both in scores.items() if both[0] < KNOWN_SCORE}
        chances, baselines = [chance for _, chance in scores.values()], []
        assert chances == sorted(chances, reverse=True)
        for candidate in range(engine.entity_count):
            rules = np.array([rule for rule, _, answers in runs if candidate in answers], np.int64)
            score = scores.get(candidate, [0])[0]
            parts, behind, *_ = scorer.parts(
                Scored(engine, entity, relation, candidate, score, rules, 10**9), 99, Monitor()
            )
            assert sum(part.contribution for part in parts) == pytest.approx(score, abs=1e-9)
            assert sorted(rule for of_part in behind for rule in of_part) == sorted(rules)
            baselines += [part.contribution for part in parts if part.kind == "baseline"]
        # The baseline is what the parts leave, so this holds only if they are right.
        assert seed % 2 or baselines == pytest.approx(baselines[:1] * len(baselines), abs=1e-3)


def test_the_order_of_ids_changes_no_score_even_at_hubs():
    random, size, (one, other) = np.random.default_rng(0), 4000, map(Variable, "AB")
    ends = (size * random.random((40_000, 2)) ** [1.5, 5]).astype(int).tolist()
    train = sorted({(f"e{head}", "pqr"[(head + tail) % 3], f"e{tail}") for head, tail in ends})
    body = [Atom("q", X, one), Atom("q", other, one), Atom("p", other, Y)]
    world = World(train, [], [], [Rule(Atom("p", X, Y), body, confidence=0.2)])
    snapshot = snapshot_of(world)
    engine, scorer = snapshot.engine, arbitrary_scorer(snapshot, 0, with_twins=False)
    ids, triples = random.permutation(engine.entity_count), snapshot.graph.triples.copy()
    triples[:, [0, 2]] = ids[triples[:, [0, 2]]]
    graph, links = build_adjacency(triples, engine.entity_count, 3)
    shuffled = replace(engine, graph=graph, links=links)
    for entity, relation in product([0, 1, 5, 30, 200, 1000, 3000], range(4)):
        scores, _ = answered(scorer, engine, entity, relation, SHORTLIST, True)
        others, _ = answered(scorer, shuffled, ids[entity], relation, SHORTLIST, True)
        expected = {ids[candidate]: score for candidate, (score, _) in scores.items() if score > 1}
        assert {each: score for each, (score, _) in others.items() if score > 1} == pytest.approx(expected, abs=1e-3)


def test_equal_evidence_ties_exactly_on_and_off_the_shortlist():
    snapshot = snapshot_of(star((5, 500), (0.9, 0.5)))
    query = snapshot.entity_id("hub"), snapshot.directed_relation("goal", "tail")
    scores, sheets = answered(arbitrary_scorer(snapshot, 0, with_twins=False), snapshot.engine, *query, top_k=1000)
    assert sheets.size[0] == 6
    del scores[snapshot.entity_id("b")]  # no rule proposes it, but it is a common answer
    assert (len(scores), len(set(scores.values()))) == (505, 2)
    assert all(0 < chance < 1 for _, chance in scores.values())


def test_extra_facts_count_as_evidence_and_leave_nothing_behind():
    snapshot = snapshot_of(star([3], [0.5]))
    engine, last = snapshot.engine, snapshot.engine.entity_count + SPARE_ENTITIES - 1
    scorer, relation = arbitrary_scorer(snapshot, 0, with_twins=False), snapshot.directed_relation("goal", "tail")
    before, _ = answered(scorer, engine, 0, relation)
    facts = np.array([[last - 1, snapshot.relation_id("r0"), last], [last, snapshot.relation_id("goal"), 3]])
    _, sheets = answered(scorer, engine.with_facts(facts), last - 1, relation)
    row = sheets.values[0, listed_of(sheets).index(last)]
    assert row[[at.DEGREE, at.OTHER_SLOT_DEGREE, at.LINKED]].tolist() == [2, 1, 1]
    assert answered(scorer, engine, 0, relation)[0] == before


def test_a_query_with_many_known_answers_gets_a_longer_shortlist():
    world = star([200], [0.5])
    world.train += [("hub", "goal", f"known{n}") for n in range(1200)]
    snapshot = snapshot_of(world)
    query = snapshot.entity_id("hub"), snapshot.directed_relation("goal", "tail")
    assert answered(arbitrary_scorer(snapshot, 0, with_twins=False), snapshot.engine, *query)[1].size[0] >= 200
