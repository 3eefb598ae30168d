"""Dense graphs beside sparse ones: extra facts, and whole fits."""

from __future__ import annotations

import random
import shutil
import time
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

import hornbeam
from benchmarks.measuring import Figures, Workload, command, command_json, seconds_of, unpacked
from hornbeam.api.model import snapshot_of
from hornbeam.graph.triples import Triples

_FIT_TRIPLES = 300  # a ranking takes as long whatever its weights were fitted on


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
        if "changes" in options.only:
            changes(case, figures)
        if "dense-fits" in options.only and case.is_dense:
            long_fits(case, figures)
        shutil.rmtree(case.workload.scratch)
