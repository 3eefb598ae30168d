"""Running PyClause and SAFRAN on a workload, and scoring what they write."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.measuring import Finished, Workload, command_json, run
from hornbeam import Query

LIST_LENGTH = 100
"""How many candidates both peers list."""
SAFRAN_FLAGS = ("--ac2-weight", "1", "--zero-weight", "0")
"""The build flags under which Hornbeam computes what SAFRAN does."""


@dataclass(frozen=True)
class PeerRanking:
    seconds: float
    megabytes: float
    mrr: float


def _mrr(workload: Workload, predictions: Path) -> float:
    """In the peer's own order, since it has already broken its ties."""
    figures, _ = command_json("evaluate", workload.model(), "--predictions", predictions, "--ties", "ordinal")
    return float(figures["mrr"])


def pyclause(
    python: Path, workload: Workload, threads: int, aggregations: Sequence[str]
) -> tuple[float, dict[str, PeerRanking]]:
    """Its load time, and its ranking under each aggregation."""
    out = workload.scratch / "pyclause"
    out.mkdir(exist_ok=True)
    driver = Path(__file__).with_name("pyclause_driver.py")
    finished = run([python, driver, workload.data, workload.rules, threads, out, *aggregations])
    seconds = json.loads((out / "seconds.json").read_text())
    return seconds["load"], {
        name: PeerRanking(seconds[name], finished.megabytes, _mrr(workload, out / f"{name}.txt"))
        for name in aggregations
    }


def pyclause_top(
    python: Path, facts: Path, rules: Path, targets: Path, threads: int, top_k: int
) -> tuple[float, dict[Query, list[str]]]:
    """Its time for both queries of each target, and the lists."""
    out, driver = targets.with_name("top.txt"), Path(__file__).with_name("pyclause_top_driver.py")
    seconds = float(run([python, driver, facts, rules, targets, threads, top_k, out]).output.splitlines()[-1])
    lines, lists = out.read_text().splitlines(), {}
    for triple, heads, tails in zip(lines[::3], lines[1::3], lines[2::3], strict=True):
        head, relation, tail = triple.split()
        for query, line in (Query(None, relation, tail), heads), (Query(head, relation), tails):
            lists[query] = line.split()[1::2][:top_k]
    return seconds, lists


def safran(
    program: Sequence[object], workload: Workload, threads: int, action: str, top_k: int, limit: float | None
) -> Finished:
    folder = workload.scratch / "safran"
    if not folder.exists():
        (folder / "jaccard").mkdir(parents=True)
        with workload.rules.open("rb") as rules, (folder / "rules").open("wb") as kept:
            kept.writelines(line for line in rules if not line.rstrip().endswith(b"<="))  # zero rules crash it
    properties = {
        "PATH_TRAINING": workload.data / "train.txt",
        "PATH_VALID": workload.data / "valid.txt",
        "PATH_TEST": workload.data / "test.txt",
        **{f"PATH_{key.upper()}": folder / key for key in ("rules", "output", "jaccard", "cluster")},
        "WORKER_THREADS": threads,
        "TOP_K_OUTPUT": top_k,
        "VERBOSE": 0,
    }
    (folder / "config.properties").write_text("".join(f"{key} = {value}\n" for key, value in properties.items()))
    return run([*program, action, folder / "config.properties"], limit=limit)


def safran_ranking(program: Sequence[object], workload: Workload, threads: int, aggregation: str) -> PeerRanking:
    action = {"max": "applymax", "noisy-or": "applynoisy", "nrno": "applynrnoisy"}[aggregation]
    finished = safran(program, workload, threads, action, LIST_LENGTH, None)
    return PeerRanking(finished.seconds, finished.megabytes, _mrr(workload, workload.scratch / "safran" / "output"))
