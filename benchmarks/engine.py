"""Building, starting, ranking and fitting, beside whichever peers are given."""

from __future__ import annotations

import sys
from argparse import Namespace
from dataclasses import replace
from functools import partial
from pathlib import Path

import hornbeam
from benchmarks import peers, versus_driver
from benchmarks.measuring import Figures, Workload, command, command_json, median_of, run, seconds_of

MRR_TOLERANCE = 0.003
"""The peers stop early, cap groundings and break ties in their own ways."""

_TIME_OPENING = """import sys, time
from hornbeam import Model
started = time.perf_counter()
Model.open(sys.argv[1]).info()
print(time.perf_counter() - started)"""


def compare(
    figures: Figures, workload: Workload, work: str, peer: str, own: peers.PeerRanking, other: peers.PeerRanking
) -> None:
    if abs(own.mrr - other.mrr) > MRR_TOLERANCE:
        figures.failures.append(f"{workload.name}, {work}: MRR {own.mrr:.4f}, but {peer} has {other.mrr:.4f}")
    figures.add(
        "peers",
        graph=workload.name,
        work=work,
        peer=peer,
        seconds=own.seconds,
        peer_seconds=other.seconds,
        times_faster=other.seconds / own.seconds,
        megabytes=own.megabytes,
        peer_megabytes=other.megabytes,
        mrr=own.mrr,
        peer_mrr=other.mrr,
    )


def whole_process(model: Path, aggregation: str, repeats: int) -> peers.PeerRanking:
    runs = []
    for _ in range(repeats):
        result, finished = command_json("evaluate", model, "--aggregation", aggregation, "--cutoff", peers.LIST_LENGTH)
        runs.append((finished.seconds, finished.megabytes, result["mrr"]))
    return peers.PeerRanking(*sorted(runs)[repeats // 2])


def _ranking(folder: Path, aggregation: str, repeats: int) -> peers.PeerRanking:
    """With the model and the kernels loaded, as PyClause is timed. Memory is that of a whole process."""
    model = hornbeam.Model.open(folder)
    model.warm_up()
    seconds = median_of(repeats, partial(seconds_of, partial(model.evaluate, aggregation=aggregation)))
    return replace(whole_process(folder, aggregation, 1), seconds=seconds)


def _speed_up(model: hornbeam.Model, threads: int) -> float:
    alone, together = (seconds_of(partial(model.evaluate, aggregation="max", threads=n)) for n in (1, threads))
    return alone / together


def queries_of(workload: Workload) -> list[hornbeam.Query]:
    """Both queries of each test triple, in the file's order."""
    lines = (workload.data / "test.txt").read_text(encoding="utf-8").splitlines()
    return versus_driver.queries_of([line.split("\t") for line in lines])


def rank(workload: Workload, options: Namespace, figures: Figures) -> None:
    folder, queries = workload.model(), queries_of(workload)
    model = hornbeam.Model.open(folder)
    own = {name: _ranking(folder, name, options.repeats) for name in ("max", "noisy-or", "top-h")}
    for name, ranking in own.items():
        figures.add(
            "ranking",
            graph=workload.name,
            aggregation=name,
            seconds=ranking.seconds,
            listing_100=seconds_of(partial(model.predict_columns, queries, aggregation=name, top_k=peers.LIST_LENGTH)),
            megabytes=ranking.megabytes,
        )
    speed_up = median_of(options.repeats, partial(_speed_up, model, options.threads))
    figures.add("threads", graph=workload.name, threads=options.threads, times_one_thread=speed_up)
    if options.pyclause:
        _beside_pyclause(workload, options, figures, own)
    for name in options.safran_ranks if options.safran and workload.name in options.safran_graphs else ():
        ours = whole_process(workload.model(*peers.SAFRAN_FLAGS), name, options.repeats)
        theirs = peers.safran_ranking([options.safran], workload, options.threads, name)
        compare(figures, workload, f"{name}, whole process", "SAFRAN", ours, theirs)


def _beside_pyclause(
    workload: Workload, options: Namespace, figures: Figures, own: dict[str, peers.PeerRanking]
) -> None:
    # Without its early stop, PyClause takes too long on a large rule set to be worth waiting for.
    is_large = hornbeam.Model.open(workload.model()).info().rules > 1_000_000
    names = [name for name in own if not (is_large and name == "noisy-or")]
    load, theirs = peers.pyclause(options.pyclause, workload, options.threads, names)
    for name in names:
        compare(figures, workload, name, "PyClause", own[name], theirs[name])
    arguments = "build", workload.scratch / "rebuilt", "--data", workload.data, "--rules", workload.rules
    build = median_of(options.repeats, lambda: command(*arguments).seconds)
    figures.add("loading", graph=workload.name, build=build, pyclause_load=load, share=build / load)
    every_rule = {"noisy-or": own["noisy-or"]}
    if "nrno" in hornbeam.Model.open(workload.model()).info().aggregations:
        every_rule["nrno"] = _ranking(workload.model(), "nrno", options.repeats)
    for name, ranking in every_rule.items():
        seconds, bar = ranking.seconds, theirs["max"].seconds
        figures.add(
            "every rule",
            graph=workload.name,
            aggregation=name,
            seconds=seconds,
            pyclause_max=bar,
            times_faster=bar / seconds,
        )


def start(workload: Workload, options: Namespace, figures: Figures) -> None:
    model, (head, relation, _, _) = workload.model(), queries_of(workload)[0]
    query = "--head", head, "--relation", relation
    build = command("build", workload.scratch / "rebuilt", "--data", workload.data, "--rules", workload.rules)
    figures.add(
        "starting",
        graph=workload.name,
        build=build.seconds,
        build_megabytes=build.megabytes,
        stored_megabytes=sum(path.stat().st_size for path in (workload.scratch / "rebuilt").iterdir()) / 1e6,
        open=median_of(options.repeats, lambda: float(run([sys.executable, "-c", _TIME_OPENING, model]).output)),
        first_answer=median_of(options.repeats, lambda: command("predict", model, *query).seconds),
        help=median_of(options.repeats, lambda: command("--help").seconds),
    )


def cold(workload: Workload, figures: Figures) -> None:
    """The first runs of an installation, each with no compiled code."""
    build = "build", workload.scratch / "cold", "--data", workload.data, "--rules", workload.rules
    for work, commands in {"demo": [["demo"]], "build and evaluate": [build, ["evaluate", build[1]]]}.items():
        empty = {"HORNBEAM_CACHE_DIR": str(workload.scratch / f"kernels for {work}")}
        runs = [command(*arguments, environment=empty) for arguments in commands]
        if "Compiling" not in runs[0].errors:
            figures.failures.append(f"{work} did not say that it was compiling")
        figures.add("cold", work=work, seconds=sum(finished.seconds for finished in runs))
