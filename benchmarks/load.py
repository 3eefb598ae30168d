"""Many clients against a server and a damaged replica on loopback, with every answer checked in process.

    python -m benchmarks.load MODEL [--seconds 300] [--clients 64]

It works on a copy of the model, prints one JSON object, and exits with 1 after a wrong answer, an unexpected error,
a crash or growing memory. The server inherits the environment, NUMBA_THREADING_LAYER included.
"""

from __future__ import annotations

import argparse
import json
import multiprocessing
import os
import random
import shutil
import statistics
import sys
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import psutil

import hornbeam
from benchmarks import measuring
from benchmarks.load_clients import (
    ADMIN,
    IDLE_SECONDS,
    MODEL,
    Expected,
    Plan,
    Tally,
    fingerprint,
    run_clients,
    token_of,
    write_tokens,
)
from hornbeam.api.model import snapshot_of
from hornbeam_client import Client

MEGABYTE = 1 << 20
ALLOWED_GROWTH = 0.1  # of the server's own memory, from the run's second fifth to its last
SHARES = {"stream": 1 / 16, "cancel": 1 / 8, "bad": 1 / 8, "balanced": 1 / 16, "updating": 1 / 16}
LONE_ROLES = ["idle", "pausing", "revoked"]  # one client each; those left over make single calls


def sample_queries(model: hornbeam.Model, count: int) -> list[tuple[str | None, str, str | None]]:
    snapshot = snapshot_of(model)
    entities, relations = snapshot.graph.entities, snapshot.graph.relations
    queries = {}
    for head, relation, tail in snapshot.valid.tolist():
        queries[entities[head], relations[relation], None] = queries[None, relations[relation], entities[tail]] = None
    return random.Random(0).sample(list(queries), min(count, len(queries)))


def expected_answers(model: hornbeam.Model, queries: Any, *aggregations: str) -> Expected:
    return {name: [*map(fingerprint, model.predict(queries, aggregation=name))] for name in aggregations}


def percentiles(seconds: list[float]) -> dict[str, float]:
    if len(seconds) < 2:
        return {}
    cuts = statistics.quantiles(seconds, n=1000, method="inclusive")
    points = {"p50": cuts[499], "p90": cuts[899], "p99": cuts[989], "p99.9": cuts[998], "max": max(seconds)}
    return {name: round(1000 * value, 2) for name, value in points.items()}


def memory_report(samples: list[Any]) -> dict[str, float]:
    """Growth leaves out the model's files, which become resident as queries touch them."""
    own, fifth = [(sample.rss - sample.shared) / MEGABYTE for sample in samples], max(1, len(samples) // 5)
    return {
        "peak_resident": round(max(sample.rss for sample in samples) / MEGABYTE),
        "own_early": round(statistics.median(own[fifth : 2 * fifth] or own)),
        "own_late": round(statistics.median(own[-fifth:])),
    }


def damaged_store(folder: Path) -> Path:
    """A store in which the model is cut short, beside a sound one that keeps its replica ready."""
    store = folder.with_name("damaged")
    copy = shutil.copytree(folder, store / MODEL)
    largest = max(copy.glob("*.bin"), key=lambda path: path.stat().st_size)
    os.truncate(largest, largest.stat().st_size // 2)
    (store / "sound").symlink_to(folder)
    return store


def run(folder: Path, arguments: argparse.Namespace) -> dict[str, Any]:
    model = hornbeam.Model.open(folder)
    queries = sample_queries(model, arguments.queries)
    expected = expected_answers(model, queries, "max", "noisy-or")
    others = [role for role, share in SHARES.items() for _ in range(max(1, round(share * arguments.clients)))]
    others += LONE_ROLES
    # Single calls are timed in a process of their own, apart from the clients that keep an interpreter busy.
    groups = [["single"] * max(1, arguments.clients - len(others)), others]
    readers = [token_of(role, number) for roles in groups for number, role in enumerate(roles)]
    tokens, store = folder.with_name("tokens"), damaged_store(folder)
    write_tokens(tokens, f"admin {ADMIN}\n" + "".join(f"read-only {token}\n" for token in readers))
    flags = ["--threads", arguments.threads, "--tokens", tokens, "--max-idle-seconds", IDLE_SECONDS]
    replica_log, replica_flags = folder.with_name("replica.log"), ["--store", store, "--read-only", *flags]
    with (
        measuring.server(folder, folder.with_name("server.log"), *flags) as (server, address),
        measuring.server(store / "sound", replica_log, *replica_flags) as (replica, damaged_address),
        Client(address, token=ADMIN) as client,
        ProcessPoolExecutor(len(groups), multiprocessing.get_context("spawn")) as pool,
    ):
        plan = Plan(address, damaged_address, tokens, queries, expected, arguments.seconds, arguments.pause)
        running = [pool.submit(run_clients, plan, roles) for roles in groups]
        # The first fit is short enough to replace the model under load, and the second to keep running.
        jobs = [client.start_fit(MODEL, method).name for method in ("vs", "random")]
        samples = []
        while not all(group.done() for group in running) and server.poll() is None:
            samples.append(psutil.Process(server.pid).memory_info())
            time.sleep(0.5)
        tally = sum((group.result() for group in running), Tally())
        fits = [client.cancel_fit(MODEL, job) for job in reversed(jobs)] if server.poll() is None else []
        for process in server, replica:
            process.terminate()
        status = server.wait(60) or replica.wait(60)
    tally.counts["calls_to_the_damaged_model"] = replica_log.read_text().count('"reason": "MODEL_DAMAGED"')
    if tally.fitted:
        answers = expected_answers(hornbeam.Model.open(folder), queries, "vs")["vs"]
        tally.counts["wrong"] += sum(count for (query, found), count in tally.fitted.items() if found != answers[query])
    return {
        "seconds": arguments.seconds,
        "clients": Counter(role for roles in groups for role in roles),
        "threading_layer": os.environ.get("NUMBA_THREADING_LAYER", "default"),
        "counts": {"wrong": 0, **dict(sorted(tally.counts.items()))},
        "answers_per_second": round(tally.counts["answers"] / arguments.seconds),
        "single_call_ms": percentiles(tally.latencies),
        "memory_mb": memory_report(samples),
        "fits": {job.options.method: job.state for job in fits},
        "unexpected_errors": tally.errors,
        "exit_status": status,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", type=Path, help="the folder of a model that has validation triples")
    parser.add_argument("--seconds", type=float, default=300)
    parser.add_argument("--clients", type=int, default=64)
    parser.add_argument("--threads", type=int, default=2, help="of the server")
    parser.add_argument("--queries", type=int, default=10_000, help="distinct queries to draw from")
    parser.add_argument("--pause", type=float, default=0.2, help="mean seconds between one client's calls")
    arguments = parser.parse_args()
    with measuring.copy_of(arguments.model, MODEL) as folder:
        report = run(folder, arguments)
    memory = report["memory_mb"]
    report["passed"] = not (
        report["counts"].get("wrong")
        or not all(map(report["counts"].get, ["answers", "calls_to_the_damaged_model", *report["clients"]]))
        or report["unexpected_errors"]
        or report["exit_status"]
        or "failed" in report["fits"].values()
        or memory["own_late"] > (1 + ALLOWED_GROWTH) * memory["own_early"]
    )
    print(json.dumps(report, indent=2))
    sys.exit(not report["passed"])


if __name__ == "__main__":
    main()
