"""Kills a server, or lets its files grow no further, at random points of a stream of updates. For updates.py and CI."""

from __future__ import annotations

import itertools
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import psutil

import hornbeam
from benchmarks import measuring
from hornbeam.api.model import snapshot_of
from hornbeam.graph.triples import Triples
from hornbeam_client import Client, ServiceError

_WRITERS = 4
_SIZES = [1, 1, 2, 5, 50, 2000]  # the large ones fill the log, so that some points fall in a compaction
_MOST_SECONDS = 30  # of one round's writing

Fact = tuple[str, str, str]


class Sent(NamedTuple):
    add: list[Fact]
    remove: list[Fact]
    acknowledged: bool


def _write(address: str, folder: Path, name: str, relation: str, heard: threading.Event) -> list[Sent]:
    """Until the first error. Each batch adds facts of its own, and removes the last one that the batch before added."""
    draw, sent, end = random.Random(name), list[Sent](), time.monotonic() + _MOST_SECONDS
    with Client(address, retry_seconds=0) as client:
        for number in itertools.count():
            add = [(f"{name}-{number}", relation, f"crash-{place}") for place in range(1 + draw.choice(_SIZES))]
            remove = sent[-1].add[-1:] if sent else []
            try:
                client.update(folder.name, add, remove, timeout=_MOST_SECONDS)
            except ServiceError:
                return [*sent, Sent(add, remove, False)]
            sent.append(Sent(add, remove, True))
            heard.set()
            if time.monotonic() > end:
                break
    return sent


def _judge(folder: Path, batches: list[Sent]) -> Counter[str]:
    graph, counts = snapshot_of(hornbeam.Model.open(folder)).graph, Counter[str]()
    for add, remove, acknowledged in batches:
        held = graph.holds(graph.encode(Triples.of(add[:-1] + remove)))
        applied = [*held[: len(add) - 1], *~held[len(add) - 1 :]]
        counts["acknowledged"] += acknowledged
        counts["lost"] += acknowledged and not all(applied)
        counts["partial"] += any(applied) and not all(applied)
    return counts


def crash(folder: Path, rounds: int, seed: int = 0) -> Counter[str]:
    """Every other round fills the disk first. The batches of all rounds are checked again at the end."""
    draw, counts, every = random.Random(seed), Counter(kills=rounds, full_disks=rounds // 2), list[Sent]()
    relation = hornbeam.Model.open(folder).relations()[0].name
    for round in range(rounds):
        heard = threading.Event()
        with (
            ThreadPoolExecutor(_WRITERS) as pool,
            measuring.server(folder, folder.with_name("crashes.log"), "--threads", 1) as (server, address),
        ):
            names = [f"crash-{seed}-{round}-{writer}" for writer in range(_WRITERS)]
            writers = [pool.submit(_write, address, folder, name, relation, heard) for name in names]
            heard.wait(_MOST_SECONDS)
            time.sleep(draw.uniform(0, 0.5))
            if round % 2:
                # A write stops partway with an error, as on a full disk.
                newest = max(folder.glob("log-*"), key=lambda path: path.stat().st_mtime_ns)
                limit = newest.stat().st_size + draw.randrange(100_000)
                psutil.Process(server.pid).rlimit(psutil.RLIMIT_FSIZE, (limit, limit))
                for writer in writers:
                    writer.result()
            server.kill()
        every += (sent := [batch for writer in writers for batch in writer.result()])
        judged = _judge(folder, sent)
        counts.update(lost=judged["lost"], partial=judged["partial"])
    counts.update(_judge(folder, every))
    return counts
