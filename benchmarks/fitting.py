"""The threshold searches, beside SAFRAN's if it is given."""

from __future__ import annotations

import shutil
import statistics
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from benchmarks import peers
from benchmarks.engine import compare, whole_process
from benchmarks.measuring import Figures, Finished, Workload, command_json

_TOP_K = 10


def _fresh_fit(workload: Workload, flags: tuple[str, ...], method: str) -> tuple[Path, dict[str, Any], Finished]:
    """It starts from a new build, so that its time includes the similarities."""
    shutil.rmtree(workload.model(*flags))
    model = workload.model(*flags)
    return model, *command_json("fit", model, "--top-k", _TOP_K, "--method", *method.split())


def fit(workload: Workload, options: Namespace, figures: Figures) -> None:
    for flags in [(), ("--unconnected",)] if workload.name in options.unconnected else [()]:
        for method in options.methods:
            model, fitted, finished = _fresh_fit(workload, flags, method)
            tested, _ = command_json("evaluate", model, "--aggregation", fitted["aggregation"])
            figures.add(
                "fitting",
                graph=" ".join([workload.name, *flags]),
                method=method,
                seconds=finished.seconds,
                megabytes=finished.megabytes,
                valid_mrr=fitted["validation_mrr"],
                mrr=tested["mrr"],
                **{f"hits_{k}": value for k, value in tested["hits"].items()},
            )
    if options.safran and workload.name in options.safran_graphs and "grid" in options.methods:
        _beside_safran(workload, options, figures)


def _beside_safran(workload: Workload, options: Namespace, figures: Figures) -> None:
    """SAFRAN is stopped at its time limit. The ratio is then a lower bound, and there is no MRR to compare."""

    def own_seconds() -> list[float]:
        return [_fresh_fit(workload, peers.SAFRAN_FLAGS, "grid")[2].seconds for _ in range(options.repeats)]

    before = own_seconds()
    spent, stopped = dict.fromkeys(("calcjacc", "learnnrnoisy"), 0.0), False
    for action in spent:
        if not stopped:
            left = options.safran_seconds - sum(spent.values())
            finished = peers.safran([options.safran], workload, options.threads, action, _TOP_K, left)
            spent[action], stopped = finished.seconds, finished.stopped
    seconds = statistics.median(before + own_seconds())  # a machine's speed drifts during SAFRAN's long run
    figures.add(
        "clustering",
        graph=workload.name,
        seconds=seconds,
        **spent,
        times_faster=sum(spent.values()) / seconds,
        safran_stopped=stopped,
        mrr=whole_process(workload.model(*peers.SAFRAN_FLAGS), "nrno", 1).mrr,
    )
    if not stopped:
        # The two searches differ, since SAFRAN's reads the test triples. From the same clusters they must rank alike.
        theirs = peers.safran_ranking([options.safran], workload, options.threads, "nrno")
        ours = peers.safran_ranking([sys.executable, "-m", "hornbeam", "safran"], workload, options.threads, "nrno")
        compare(figures, workload, "nrno, from SAFRAN's files", "SAFRAN", ours, theirs)
