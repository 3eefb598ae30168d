"""Dense graphs beside sparse ones: the top 10 against PyClause, extra facts, and whole fits."""

from __future__ import annotations

import random
import shutil
import time
from argparse import Namespace
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import hornbeam
from benchmarks import peers
from benchmarks.measuring import Figures, Workload, command, command_json, median_of, seconds_of, unpacked
from hornbeam.api.model import snapshot_of
from hornbeam.graph.triples import Triples

TOP_K = 10
_PREDICT_SECONDS = 0.25  # the sample is as large as Hornbeam answers in this time, and has 500 triples or more
_FIT_TRIPLES = 300  # a ranking takes as long whatever its weights were fitted on
_MRR_TOLERANCE = 0.01  # on a sample, and the two break ties differently


@dataclass(frozen=True)
class Case:
    """A graph with plain files, of which valid.txt is a small sample. Only a dense one has a sample.txt."""

    source: Path
    workload: Workload
    test: list[list[str]]  # shuffled

    @property
    def model(self) -> Path:
        return self.workload.scratch / "model"

    @property
    def is_dense(self) -> bool:
        return (self.source / "sample.txt").exists()


def _triples(path: Path) -> list[list[str]]:
    triples = [line.split("\t") for line in path.read_text().splitlines()]
    random.Random(0).shuffle(triples)
    return triples


def _write(path: Path, triples: list[list[str]]) -> Path:
    path.write_text("".join("\t".join(triple) + "\n" for triple in triples))
    return path


def prepare(source: Path, scratch: Path, options: Namespace) -> Case:
    (data := scratch / source.name).mkdir(parents=True)
    for split in ("train", "test"):
        shutil.copy(unpacked(source / f"{split}.txt", scratch), data / f"{split}.txt")
    _write(data / "valid.txt", _triples(unpacked(source / "valid.txt", scratch))[:_FIT_TRIPLES])
    given = dict(pair.split("=", 1) for pair in options.rules).get(source.name)
    if given or any(source.glob("anyburl.txt*")):
        rules = unpacked(Path(given or source / "anyburl.txt"), scratch)
    else:
        command("mine", "--train", data / "train.txt", "--seconds", 60, "--out", rules := scratch / "mined.txt")
    case = Case(source, Workload(data, rules, scratch), _triples(data / "test.txt"))
    command("build", case.model, "--data", data, "--rules", rules)
    return case


def _queries(triples: list[list[str]]) -> list[hornbeam.Query]:
    return [query for h, r, t in triples for query in (hornbeam.Query(None, r, t), hornbeam.Query(h, r))]


def top_ten(case: Case, options: Namespace, figures: Figures) -> None:
    model, few = hornbeam.Model.open(case.model), case.test[:500]
    predict = partial(model.predict, aggregation="max", top_k=TOP_K)
    predict(_queries(few))
    triples = case.test[: max(int(len(few) * _PREDICT_SECONDS / seconds_of(partial(predict, _queries(few)))), len(few))]
    queries = _queries(triples)
    seconds = median_of(options.repeats, partial(seconds_of, partial(predict, queries)))
    columns = partial(model.predict_columns, queries, aggregation="max", top_k=TOP_K)
    row = {"triples": len(triples), "seconds": seconds, "as_columns": median_of(3, partial(seconds_of, columns))}
    if options.pyclause:
        targets = _write(case.workload.scratch / "targets.txt", triples)
        own = {answer.query: [candidate.entity for candidate in answer.candidates] for answer in predict(queries)}
        theirs, fixed, lists = peers.pyclause_top(options.pyclause, case.workload, targets, options.threads, TOP_K)
        answers = [name for head, _, tail in triples for name in (head, tail)]
        mrr, peer_mrr = (_list_mrr([each[query] for query in queries], answers) for each in (own, lists))
        if abs(mrr - peer_mrr) > _MRR_TOLERANCE:
            figures.failures.append(f"{case.source.name}, top {TOP_K}: MRR {mrr:.4f}, but PyClause has {peer_mrr:.4f}")
        row |= {"pyclause": theirs, "times_faster": theirs / seconds, "less_its_fixed_cost": (theirs - fixed) / seconds}
        row |= {"mrr": mrr, "pyclause_mrr": peer_mrr}
    figures.add(f"predict, top {TOP_K}, max", graph=case.source.name, **row)


def _list_mrr(lists: list[list[str]], answers: list[str]) -> float:
    places = (names.index(answer) + 1 for names, answer in zip(lists, answers, strict=True) if answer in names)
    return sum(1 / place for place in places) / len(answers)


def changes(case: Case, figures: Figures) -> None:
    """One query with a fact of its own beside a plain one, under `max`; and the graph's side of an update."""
    model, triples = hornbeam.Model.open(case.model), case.test[:300]
    plain = [hornbeam.Query(head, relation) for head, relation, _ in triples]
    with_fact = [query._replace(facts=[tuple(fact)]) for query, fact in zip(plain, reversed(triples), strict=True)]

    def ask(queries: list[hornbeam.Query]) -> float:
        return seconds_of(lambda: [model.predict([query], aggregation="max") for query in queries]) / len(queries)

    times = [min(ask(queries) for _ in range(3)) for queries in (plain, with_fact)]
    row = {"plain_ms": 1e3 * times[0], "with_a_fact_ms": 1e3 * times[1], "times_plain": times[1] / times[0]}
    snapshot, nothing = snapshot_of(model), Triples.of([])
    graph = snapshot.graph.changed(nothing, nothing)
    for count in (1, 1000):
        added, started = Triples.of(case.test[:count]), time.perf_counter()
        snapshot.engine.on(graph.changed(added, nothing))
        row[f"adding_{count}_ms"] = 1e3 * (time.perf_counter() - started)
    figures.add("extra facts and changes", graph=case.source.name, **row)


def long_fits(case: Case, figures: Figures) -> None:
    """Whole processes, with all the validation triples in the model."""
    model, valid = case.workload.scratch / "fitted", unpacked(case.source / "valid.txt", case.workload.scratch)
    train, test = (case.workload.data / f"{split}.txt" for split in ("train", "test"))
    command("build", model, "--train", train, "--valid", valid, "--test", test, "--rules", case.workload.rules)
    for method in ("learned", "grid"):
        fitted, finished = command_json("fit", model, "--method", method)
        row = {"seconds": finished.seconds, "megabytes": finished.megabytes, "valid_mrr": fitted["validation_mrr"]}
        figures.add("dense fits", graph=case.source.name, method=method, **row)


def measure(options: Namespace, scratch: Path, figures: Figures) -> None:
    for source in options.data:
        case = prepare(source.resolve(), scratch / "dense" / source.name, options)
        if "ratios" in options.only:
            top_ten(case, options, figures)
            changes(case, figures)
        if "dense-fits" in options.only and case.is_dense:
            long_fits(case, figures)
        shutil.rmtree(case.workload.scratch)
