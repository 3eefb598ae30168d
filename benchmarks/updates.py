"""Updates of a served model on loopback: how soon they show, what they cost queries, and what a crash leaves.

    python -m benchmarks.updates MODEL [--seconds 300] [--kills 100]

It works on copies of the model, prints one JSON object, and exits with 1 if a batch is lost or applied in part.
"""

from __future__ import annotations

import argparse
import gc
import itertools
import json
import multiprocessing
import random
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

import hornbeam
from benchmarks import crashes, measuring
from benchmarks.crashes import Fact
from benchmarks.load import MEGABYTE, percentiles
from hornbeam.api.model import snapshot_of
from hornbeam.graph.triples import Triples
from hornbeam_client import Client

MODEL = "updated"
_BATCH, _REPEATS, _QUERY_PAUSE = 1000, 5, 0.005


def some_facts(model: Path, count: int) -> list[Fact]:
    graph = snapshot_of(hornbeam.Model.open(model)).graph
    rows = graph.triples[random.Random(0).sample(range(graph.triple_count), min(count, graph.triple_count // 2))]
    return [(graph.entities[head], graph.relations[relation], graph.entities[tail]) for head, relation, tail in rows]


def until_visible(client: Client, facts: list[Fact]) -> dict[str, Any]:
    """Half of a batch are removals of stored facts, and half are additions that each name a new entity."""
    seconds, size = [], min(_BATCH // 2, len(facts) // _REPEATS)
    for repeat in range(_REPEATS):
        remove = facts[repeat * size :][:size]
        add = [(f"new {repeat} {place}", relation, tail) for place, (_, relation, tail) in enumerate(remove)]
        started = time.perf_counter()
        result = client.update(MODEL, add, remove)
        (answer,) = client.predict(MODEL, [(*add[-1][:2], None)])
        seconds.append(time.perf_counter() - started)
        if answer.error or answer.model_version != result.version:
            sys.exit(f"a query after an update did not see it: {answer}")
    return {"changes": 2 * size, "first_seconds": seconds[0], "later_seconds": statistics.median(seconds[1:])}


def query_times(address: str, facts: list[Fact], seconds: float) -> list[float]:
    gc.freeze()  # or this process's own pauses would count as latency
    times, end = [], time.monotonic() + seconds
    with Client(address) as client:
        client.get_model(MODEL)
        for head, relation, _ in itertools.takewhile(lambda _: time.monotonic() < end, itertools.cycle(facts)):
            started = time.perf_counter()
            client.predict(MODEL, [(head, relation, None)])
            times.append(time.perf_counter() - started)
            time.sleep(_QUERY_PAUSE)
    return times


def write_steadily(
    address: str, facts: list[Fact], rate: float, seconds: float
) -> tuple[dict[Fact, bool], list[float]]:
    """Remove or add again one of its own facts at a time. Returns which of them should hold, and each call's time."""
    draw, holds, times, start = random.Random(str(facts[0])), dict.fromkeys(facts, True), [], time.monotonic()
    phase = draw.random()
    with Client(address) as client:
        while time.monotonic() < start + seconds:
            time.sleep(max(0.0, start + (len(times) + phase) / rate - time.monotonic()))
            fact, began = draw.choice(facts), time.perf_counter()
            result = client.update(MODEL, *(([], [fact]) if holds[fact] else ([fact], [])))
            times.append(time.perf_counter() - began)
            if not result.added + result.removed:
                sys.exit(f"an earlier change of {fact} was lost")
            holds[fact] = not holds[fact]
    return holds, times


def megabytes_in(folder: Path) -> float:
    size = 0
    for path in folder.iterdir():
        with suppress(FileNotFoundError):
            size += path.stat().st_size
    return size / MEGABYTE


def by_fifths(samples: list[float], summary: Any) -> list[int]:
    return [round(summary(samples[len(samples) * n // 5 : len(samples) * (n + 1) // 5] or samples)) for n in range(5)]


def steady(folder: Path, address: str, pid: int, facts: list[Fact], arguments: argparse.Namespace) -> dict[str, Any]:
    clients, seconds = arguments.clients, arguments.seconds
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as reader,
        ThreadPoolExecutor(clients) as pool,
    ):
        quiet = percentiles(reader.submit(query_times, address, facts, max(seconds / 5, 2)).result())
        reading, rate = reader.submit(query_times, address, facts, seconds), arguments.rate / clients
        writers = [pool.submit(write_steadily, address, facts[n::clients], rate, seconds) for n in range(clients)]
        memory, disk = [], []
        while not all(writer.done() for writer in writers):
            used = psutil.Process(pid).memory_info()
            memory.append((used.rss - used.shared) / MEGABYTE)
            disk.append(megabytes_in(folder))
            time.sleep(0.25)
        busy = percentiles(reading.result())
    expected = {fact: holds for writer in writers for fact, holds in writer.result()[0].items()}
    times, graph = (
        [each for writer in writers for each in writer.result()[1]],
        snapshot_of(hornbeam.Model.open(folder)).graph,
    )
    return {
        "changes_per_second": round(len(times) / seconds, 1),
        "lost": int((graph.holds(graph.encode(Triples.of(expected))) != list(expected.values())).sum()),
        "update_ms": percentiles(times),
        "predict_ms_without_updates": quiet,
        "predict_ms": busy,
        "p99_ratio": round(busy["p99"] / quiet["p99"], 2),
        "own_memory_mb_by_fifth": by_fifths(memory, statistics.median),
        "most_disk_mb_by_fifth": by_fifths(disk, max),
    }


def own_facts(folder: Path, facts: list[Fact]) -> dict[str, float]:
    """The same queries in process, without and with one fact of their own."""
    model, seconds = hornbeam.Model.open(folder), {"plain_ms": 0.0, "with_facts_ms": 0.0}
    for warm in False, True:
        for (head, relation, _), other in itertools.pairwise(facts[:500]):
            for kind, extra in zip(seconds, ([], [other]), strict=True):
                query = hornbeam.Query(head, relation, None, [(head, *fact[1:]) for fact in extra])
                seconds[kind] += warm * measuring.seconds_of(lambda query=query: model.predict([query], threads=1))
    means = {kind: round(1000 * total / len(facts[1:500]), 3) for kind, total in seconds.items()}
    return {**means, "ratio": round(seconds["with_facts_ms"] / seconds["plain_ms"], 2)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("model", type=Path, help="the folder of a model without symmetric relations")
    parser.add_argument("--seconds", type=float, default=300, help="of single changes")
    parser.add_argument("--rate", type=float, default=100, help="single changes a second, of all clients")
    parser.add_argument("--clients", type=int, default=16)
    parser.add_argument("--kills", type=int, default=100, help="every other one follows a full disk")
    parser.add_argument("--threads", type=int, default=2, help="of the server")
    arguments = parser.parse_args()
    facts, report = some_facts(arguments.model, 5000), dict[str, Any]()
    batched, single = facts[::2], facts[1::2]
    with (
        measuring.copy_of(arguments.model, MODEL) as folder,
        measuring.server(folder, folder.with_name("log"), "--threads", arguments.threads) as (server, address),
        Client(address) as client,
    ):
        report["one_batch"] = until_visible(client, batched)
        report["single_changes"] = steady(folder, address, server.pid, single, arguments)
    with measuring.copy_of(arguments.model, MODEL) as folder:
        report["own_facts"] = own_facts(folder, facts)
        report["crashes"] = crashes.crash(folder, arguments.kills)
    print(json.dumps(report, indent=2))
    sys.exit(bool(report["single_changes"]["lost"] or report["crashes"]["lost"] or report["crashes"]["partial"]))


if __name__ == "__main__":
    main()
