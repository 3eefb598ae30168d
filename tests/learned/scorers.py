"""Learned scorers with arbitrary weights, and ways to look inside them."""

import tempfile
from itertools import pairwise
from pathlib import Path
from unittest.mock import patch

import numpy as np

import hornbeam
from hornbeam.aggregations.learned import hidden_triples
from hornbeam.aggregations.learned.calibration import identity_calibration
from hornbeam.aggregations.learned.descent import Shapes, new_progress
from hornbeam.aggregations.learned.kernel import Fitted
from hornbeam.aggregations.learned.rule_choice import RuleChoice
from hornbeam.aggregations.learned.scorer import LearnedScorer
from hornbeam.aggregations.learned.tiers import CONTEXTS
from hornbeam.engine.firing_lists import collect
from hornbeam.evidence import registry
from hornbeam.evidence.lineup import lineup_of
from hornbeam.evidence.relations import relations_of
from hornbeam.evidence.source import Fitting
from hornbeam.evidence.sources.twins import Twins
from hornbeam.monitor import Monitor
from hornbeam.plugin import Atom, Rule
from hornbeam.rules.table import RuleType
from tests.worlds import PLAIN, World, X, Y


def whole_lineup():
    return lineup_of([source.name for source in registry.SOURCES if not source.optional])


def arbitrary_network(lineup, shapes, seed, spread):
    random, network = np.random.default_rng(seed), new_progress(None, lineup, shapes, seed).network
    for table in network.weights:
        table[:] = random.normal(0, spread, table.shape)
    network.weights.tokens[0] = network.weights.query_tokens[0] = 0
    for units in network.term_units, network.summary_units:
        units[:] = random.uniform(0.1, 0.5, units.shape)
    return network


def arbitrary_twins(entity_count, seed):
    random = np.random.default_rng(seed)
    owners, twins = np.nonzero((random.random((entity_count, entity_count)) < 0.5) & ~np.eye(entity_count, dtype=bool))
    return Twins.of(owners, twins, random.integers(-2000, 4000, (len(owners), 2)))


def arbitrary_scorer(snapshot, seed, spread=0.03, used=None, with_twins=True):
    engine, rules, lineup = snapshot.engine, len(snapshot.table), whole_lineup()
    relations, first = relations_of(engine.graph, engine.relation_count), 1 + 4 * engine.relation_count
    used = np.ones((2, rules), bool) if used is None else used
    fitting = Fitting(
        snapshot, relations, used, False, lambda _, work, units: [work(snapshot, each, Monitor()) for each in units]
    )
    stored = {source.name: arrays for source in lineup.sources if (arrays := source.fit(fitting)) is not None}
    tokens = ((first + 2 * np.arange(rules)) * (snapshot.table.type == RuleType.C)).astype(np.uint16)
    supports = np.random.default_rng(seed).integers(2, 8, rules).astype(np.uint16)
    stored["rules"] = stored["rules"]._replace(rule_supports=supports, rule_tokens=tokens)
    if with_twins:
        stored["twins"] = arbitrary_twins(engine.entity_count, seed)
    lineup = lineup_of([*stored])
    network = arbitrary_network(lineup, Shapes(len(relations.two_way), first - 1, first + 2 * rules), seed, spread)
    fitted = Fitted(network, relations, (*stored.values(),), identity_calibration(CONTEXTS))
    return LearnedScorer(lineup, fitted, RuleChoice.of(used))


def few_hidden_triples():
    """A context in which a fit on a real graph is quick."""
    return patch.multiple(hidden_triples, _WANTED_TRIPLES=2000, _IN_SPARSE_ROUNDS=300)


def runs_of(engine, entity, relation):
    """Each firing rule with its confidence and its set of answers, most confident first."""
    [(_, runs)] = collect(engine, np.array([entity]), relation, Monitor(), capacity=2**14)
    answers = (set(runs.entities[start:end].tolist()) for start, end in pairwise(runs.run_offsets))
    rules = runs.run_rule.tolist()
    return list(zip(rules, engine.program.confidence[rules].tolist(), answers, strict=True))


def answered(scorer, engine, entity, relation, top_k=10, filtered=False, **lists):
    """The candidates with their scores and probabilities, and the query's sheet."""
    batch = engine.batch(np.array([entity]), np.array([relation]), filtered=filtered, **lists)
    results, sheets = scorer.inspect(engine, batch, Monitor(), top_k)
    found = results.found[0]
    scored = zip(results.score[0, :found].tolist(), results.probability[0, :found].tolist(), strict=True)
    return dict(zip(results.entity[0, :found].tolist(), scored, strict=True)), sheets


def opened(model):
    return model._snapshot


def snapshot_of(world):
    """Without the naive firings that `World.built` works out, which take too long on a large graph."""
    with tempfile.TemporaryDirectory() as folder:
        return opened(hornbeam.build(Path(folder, "model"), train=world.train, rules=world.rules, settings=PLAIN))


def star(sizes, confidences):
    """Entities that hang on `hub` by one relation per size, and a rule for each relation."""
    train = [("hub", f"r{kind}", f"e{kind}-{n}") for kind, size in enumerate(sizes) for n in range(size)]
    rules = [Rule(Atom("goal", X, Y), [Atom(f"r{kind}", X, Y)], confidence=c) for kind, c in enumerate(confidences)]
    return World([*train, ("a", "goal", "b")], [], [], rules)
