"""MRR under `max` against mining time, for the built-in miner and for AnyBURL.

    python benchmarks/mining.py DATA [DATA ...] --seconds 5 15 60 --anyburl AnyBURL-23-1.jar

Each run is a process of its own, so `wall` covers reading the graph and writing the rules. Both miners'
rules are applied by Hornbeam. AnyBURL gets the path length that the built-in miner chooses for the graph.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import hornbeam
from hornbeam.cli.console import print_table
from hornbeam.graph.graph import build_graph
from hornbeam.mining.builtin.goal import Goal
from hornbeam.mining.builtin.search import warm_up
from hornbeam.readers.folders import find_splits
from hornbeam.readers.reading import read_triples


class Run(NamedTuple):
    graph: str
    miner: str
    budget: int
    wall_seconds: float
    rules: int
    mrr: float
    hits_at_10: float
    ranking_seconds: float


def wall_seconds(command: list[str], rules: Path) -> float:
    """Run a miner. AnyBURL's exit status is not 0 even when it succeeds, so the rule file decides."""
    started = time.monotonic()
    done = subprocess.run(command, cwd=rules.parent, capture_output=True, text=True, check=False)
    if not rules.exists():
        sys.exit(f"{' '.join(command)} failed:\n{done.stdout[-1000:]}{done.stderr[-1000:]}")
    return time.monotonic() - started


def hornbeam_run(train: Path, seconds: int, threads: int, folder: Path) -> tuple[list[str], Path]:
    flags = "--train", train, "--out", folder / "rules", "--seconds", seconds, "--threads", threads
    return [sys.executable, "-m", "hornbeam", "mine", *map(str, flags)], folder / "rules"


def anyburl_run(jar: Path, train: Path, seconds: int, threads: int, folder: Path) -> tuple[list[str], Path]:
    settings = {
        "PATH_TRAINING": train,
        "PATH_OUTPUT": folder / "rules",
        "SNAPSHOTS_AT": seconds,
        "WORKER_THREADS": threads,
        "MAX_LENGTH_CYCLIC": Goal.of(build_graph(read_triples(train)), hornbeam.MiningOptions()).longest,
    }
    (folder / "learn.properties").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
    command = ["java", "-cp", str(jar.resolve()), "de.unima.ki.anyburl.Learn", "learn.properties"]
    return command, folder / f"rules-{seconds}"


def triples_to_rank(data: Path, split: str) -> Path | str:
    """A large graph's folder may hold `sample.txt`, a part of its test triples that stands for them all."""
    sample = data / "sample.txt"
    return sample if split == "test" and sample.exists() else split


def runs(data: Path, arguments: argparse.Namespace) -> Iterator[Run]:
    train, threads = find_splits(data).train[-1].resolve(), arguments.threads
    plan = [("Hornbeam", seconds) for seconds in arguments.seconds]
    if arguments.anyburl:
        plan += [("AnyBURL", seconds) for seconds in arguments.anyburl_seconds or arguments.seconds]
    for miner, seconds in plan:
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            if miner == "AnyBURL":
                command, rules = anyburl_run(arguments.anyburl, train, seconds, threads, folder)
            else:
                command, rules = hornbeam_run(train, seconds, threads, folder)
            wall = wall_seconds(command, rules)
            model = hornbeam.build(folder / "model", data=data, rules=rules, threads=threads)
            model.warm_up()
            result = model.evaluate(triples_to_rank(data, arguments.split), aggregation="max", threads=threads)
            figures = model.info().rules, result.mrr, result.hits[10], result.seconds
        print(f"{data.name}, {miner}, {seconds} s: MRR {result.mrr:.4f}", file=sys.stderr)
        yield Run(data.name, miner, seconds, wall, *figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("data", type=Path, nargs="+", help="folders with train, valid and test files")
    parser.add_argument("--seconds", type=int, nargs="+", default=[5, 15, 60], help="mining budgets")
    parser.add_argument("--anyburl", type=Path, help="AnyBURL's jar; without it only the built-in miner runs")
    parser.add_argument("--anyburl-seconds", type=int, nargs="+", help="AnyBURL's budgets, if they differ")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--split", choices=["test", "valid"], default="test")
    parser.add_argument("--json", type=Path, help="also write the runs to this file")
    arguments = parser.parse_args()
    warm_up()
    results = [run for data in arguments.data for run in runs(data, arguments)]
    print_table(("graph", "miner", "budget", "wall", "rules", "MRR", "Hits@10", "ranking"), results)
    if arguments.json:
        arguments.json.write_text(json.dumps([run._asdict() for run in results], indent=2) + "\n")


if __name__ == "__main__":
    main()
