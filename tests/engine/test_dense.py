"""Graphs large enough for rows of several blocks and for more frontiers than lanes, against listing every path."""

import itertools
import random
from collections import defaultdict

import numpy as np
import pytest

import hornbeam
from hornbeam.api.change.clusters import set_clusters
from hornbeam.engine import shortcuts
from hornbeam.engine.firing_lists import collect
from hornbeam.graph.adjacency import SPARE_ENTITIES
from hornbeam.plugin import Atom, Rule, Variable
from hornbeam.store.lookup import encode_facts
from tests import naive
from tests.worlds import PLAIN, Quiet, X, Y

RELATIONS = "pqrst"
STEPS = list(itertools.product(RELATIONS, (False, True)))


def hubs_and_leaves(rng, count):
    """Each relation is dense on a few entities and sparse on the rest, and has some loops."""
    names = [f"e{n}" for n in range(count)]
    triples = {(name, relation, rng.choice(names)) for name in names for relation in RELATIONS[:2]}
    for relation in RELATIONS:
        triples |= {(rng.choice(names[:12]), relation, rng.choice(names[: rng.choice([12, count])])) for _ in range(90)}
    return names, triples


def rule_of(steps, distinct, confidence):
    terms = [X, *map(Variable, "AB"[: len(steps) - 1]), Y]
    body = [Atom(name, *terms[place : place + 2][:: -1 if back else 1]) for place, (name, back) in enumerate(steps)]
    return Rule(Atom("goal", X, Y), body, confidence=confidence, object_identity=distinct)


def neighbours_of(triples):
    neighbours = defaultdict(list)
    for head, relation, tail in triples:
        neighbours[head, (relation, False)].append(tail)
        neighbours[tail, (relation, True)].append(head)
    return neighbours


def ends_of(neighbours, start, steps, distinct):
    paths = [(start,)]
    for step in steps:
        paths = [(*path, end) for path in paths for end in neighbours[path[-1], step] if not (distinct and end in path)]
    return {path[-1] for path in paths}


@pytest.mark.parametrize("count", [14, 1600])
@pytest.mark.parametrize(
    ("most_blocks", "most_sliced", "lane_frontier"), [(0, 0, 1), (0, 2**20, 1), (2**20, 0, 1), (0, 0, 10_000)]
)
def test_rows_lanes_and_lists_find_the_ends_of_all_paths(
    count, most_blocks, most_sliced, lane_frontier, monkeypatch, tmp_path
):
    monkeypatch.setattr(shortcuts, "_MOST_SLICED", most_sliced)
    monkeypatch.setattr(shortcuts, "_SLICED_EDGES", 0)
    monkeypatch.setattr(shortcuts, "_SLICED_DEGREE", 0)
    monkeypatch.setattr(shortcuts, "_MOST_BLOCKS", most_blocks)
    monkeypatch.setattr(shortcuts, "_EDGES_PER_BLOCK", 0)
    monkeypatch.setattr(shortcuts, "_LANE_FRONTIER", lane_frontier)
    rng = random.Random(count + most_blocks)
    names, triples = hubs_and_leaves(rng, count)
    bodies = {(one, other, rng.choice(STEPS))[: rng.choice([2, 3, 3, 3])] for one in STEPS for other in STEPS * 2}
    bodies |= {(step, (step[0], not step[1]), step) for step in STEPS}
    assert_ends_of_all_paths(rng, names, triples, bodies, tmp_path)


@pytest.mark.parametrize("seed", range(3))
def test_wide_frontiers_before_a_relation_with_few_ends(seed, tmp_path):
    """With the usual thresholds, so that the ways meet as they do on a real graph."""
    rng, names = random.Random(seed), [f"e{n}" for n in range(1400)]
    triples = {(name, relation, rng.choice(names[:4])) for name in names for relation in "pq"}
    triples |= {(rng.choice(names), "r", rng.choice(names[:500])) for _ in range(2200)}
    triples |= {(rng.choice(names), "s", rng.choice(names[:12])) for _ in range(30)}
    triples |= {(name, "t", other) for name in names[:12] for other in rng.sample(names, 30)}
    bodies = {(one, (hub, True), last) for one in STEPS[::2] for hub in "pq" for last in rng.sample(STEPS, 5)}
    bodies |= {((hub, True), step) for hub in "pq" for step in STEPS}
    bodies |= {((hub, True), (other, False), ("t", False)) for hub in "pq" for other in "pqrs"}
    assert_ends_of_all_paths(rng, names, triples, bodies, tmp_path)


def assert_ends_of_all_paths(rng, names, triples, bodies, tmp_path):
    drawn = [(steps, rng.random() < 0.8) for steps in sorted(bodies)]
    rules = [rule_of(*each, 1 - place / 1000) for place, each in enumerate(drawn)]
    train = [*sorted(triples), ("e0", "goal", "e1")]
    snapshot = hornbeam.build(tmp_path / "model", train=train, rules=rules, settings=PLAIN, monitor=Quiet())._snapshot
    extra = [(rng.choice([*names[:12], "new"]), rng.choice(RELATIONS), rng.choice(names[:12])) for _ in range(12)]
    facts, new = encode_facts(snapshot, extra)
    texts, starts = [*snapshot.graph.entities.texts, *new], [0, 5, 11, len(names) - 1]
    for engine, known in (snapshot.engine, triples), (snapshot.engine.with_facts(facts), triples | set(extra)):
        neighbours = neighbours_of(known)
        ((_, runs),) = collect(engine, starts, snapshot.directed_relation("goal", "tail"), Quiet())
        for query, start in enumerate(starts):
            found = {
                runs.run_rule[run]: sorted(texts[end] for end in runs.entities[slice(*runs.run_offsets[run : run + 2])])
                for run in range(*runs.query_runs[query : query + 2])
            }
            expected = [sorted(ends_of(neighbours, texts[start], *each)) for each in drawn]
            assert [found.get(rule, []) for rule in range(len(rules))] == expected


@pytest.mark.parametrize("count", [14, 200])
def test_the_last_ties_of_max_fall_as_if_every_rule_were_grounded(count, monkeypatch, tmp_path):
    monkeypatch.setattr(shortcuts, "_FIRST_BAND", 1)
    monkeypatch.setattr(shortcuts, "_BAND_DEGREE", 0)
    rng = random.Random(count)
    names, triples = hubs_and_leaves(rng, count)
    bodies = [[rng.choice(STEPS) for _ in range(rng.choice([1, 2, 3, 3]))] for _ in range(150)]
    rules = [rule_of(steps, rng.random() < 0.8, rng.randrange(1, 500) / 500) for steps in bodies]
    for relation, other in itertools.product(RELATIONS, rng.choices(names[:12], k=12)):
        head = Atom("goal", X, rng.choice(names[:12]))
        rules.append(Rule(head, [Atom(relation, X, other)], confidence=rng.randrange(1, 500) / 500))
    train = [*sorted(triples), ("e0", "goal", "e1")]
    model = hornbeam.build(tmp_path / "model", train=train, rules=rules, settings=PLAIN, monitor=Quiet())
    queries = [query for name in names[:40] for query in ((name, "goal", None), (None, "goal", name))]
    extra = [(rng.choice([*names[:12], "new"]), rng.choice(RELATIONS), rng.choice(names)) for _ in range(6)]
    queries += [(*query, extra) for query in queries[:24]]
    whole = model.predict(queries, top_k=count + 2)  # a list that is never full leaves no candidate out of focus
    for top_k in 1, 3, 10:
        listed = model.predict(queries, top_k=top_k)
        assert [answer.candidates for answer in listed] == [answer.candidates[:top_k] for answer in whole]


@pytest.mark.parametrize("seed", range(4))
def test_long_lists_of_a_constant_break_the_last_ties_as_if_they_were_read_whole(seed, monkeypatch, tmp_path):
    monkeypatch.setattr(shortcuts, "_FIRST_BAND", 1)
    monkeypatch.setattr(shortcuts, "_BAND_DEGREE", 0)
    rng, few = random.Random(seed), [f"e{n}" for n in range(5)]
    train = {(f"e{n}", r, key) for n in range(5, 800) for r in RELATIONS for key in few if rng.random() < 0.5}
    train |= {(one, r, other) for one in few for r in RELATIONS for other in few if rng.random() < 0.3}
    train |= {(name, "tied", "e5") for name in few} | {("e9", "goal", name) for name in few}
    bodies = [Atom(r, X, end) for r in RELATIONS for end in (*few, Variable("A"))]
    rules = [Rule(Atom("goal", X, name), [Atom("tied", X, "e5")], confidence=0.9) for name in few]
    rules += [
        Rule(Atom("goal", X, name), [body], confidence=rng.randrange(1, 500) / 1000, object_identity=rng.random() < 0.7)
        for name in few
        for body in rng.sample(bodies, 8)
    ]
    model = hornbeam.build(tmp_path / "model", train=sorted(train), rules=rules, settings=PLAIN, monitor=Quiet())
    queries = [(None, "goal", name, facts) for name in few for facts in ([], [("e1", RELATIONS[0], "e2")])]
    whole = model.predict(queries, top_k=802)
    assert [each.candidates for each in model.predict(queries, top_k=4)] == [each.candidates[:4] for each in whole]


@pytest.mark.parametrize("cluster_count", [3, 80])
def test_sums_over_far_more_firings_than_entities(cluster_count, tmp_path):
    rng = random.Random(0)
    names, triples = hubs_and_leaves(rng, 14)
    bodies = list(itertools.product(STEPS, STEPS))
    rules = [rule_of(steps, True, (200 - place) / 10_000) for place, steps in enumerate(bodies)]
    train = [*sorted(triples), ("e0", "goal", "e1")]
    model = hornbeam.build(tmp_path / "model", train=train, rules=rules, settings=PLAIN, monitor=Quiet())
    clusters = [rng.randrange(cluster_count) for _ in rules]
    set_clusters(model._snapshot, [(model.thresholds("goal")[0], np.array(clusters))])
    model.refresh()
    fired = [ends_of(neighbours_of(triples), "e2", steps, True) for steps in bodies]
    assert sum(map(len, fired)) > 2 * (len(names) + SPARE_ENTITIES)
    for aggregation, labels in ("noisy-or", range(len(rules))), ("nrno", clusters):
        best = defaultdict(dict)
        for rule, label, ends in zip(rules, labels, fired, strict=True):
            for end in ends:
                best[end].setdefault(label, rule.confidence)
        (answer,) = model.predict([("e2", "goal", None)], aggregation=aggregation, top_k=20)
        expected = {end: naive.key_and_score(kept.values(), "noisy-or")[1] for end, kept in best.items()}
        assert {candidate.entity: candidate.score for candidate in answer.candidates} == pytest.approx(expected)
