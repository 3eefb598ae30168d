"""The servers that a client may call, and which of them are up.

Each address has a channel of its own. gRPC can balance one channel over a list, but only of numeric addresses,
which it never resolves again and cannot send through a proxy.
"""

from __future__ import annotations

import itertools
import threading
import time
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import Any

import grpc

from hornbeam_api.v1 import (
    clustering_pb2_grpc,
    discovery_pb2_grpc,
    evaluation_pb2_grpc,
    graph_pb2_grpc,
    model_pb2_grpc,
    prediction_pb2_grpc,
    training_job_pb2_grpc,
    update_pb2_grpc,
)

_STUBS = (
    prediction_pb2_grpc.PredictionServiceStub,
    evaluation_pb2_grpc.EvaluationServiceStub,
    clustering_pb2_grpc.ClusteringServiceStub,
    model_pb2_grpc.ModelServiceStub,
    training_job_pb2_grpc.TrainingServiceStub,
    update_pb2_grpc.UpdateServiceStub,
    discovery_pb2_grpc.DiscoveryServiceStub,
    graph_pb2_grpc.GraphServiceStub,
)
_NO_ANSWER = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.DEADLINE_EXCEEDED, grpc.StatusCode.CANCELLED)
_SECONDS_BETWEEN_PROBES = 0.5


class Replica:
    """One address. Its channel balances over the healthy servers that the address resolves to."""

    def __init__(self, channel: grpc.Channel) -> None:
        self.channel, self.up = channel, False
        self.methods = {name: method for stub in _STUBS for name, method in vars(stub(channel)).items()}
        self._check: Any = channel.unary_unary("/grpc.health.v1.Health/Check")
        self._next_probe = 0.0

    def probe(self, timeout: float | None, then: Callable[[Any], object], *, patient: bool = False) -> Any:
        """Find out whether it is up. Any answer will do, since the channel reaches only healthy servers."""

        def record(rpc: Any) -> None:
            self.up = rpc.code() not in _NO_ANSWER
            self._next_probe = time.monotonic() + _SECONDS_BETWEEN_PROBES
            then(rpc)

        self._next_probe = float("inf")
        rpc = self._check.future(b"", timeout=timeout, wait_for_ready=patient)
        rpc.add_done_callback(record)
        return rpc

    def probe_if_due(self) -> None:
        if not self.up and time.monotonic() >= self._next_probe:
            self.probe(None, lambda _: None)


class Pool:
    """Replicas that take calls in turn."""

    def __init__(self, replicas: Sequence[Replica]) -> None:
        self.replicas, self._turns = replicas, itertools.count()

    def choose(self, skip: Collection[Replica], timeout: float | None, *, probe: bool) -> Future[Replica]:
        """The next replica that is up. If none is known to be, or with `probe`, the first that answers now."""
        candidates = [replica for replica in self.replicas if replica not in skip]
        up = [replica for replica in candidates if replica.up]
        if probe or not up:
            return _first_to_answer(candidates, timeout)
        for replica in candidates:
            replica.probe_if_due()
        chosen: Future[Replica] = Future()
        chosen.set_result(up[next(self._turns) % len(up)])
        return chosen


def _first_to_answer(replicas: Sequence[Replica], timeout: float | None) -> Future[Replica]:
    """Fails as the last probe does, if each has failed."""
    chosen: Future[Replica] = Future()
    failures = itertools.count(1)

    def start(replica: Replica) -> None:
        def take(rpc: Any) -> None:
            if rpc.code() not in _NO_ANSWER:
                with suppress(InvalidStateError):
                    chosen.set_result(replica)

        def take_or_wait(rpc: Any) -> None:
            take(rpc)
            with suppress(InvalidStateError, ValueError):  # the choice is made, or the client closed
                if chosen.done():
                    return
                if next(failures) == len(replicas):
                    chosen.set_exception(rpc)
                else:
                    # It may be back long before a silent replica is given up.
                    waiting = replica.probe(timeout, take, patient=True)
                    chosen.add_done_callback(lambda _: waiting.cancel())

        replica.probe(timeout, take_or_wait)

    for replica in replicas:
        start(replica)
    return chosen


class Replicas:
    """The pool of all replicas, and for each model that one of them held damaged, a pool of those that serve it."""

    def __init__(self, addresses: Sequence[str], open_channel: Callable[[str, str], grpc.Channel]) -> None:
        """`open_channel` takes an address, and the name under which its servers must report healthy."""
        self._addresses, self._open_channel = addresses, open_channel
        self._of_models: dict[str, Pool] = {}
        self._lock, self._closed = threading.Lock(), False
        self.all = self._pool("")
        # With nothing to choose from, the first call is as good as a probe.
        self.all.replicas[0].up = len(addresses) == 1

    def best_for(self, model: str) -> Pool:
        pool = self._of_models.get(model)
        return pool if pool and any(replica.up for replica in pool.replicas) else self.all

    def serving(self, model: str) -> Pool:
        with self._lock:
            if self._closed:
                raise ValueError("the client is closed")
            if model not in self._of_models:
                self._of_models[model] = self._pool(f"models/{model}")
            return self._of_models[model]

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for pool in (self.all, *self._of_models.values()):
            for replica in pool.replicas:
                replica.channel.close()

    def _pool(self, health_name: str) -> Pool:
        return Pool([Replica(self._open_channel(address, health_name)) for address in self._addresses])
