"""What the network adds: a real server process on loopback against the same calls in process."""

from __future__ import annotations

import statistics
from argparse import Namespace
from collections import deque
from collections.abc import Callable
from functools import partial

import grpc
import psutil
from grpc_health.v1 import health_pb2, health_pb2_grpc

import hornbeam
from benchmarks.measuring import Figures, Workload, median_of, seconds_of, server
from hornbeam_api.v1 import common_pb2, prediction_pb2, prediction_pb2_grpc
from hornbeam_client import Client

_SINGLE_CALLS, _CALLS_IN_A_ROW = 5000, 50
_EXPLANATIONS = 500


def triples_of(workload: Workload) -> list[list[str]]:
    return [line.split("\t") for line in (workload.data / "test.txt").read_text(encoding="utf-8").splitlines()]


def queries_of(workload: Workload) -> list[hornbeam.Query]:
    """Both queries of each test triple, in the file's order."""
    pairs = ((hornbeam.Query(h, r), hornbeam.Query(None, r, t)) for h, r, t in triples_of(workload))
    return [query for pair in pairs for query in pair]


def serve(workload: Workload, options: Namespace, figures: Figures) -> None:
    folder, queries = workload.model(), queries_of(workload)
    model = hornbeam.Model.open(folder)
    model.warm_up()
    with server(folder, workload.scratch / "server.log") as (process, address), Client(address) as client:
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
                server_megabytes=psutil.Process(process.pid).memory_info().rss / 1e6,
            )
        medians = _single_calls(address, client, model.name, queries[:_SINGLE_CALLS])
    explained = [seconds_of(partial(model.explain, *triple)) for triple in triples_of(workload)[:_EXPLANATIONS]]
    figures.add(
        "single calls",
        graph=workload.name,
        aggregation=str(model.info().default_aggregation),
        empty_rpc_ms=medians["empty"],
        stub_above_empty_ms=medians["stub"] - medians["empty"],
        client_above_empty_ms=medians["client"] - medians["empty"],
        explain_in_process_ms=1000 * statistics.median(explained),
    )


def _single_calls(address: str, client: Client, model: str, queries: list[hornbeam.Query]) -> dict[str, float]:
    """Median milliseconds of a health check, and of one query through the generated stub and through the client.

    Each kind makes several calls in a row, or a health check would be charged for logging the call before it.
    """
    messages = (common_pb2.Query(head=query.head, relation=query.relation, tail=query.tail) for query in queries)
    requests = [prediction_pb2.PredictRequest(model=model, queries=[message]) for message in messages]
    with grpc.insecure_channel(address) as channel:
        health, stub = health_pb2_grpc.HealthStub(channel), prediction_pb2_grpc.PredictionServiceStub(channel)
        calls: dict[str, list[Callable[[], object]]] = {
            "empty": [partial(health.Check, health_pb2.HealthCheckRequest())] * len(queries),
            "stub": [partial(stub.Predict, request) for request in requests],
            "client": [partial(client.predict, model, [query]) for query in reversed(queries)],
        }
        seconds: dict[str, list[float]] = {kind: [] for kind in calls}
        for start in range(0, len(queries), _CALLS_IN_A_ROW):
            for kind, listed in calls.items():
                seconds[kind] += map(seconds_of, listed[start : start + _CALLS_IN_A_ROW])
    return {kind: 1000 * statistics.median(times) for kind, times in seconds.items()}


def _stream(client: Client, model: str, queries: list[hornbeam.Query]) -> None:
    deque(client.stream_predict(model, (query[:3] for query in queries)), maxlen=0)
