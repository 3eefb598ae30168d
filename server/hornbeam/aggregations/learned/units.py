"""The pieces of a learned fit that run on any thread or worker. Each returns arrays, which checkpoints keep."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hornbeam.aggregations.learned.descent import Progress, Schedule, descend
from hornbeam.aggregations.learned.examples import Examples, are_among, examples_of
from hornbeam.aggregations.learned.hidden_triples import Round, engine_without
from hornbeam.aggregations.learned.kernel import Sheets
from hornbeam.aggregations.learned.network import Network
from hornbeam.aggregations.learned.rule_choice import RuleChoice
from hornbeam.aggregations.learned.scorer import LearnedScorer
from hornbeam.aggregations.scoring import Scorer
from hornbeam.arrays import Array
from hornbeam.choices import TiePolicy
from hornbeam.engine.batch import Results
from hornbeam.engine.engine import Engine
from hornbeam.evaluation.tasks import Tasks, tasks_of
from hornbeam.evaluation.ties import ranks_of, seeded_draws
from hornbeam.evidence.reading import TOP_RULES
from hornbeam.evidence.relations import relations_of
from hornbeam.evidence.source import Hiding
from hornbeam.evidence.sources.rules import TOP
from hornbeam.monitor import Monitor
from hornbeam.rules.table import RuleType
from hornbeam.store.snapshot import Snapshot

_QUERIES_AT_ONCE = 64
_CALIBRATED_PLACES = 20
_LEAST_MINED_SUPPORT = 2
_NOTICEABLE_SHARE = 0.01  # of the graph: with fewer hidden triples, nothing is counted again without them

Questions = Tasks | Round
"""Some validation queries, or those of some hidden training triples."""


def in_pieces(tasks: Tasks, size: int = _QUERIES_AT_ONCE) -> list[Tasks]:
    return [tasks.slice(start, min(start + size, len(tasks))) for start in range(0, len(tasks), size)]


def folds_of(entity: Array, relation: Array, count: int, seed: int) -> Array:
    return (seeded_draws(seed, entity, relation) * count).astype(int)


def _posed(snapshot: Snapshot, questions: Questions, scorer: LearnedScorer) -> tuple[Engine, Tasks, LearnedScorer]:
    if isinstance(questions, Tasks):
        return snapshot.engine, questions, scorer
    engine, hidden = engine_without(snapshot, questions.rows), snapshot.graph.triples[questions.rows]
    is_noticeable, relations = len(hidden) > _NOTICEABLE_SHARE * snapshot.graph.triple_count, scorer.fitted.relations
    if is_noticeable:
        relations = relations_of(engine.graph, len(relations.own_relations))
    hiding = Hiding(engine, relations, is_noticeable, scorer.current)
    stored = tuple(source.hidden(scorer.stored[source.name], hiding) for source in scorer.lineup.sources)
    # Rules with constants remember a hidden triple, in ways that no discount undoes.
    rules = RuleChoice.of(scorer.rules.used & (snapshot.table.type == RuleType.C))
    least = max(int(scorer.stored["rules"].rule_supports.min(initial=_LEAST_MINED_SUPPORT)), 1)
    tasks, _ = tasks_of(hidden, hidden, engine.entity_count)
    return (
        engine,
        tasks,
        replace(scorer.with_fitted(relations=relations, stored=stored), rules=rules, least_support=least),
    )


def gather(snapshot: Snapshot, unit: tuple[Questions, LearnedScorer, int], monitor: Monitor) -> dict[str, Array]:
    engine, tasks, scorer = _posed(snapshot, *unit[:2])
    parts, room = [], Sheets.blank(_QUERIES_AT_ONCE, scorer.lineup.width)
    for some in in_pieces(tasks):
        parts.append(examples_of(some, scorer.inspect(engine, some.batch(engine), monitor, 0, room)[1], unit[2]))
    return Examples.joined(parts)._asdict()


def train(_snapshot: Snapshot, unit: tuple[Progress, Examples, Schedule], monitor: Monitor) -> dict[str, Array]:
    return descend(*unit, monitor).to_arrays()


def _outcomes(tasks: Tasks, results: Results, contexts: Array) -> dict[str, Array]:
    found = np.arange(_CALIBRATED_PLACES) < results.found[:, None]
    return {
        "ranks": ranks_of(results.standing, TiePolicy.AVERAGE),
        "shares": results.probability[found],
        "outcomes": are_among(tasks.target_offsets, tasks.targets, results.entity)[found],
        "contexts": contexts.repeat(results.found, axis=0),
    }


def _ranks_by_confidence(tasks: Tasks, sheets: Sheets) -> Array:
    """As `max` would rank the shortlist. It cannot itself be asked, since the rules were counted with the targets."""
    listed = np.arange(sheets.listed.shape[1]) < sheets.size[:, None]
    rivals = listed & ~are_among(tasks.target_offsets, tasks.targets, sheets.listed)
    query = np.arange(len(tasks)).repeat(np.diff(tasks.target_offsets))
    is_target = listed[query] & (sheets.listed[query] == tasks.targets[:, None])
    confidences = np.where(listed[..., None], sheets.values[..., TOP : TOP + TOP_RULES], 0)[query]
    own = confidences[np.arange(len(query)), is_target.argmax(axis=1)]
    # The first difference decides, so each place outweighs all that follow it.
    order = np.sign((np.sign(confidences - own[:, None]) * 0.5 ** np.arange(TOP_RULES)).sum(axis=2))
    ranks = 1 + ((order + 1) / 2 * rivals[query]).sum(axis=1)
    return np.where(is_target.any(axis=1) & (own[:, 0] > 0), ranks, np.inf)


def joined(parts: list[dict[str, Array]]) -> dict[str, Array]:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def try_out(
    snapshot: Snapshot, unit: tuple[Questions, LearnedScorer, list[Network], int], monitor: Monitor
) -> dict[str, Array]:
    """Answer each fold's queries with its own network: the targets' ranks, and the best candidates' outcomes."""
    questions, scorer, networks, seed = unit
    engine, tasks, scorer = _posed(snapshot, questions, scorer)
    by_fold = [scorer.with_fitted(network=network) for network in networks]
    folds, parts = folds_of(tasks.entity, tasks.relation, len(by_fold), seed), []
    room = Sheets.blank(_QUERIES_AT_ONCE, scorer.lineup.width)
    for fold, own in enumerate(by_fold):
        for some in in_pieces(tasks.taken(np.flatnonzero(folds == fold))):
            results, sheets = own.inspect(engine, some.batch(engine), monitor, _CALIBRATED_PLACES, room)
            parts.append(_outcomes(some, results, sheets.context))
            is_hidden = isinstance(questions, Round)
            parts[-1]["plain_ranks"] = _ranks_by_confidence(some, sheets) if is_hidden else np.zeros(len(some.targets))
    tried = joined(parts)
    order = np.argsort(np.argsort(folds.repeat(np.diff(tasks.target_offsets)), kind="stable"))
    return {**tried, "ranks": tried["ranks"][order], "plain_ranks": tried["plain_ranks"][order]}


def try_fallback(snapshot: Snapshot, unit: tuple[Tasks, Scorer], monitor: Monitor) -> dict[str, Array]:
    (tasks, scorer), engine = unit, snapshot.engine
    results = engine.answer(scorer, tasks.batch(engine), monitor, top_k=_CALIBRATED_PLACES)
    return _outcomes(tasks, results, np.ones((len(tasks), 1), np.float32))
