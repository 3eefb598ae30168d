"""Dask against local threads: one and two one-thread workers, and two threads.

    python -m benchmarks.cluster MODEL

MODEL is a built model with validation and test triples; it is copied, not changed. Times are of the Python call, on
workers that already hold the model and its kernels. Every run's result is checked against the first one's.
"""

from __future__ import annotations

import argparse
import json
import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from dask.base import annotate

import hornbeam
from hornbeam.api.model import snapshot_of
from hornbeam.cli.console import note, print_fields, print_table
from hornbeam.distributed import connect
from hornbeam.store.packs import file_checksum
from tests.distributed.launch import Cluster

PLACES = ("2 threads", "1 worker", "2 workers")


class Jobs:
    """Each job takes where to run, and gives its seconds and something by which to compare results."""

    def __init__(self, source: Path, scratch: Path, queries: int, method: str) -> None:
        self._source, self._scratch, self._method = source, scratch, method
        self.model = hornbeam.Model.open(source)
        self.queries = self._write_queries(queries)

    def evaluate(self, **where: Any) -> tuple[float, object]:
        seconds, result = timed(lambda: self.model.evaluate(aggregation="noisy-or", **where))
        return seconds, result.ranks.tobytes()

    def predict(self, **where: Any) -> tuple[float, object]:
        out, queries = Path(tempfile.mkdtemp(dir=self._scratch)), self._scratch / "queries.parquet"
        seconds, _ = timed(lambda: hornbeam.predict_bulk(self.model, queries, out, aggregation="noisy-or", **where))
        return seconds, [file_checksum(path) for path in sorted(out.glob("*.parquet"))]

    def fit(self, **where: Any) -> tuple[float, object]:
        folder = shutil.copytree(self._source, self._scratch / "fitted", ignore=shutil.ignore_patterns("checkpoints"))
        model = hornbeam.Model.open(folder)
        seconds, _ = timed(lambda: model.fit(self._method, **where))
        packs = sorted(path.name for path in folder.glob("*.bin"))
        shutil.rmtree(folder)
        return seconds, packs

    def warm_up(self, **where: Any) -> None:
        """Load the kernels of a fit on a graph so small that nothing else takes time."""
        demo = Path(hornbeam.__file__).parent / "cli" / "demo_data"
        model = hornbeam.build(Path(tempfile.mkdtemp(dir=self._scratch)), data=demo, rules=demo / "rules.txt")
        model.fit(self._method, monitor=Silent(), **where)

    def touch(self, **where: Any) -> None:
        """Bring the model to the workers, and have them load the engine."""
        self.model.evaluate("valid", aggregation="noisy-or", work_limit=1, monitor=Silent(), **where)

    def _write_queries(self, most: int) -> int:
        """Distinct queries of training triples, so that none is answered for free."""
        graph = snapshot_of(self.model).graph
        heads, relations, tails = graph.triples.T
        distinct = np.unique(np.r_[np.c_[heads, 2 * relations], np.c_[tails, 2 * relations + 1]], axis=0)
        entity, directed = np.random.default_rng(0).permutation(distinct)[:most].T
        names, asks_head = np.array(graph.entities.texts, object)[entity], directed % 2 == 1
        columns = {
            "head": pa.array(names, pa.string(), mask=asks_head),
            "relation": pa.array(graph.relations.texts).take(directed // 2),
            "tail": pa.array(names, pa.string(), mask=~asks_head),
        }
        pq.write_table(pa.table(columns), self._scratch / "queries.parquet")
        return len(names)


def timed(call: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = call()
    return time.perf_counter() - started, result


def measure(jobs: Jobs, names: list[str], repeats: int, scratch: Path) -> dict[str, Any]:
    seconds: dict[str, dict[str, float]] = {name: {} for name in names}
    expected: dict[str, object] = {}
    own_cpu: dict[str, float] = {}  # of this process, in the last place

    def run(place: str, **where: Any) -> None:
        jobs.touch(**where)
        for name in names:
            started = time.process_time()
            runs = [getattr(jobs, name)(**where) for _ in range(1 if name == "fit" else repeats)]
            seconds[name][place] = statistics.median(spent for spent, _ in runs)
            own_cpu[name] = (time.process_time() - started) / len(runs)
            if any(result != expected.setdefault(name, result) for _, result in runs):
                sys.exit(f"{name} on {place} gave another result")
            note(f"{name} on {place}: {seconds[name][place]:.2f} s")

    jobs.warm_up()
    run("2 threads", threads=2)
    with Cluster(scratch) as cluster, connect(cluster.address) as client:
        for count, name in enumerate("ab", 1):
            cluster.start_worker(name)
            client.wait_for_workers(count, timeout=60)
            # A worker that is ready would do all the warming up before the new one had the model.
            with annotate(workers=[name]):
                first_call, _ = timed(lambda: jobs.touch(client=client))
                jobs.warm_up(client=client)
            run(PLACES[count], client=client)
    return {
        "cores": os.cpu_count(),
        "queries": jobs.queries,
        "first_call_seconds": first_call,
        "seconds": seconds,
        "caller_cpu_seconds": own_cpu,
    }


class Silent(hornbeam.Monitor):
    def warn(self, message: str) -> None:
        """Warming up cuts queries short on purpose."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", type=Path)
    parser.add_argument(
        "--jobs", nargs="+", choices=["evaluate", "predict", "fit"], default=["evaluate", "predict", "fit"]
    )
    parser.add_argument("--method", default="grid", help="of the fit")
    parser.add_argument("--queries", type=int, default=30_000, help="of the bulk prediction, at most")
    parser.add_argument("--repeats", type=int, default=3, help="of the short jobs, whose median counts")
    parser.add_argument("--json", type=Path, help="also write the figures here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        jobs = Jobs(arguments.model, Path(scratch), arguments.queries, arguments.method)
        figures = measure(jobs, arguments.jobs, arguments.repeats, Path(scratch))
    rows = []
    for name, times in figures["seconds"].items():
        threads, one, two = (times[place] for place in PLACES)
        rows.append([name, threads, one, two, one / two, threads / two, figures["caller_cpu_seconds"][name]])
    print_table(["job", *(f"{place}, s" for place in PLACES), "speed-up", "share of local", "caller's CPU, s"], rows)
    print_fields({"bulk queries": jobs.queries, "a new worker's first call, s": figures["first_call_seconds"]})
    if arguments.json:
        arguments.json.write_text(json.dumps(figures, indent=1))


if __name__ == "__main__":
    main()
