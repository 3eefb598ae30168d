"""Similarity, clusters, `nrno` and the threshold search against the naive version."""

import math
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import RelationThresholds, Thresholds
from hornbeam.aggregations.nrno.fit import trial_scores
from hornbeam.aggregations.nrno.search import units as search
from hornbeam.aggregations.nrno.search.choosing import PaperChoice, ShrunkChoice
from hornbeam.aggregations.nrno.search.trials import geometric_trials, grid_trials, random_trials
from hornbeam.aggregations.nrno.similarity.stored import Similarities
from hornbeam.aggregations.validation import Validation
from hornbeam.api.model import snapshot_of
from hornbeam.store.checkpoints import Checkpoints
from hornbeam.work import LocalRunner
from tests import naive
from tests.worlds import Quiet, key_of, random_world, seeds, triple_of


class NaiveClusters:
    def __init__(self, world, relation):
        self.world = world
        self.ids = [position for position, rule in enumerate(world.rules) if rule.head.relation == relation]
        self.rules = [world.rules[position] for position in self.ids]
        self.sets = [
            naive.inferred(rule, set(world.train), world.entities) if rule.confidence > 0 else set()
            for rule in self.rules
        ]

    def labels(self, thresholds):
        """Rule id -> the id of its cluster's first rule."""
        labels = naive.cluster_labels(self.rules, self.sets, thresholds) if any(thresholds) else [0] * len(self.ids)
        return {rule: self.ids[label] for rule, label in zip(self.ids, labels, strict=True)}

    def keys(self, query, thresholds, labels):
        keys = {}
        for entity, rules in self.world.firings[query].items():
            best = {labels[rule]: self.world.rules[rule].confidence for rule in reversed(rules)}
            if not self.world.is_dropped(query[0], entity):
                confidences = best.values() if any(thresholds) else [self.world.rules[r].confidence for r in rules]
                keys[entity] = naive.key_and_score(confidences, "noisy-or" if any(thresholds) else "max")
        return keys

    def validation_score(self, relation, direction, thresholds, reward):
        total, labels, known = 0, self.labels(thresholds), {*self.world.train, *self.world.valid}
        for head, _, tail in (triple for triple in self.world.valid if triple[1] == relation):
            query, target = (
                ((head, relation, "tail"), tail) if direction == "tail" else ((tail, relation, "head"), head)
            )
            keys = {entity: key for entity, (key, _) in self.keys(query, thresholds, labels).items()}
            if target in keys:
                rivals = [key for entity, key in keys.items() if triple_of(query, entity) not in known]
                rank = 1 + sum(key > keys[target] for key in rivals) + rivals.count(keys[target]) / 2
                total += reward(rank)
        return total


@given(seeds)
@settings(max_examples=max(120, settings().max_examples))
def test_clusters_and_their_scores(seed):
    world, rng = random_world(seed, rules=40, longest=3), random.Random(seed)
    values = rng.choice([[0, 0.1, 0.2, 0.25, 0.3, 0.5, 0.75, 1], [0, 1, 1, 1], [0.2, 1, 1], [0.5, 0.75, 1]])
    relation, direction = world.relations[0], rng.choice(["tail", "head"])
    thresholds = Thresholds(*rng.choices(values, k=6))
    with world.built() as model:
        model.set_thresholds([RelationThresholds(relation, direction, thresholds)])
        listed = model.clusters(relation, direction)
        queries = [query for query in world.queries if key_of(query)[1:] == (relation, direction)]
        answers = model.predict(queries, aggregation="nrno", include_known=True)
    expected = NaiveClusters(world, relation)
    labels = expected.labels(thresholds)
    assert {rule.id: cluster.rules[0].id for cluster in listed.clusters for rule in cluster.rules} == labels
    sizes = np.unique(list(labels.values()), return_counts=True)[1]
    assert tuple(vars(listed.sizes).values()) == pytest.approx(
        (len(sizes), min(sizes), max(sizes), sizes.mean(), sizes.std())
    )
    for answer in answers:
        keys = expected.keys(key_of(answer.query), thresholds, labels)
        proposed = [one for one in answer.candidates if one.score or not one.known]
        assert {one.entity: one.score for one in proposed} == pytest.approx({e: s for e, (_, s) in keys.items()})
        found = [keys[candidate.entity][0] for candidate in proposed]
        assert found == sorted(found, reverse=True)


@given(seeds, st.integers(1, 5), st.sampled_from(["grid", "random", "shrunk"]), st.sampled_from([16, 2**20]))
@settings(max_examples=max(50, settings().max_examples // 2))
def test_every_trial_gets_its_exact_validation_score(seed, top_k, method, firings_at_once):
    world = random_world(seed, rules=40, longest=3)
    trials = {"grid": grid_trials(12), "random": random_trials(4, 20, seed), "shrunk": geometric_trials(4, 20, seed)}
    trials, rewards = trials[method], (ShrunkChoice if method == "shrunk" else PaperChoice)(top_k).rewards

    def reward(rank):
        if method == "shrunk":
            return math.log((10 * top_k + 1) / rank) if rank <= 10 * top_k else 0
        return 1 / rank if rank <= top_k else 0

    with world.built() as model, pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "_FIRINGS_AT_ONCE", firings_at_once)
        snapshot, runner = snapshot_of(model), LocalRunner()
        validation = Validation(snapshot, runner, Quiet())
        checkpoints = Checkpoints(snapshot.folder, "test", runner)
        searched, scores = trial_scores(validation, trials, rewards, Similarities(0, {}), checkpoints)
    for directed, found in zip(searched, scores.sum(axis=0), strict=True):
        relation, direction = world.relations[directed // 2], ["tail", "head"][directed % 2]
        clusters = NaiveClusters(world, relation)
        expected = [clusters.validation_score(relation, direction, Thresholds(*trial), reward) for trial in trials]
        assert found.tolist() == pytest.approx(expected)


@given(seeds)
@settings(max_examples=max(30, settings().max_examples // 3))
def test_the_extreme_thresholds_rank_as_max_and_as_noisy_or(seed):
    world = random_world(seed, longest=3)
    with world.built() as model:
        for value, aggregation in ((0, "max"), (1, "noisy-or")):
            everywhere = [
                RelationThresholds(t.relation, t.direction, Thresholds(*[value] * 6)) for t in model.thresholds()
            ]
            model.set_thresholds(everywhere)
            assert model.thresholds() == everywhere
            clustered, plain = (model.predict(world.queries, aggregation=name) for name in ("nrno", aggregation))
            assert [answer.candidates for answer in clustered] == [answer.candidates for answer in plain]
