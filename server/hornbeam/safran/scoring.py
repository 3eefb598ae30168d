"""MRR and Hits@k of a prediction file."""

from __future__ import annotations

import time
from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from hornbeam.arrays import Array
from hornbeam.choices import Direction, Split, TiePolicy
from hornbeam.engine.batch import ABOVE, MISSED, TIED, TIED_BEFORE
from hornbeam.errors import InputError, PreconditionError
from hornbeam.evaluation.metrics import metrics_by_direction, metrics_of
from hornbeam.evaluation.ties import ranks_of, seeded_draws
from hornbeam.graph.triple_builder import named_rows
from hornbeam.graph.triples import Triples
from hornbeam.monitor import Monitor
from hornbeam.records import Metrics, RelationMetrics
from hornbeam.safran.prediction_file import Prediction, Ranking, read_predictions
from hornbeam.store.snapshot import Snapshot
from hornbeam.text import Source, source_name

Triple: TypeAlias = tuple[str, str, str]
Answers: TypeAlias = Mapping[tuple[str | None, str, str | None], set[str]]


@dataclass(frozen=True)
class FileEvaluation(Metrics):
    """The fields of a model's `Evaluation`, so that scripts can read either."""

    ties: TiePolicy
    directions: Mapping[Direction, Metrics]
    relations: Sequence[RelationMetrics]
    seconds: float
    aggregation: None = None
    filtered: bool = True
    truncated: int = 0


def score_predictions(
    source: Source,
    model: Snapshot | None,
    tested: Triples | Split,
    *,
    ties: TiePolicy,
    cutoff: int | None,
    hits: Sequence[int],
    seed: int,
    encoding: str | None,
    monitor: Monitor,
) -> FileEvaluation:
    """Rank each target by the scores in its list.

    The tasks are those of `tested`, or the file's own if that is a split and there is no model. The tools filter
    their lists; any answer that is still there, and that `tested` or the model knows, is removed too.
    """
    start, name = time.perf_counter(), source_name(source)
    expected = _expected_triples(model, tested)
    by_text = {" ".join(triple): triple for triple in expected}
    known = _answers(expected, _model_triples(model))
    standings: dict[Triple, Array] = {}
    foreign = 0
    for prediction in read_predictions(source, encoding, monitor):
        triple = by_text.get(prediction.triple.replace("\t", " ")) if expected else _split_names(prediction, name)
        if triple is None:
            foreign += 1
            continue
        head, relation, tail = triple
        tails = _standing(prediction.tails, tail, known.get((head, relation, None), ()))
        heads = _standing(prediction.heads, head, known.get((None, relation, tail), ()))
        standings.setdefault(triple, np.array([tails, heads]))
    if not standings:
        raise InputError("predicts none of the triples to evaluate" if foreign else "holds no predictions", name)
    if foreign:
        monitor.warn(f"{name}: ignored {foreign:,} predictions for other triples")
    if not expected:
        monitor.warn(f"{name}: SAFRAN omits triples with unseen entities; to count them as misses, pass --test FILE")
    elif missing := len(expected) - len(standings):
        monitor.warn(f"{name}: lacks {missing:,} of {len(expected):,} triples, which count as misses")
    triples, missed = expected or list(standings), np.full((2, 3), MISSED)
    draws = seeded_draws(seed, np.arange(len(triples))[:, None], np.arange(2))
    ranks = ranks_of(np.array([standings.get(triple, missed) for triple in triples]), ties, cutoff=cutoff, draws=draws)
    return FileEvaluation(
        **vars(metrics_of(ranks, hits)),
        ties=ties,
        directions=metrics_by_direction(ranks, hits),
        relations=_by_relation(triples, ranks, hits),
        seconds=time.perf_counter() - start,
    )


def _named(model: Snapshot, rows: Array) -> list[Triple]:
    return named_rows(Triples(model.graph.entities.texts, model.graph.relations.texts, rows))


def _model_triples(model: Snapshot | None) -> list[Triple]:
    return _named(model, np.r_[model.graph.triples, model.valid, model.test]) if model else []


def _expected_triples(model: Snapshot | None, tested: Triples | Split) -> list[Triple]:
    if isinstance(tested, Triples):
        return list(dict.fromkeys(named_rows(tested)))
    if model is None:
        return []
    if len(rows := model.test if tested is Split.TEST else model.valid) == 0:
        raise PreconditionError(f"model {model.folder.name!r} has no {tested} triples: build it with some")
    return _named(model, rows)


def _answers(tested: Sequence[Triple], others: Iterable[Triple]) -> Answers:
    """The known answers to each query of the tested triples."""
    answers: Answers = {query: set() for h, r, t in tested for query in ((h, r, None), (None, r, t))}
    for head, relation, tail in (*tested, *others):
        answers.get((head, relation, None), set()).add(tail)
        answers.get((None, relation, tail), set()).add(head)
    return answers


def _split_names(prediction: Prediction, file: str) -> Triple:
    names = prediction.triple.split("\t" if "\t" in prediction.triple else " ")
    if len(names) != 3:
        cause = "expected three names; if they hold spaces, pass the test triples with --test FILE"
        raise InputError(cause, file, prediction.line)
    return names[0], names[1], names[2]


def _standing(ranking: Ranking, target: str, known: Container[str]) -> list[int]:
    standing = [MISSED] * 3
    if target in ranking.entities:
        place = ranking.entities.index(target)
        own = ranking.scores[place]
        rivals = [
            (score, position < place)
            for position, (entity, score) in enumerate(zip(*ranking, strict=True))
            if score >= own and entity != target and entity not in known
        ]
        standing[TIED_BEFORE] = rivals.count((own, True))
        standing[TIED] = standing[TIED_BEFORE] + rivals.count((own, False))
        standing[ABOVE] = len(rivals) - standing[TIED]
    return standing


def _by_relation(triples: Sequence[Triple], ranks: Array, hits: Sequence[int]) -> list[RelationMetrics]:
    members = defaultdict(list)
    for row, (_, relation, _) in enumerate(triples):
        members[relation].append(row)
    return [
        RelationMetrics(
            **vars(metrics_of(ranks[rows], hits)), relation=relation, directions=metrics_by_direction(ranks[rows], hits)
        )
        for relation, rows in members.items()
    ]
