"""What the network adds: a real server process on loopback against the same calls in process."""

from __future__ import annotations

import json
import statistics
import subprocess
import sys
from argparse import Namespace
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import grpc
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc

import hornbeam
from benchmarks.measuring import Figures, Workload, median_of, seconds_of
from hornbeam_client import Client

_SINGLE_CALLS = 2000
_EXPLANATIONS = 500


def triples_of(workload: Workload) -> list[list[str]]:
    return [line.split("\t") for line in (workload.data / "test.txt").read_text(encoding="utf-8").splitlines()]


def queries_of(workload: Workload) -> list[hornbeam.Query]:
    """Both queries of each test triple, in the file's order."""
    pairs = ((hornbeam.Query(h, r), hornbeam.Query(None, r, t)) for h, r, t in triples_of(workload))
    return [query for pair in pairs for query in pair]


@contextmanager
def _server(model: Path, log: Path) -> Iterator[tuple[str, psutil.Process]]:
    arguments = [sys.executable, "-m", "hornbeam", "serve", str(model), "--listen", "127.0.0.1:0"]
    with log.open("w") as errors, subprocess.Popen(arguments, stderr=errors) as process:
        try:
            while not (serving := [line for line in log.read_text().split("\n")[:-1] if '"serving"' in line]):
                try:
                    sys.exit(f"the server ended with status {process.wait(0.1)}:\n{log.read_text()}")
                except subprocess.TimeoutExpired:
                    continue
            yield json.loads(serving[0])["address"], psutil.Process(process.pid)
        finally:
            process.terminate()


def serve(workload: Workload, options: Namespace, figures: Figures) -> None:
    folder, queries = workload.model(), queries_of(workload)
    model = hornbeam.Model.open(folder)
    model.warm_up()
    with _server(folder, workload.scratch / "server.log") as (address, process), Client(address) as client:
        for name, asked in {"test": queries, "distinct": list(dict.fromkeys(queries))}.items():
            local = median_of(options.repeats, partial(seconds_of, partial(model.predict, asked)))
            stream = median_of(options.repeats, partial(seconds_of, partial(_stream, client, model.name, asked)))
            figures.add(
                "streaming",
                graph=workload.name,
                queries=name,
                in_process_per_second=len(asked) / local,
                stream_per_second=len(asked) / stream,
                share=local / stream,
                server_megabytes=process.memory_info().rss / 1e6,
            )
        with grpc.insecure_channel(address) as channel:
            check = partial(health_pb2_grpc.HealthStub(channel).Check, health_pb2.HealthCheckRequest())
            calls = [
                (seconds_of(check), seconds_of(partial(client.predict, model.name, [query])))
                for query in queries[:_SINGLE_CALLS]
            ]
    empty, single = (1000 * statistics.median(column) for column in zip(*calls, strict=True))
    explained = [seconds_of(partial(model.explain, *triple)) for triple in triples_of(workload)[:_EXPLANATIONS]]
    figures.add(
        "single calls",
        graph=workload.name,
        aggregation=str(model.info().default_aggregation),
        empty_rpc_ms=empty,
        predict_ms=single,
        above_empty_ms=single - empty,
        explain_in_process_ms=1000 * statistics.median(explained),
    )


def _stream(client: Client, model: str, queries: list[hornbeam.Query]) -> None:
    deque(client.stream_predict(model, (query[:3] for query in queries)), maxlen=0)
