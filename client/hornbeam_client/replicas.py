"""The servers that a client may call, and which of them are up.

Each address has a channel of its own. gRPC can balance one channel over a list, but only of numeric addresses,
which it never resolves again and cannot send through a proxy.
"""

from __future__ import annotations

import itertools
import socket
import threading
import time
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from typing import Any

import grpc
from google.protobuf.wrappers_pb2 import Int32Value, StringValue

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
_SERVING = 1

Metadata = tuple[tuple[str, str], ...]


class Replica:
    """One address. Its channel balances over the healthy servers that the address resolves to."""

    def __init__(self, channel: grpc.Channel, metadata: Metadata, model: str = "") -> None:
        """With a model, it counts as up only while it serves that model."""
        self.channel, self.up = channel, False
        self.methods = {name: method for stub in _STUBS for name, method in vars(stub(channel)).items()}
        self._check: Any = channel.unary_unary("/grpc.health.v1.Health/Check")
        # On the wire these wrappers equal the health messages, which spares the client a package.
        self._question = StringValue(value=model and f"models/{model}").SerializeToString()
        self._metadata, self._next_probe = metadata, 0.0

    def probe(self, timeout: float | None, then: Callable[[Any], object], *, patient: bool = False) -> Any:
        """Find out whether it is up."""

        def record(rpc: Any) -> None:
            self.up = self.is_up_by(rpc)
            self._next_probe = time.monotonic() + _SECONDS_BETWEEN_PROBES
            then(rpc)

        self._next_probe = float("inf")
        rpc = self._check.future(self._question, timeout, self._metadata, wait_for_ready=patient)
        rpc.add_done_callback(record)
        return rpc

    def is_up_by(self, probe: Any) -> bool:
        if not self._question:
            return probe.code() not in _NO_ANSWER  # the channel reaches only servers that are ready
        return probe.code() is grpc.StatusCode.OK and Int32Value.FromString(probe.result()).value == _SERVING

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


class _NotServing(grpc.RpcError):
    """The replicas answer, but not that they serve the model."""

    def code(self) -> grpc.StatusCode:
        return grpc.StatusCode.UNAVAILABLE

    def details(self) -> str:
        return "no replica serves the model"

    def trailing_metadata(self) -> Any:
        return ()


def _first_to_answer(replicas: Sequence[Replica], timeout: float | None) -> Future[Replica]:
    """Fails as the last probe does, if each has failed."""
    chosen: Future[Replica] = Future()
    failures = itertools.count(1)

    def start(replica: Replica) -> None:
        def take(rpc: Any) -> None:
            if replica.is_up_by(rpc):
                with suppress(InvalidStateError):
                    chosen.set_result(replica)

        def take_or_wait(rpc: Any) -> None:
            take(rpc)
            with suppress(InvalidStateError, ValueError):  # the choice is made, or the client closed
                if chosen.done():
                    return
                if next(failures) == len(replicas):
                    chosen.set_exception(rpc if rpc.code() in _NO_ANSWER else _NotServing())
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

    def __init__(
        self, addresses: Sequence[str], open_channel: Callable[[str], grpc.Channel], metadata: Metadata
    ) -> None:
        self._addresses, self._open_channel, self._metadata = addresses, open_channel, metadata
        self._of_models: dict[str, Pool] = {}
        self._by_model_and_server: dict[tuple[str, str], Replica] = {}
        self._lock, self._closed = threading.Lock(), False
        self.all = Pool([Replica(open_channel(address), metadata) for address in addresses])
        # With nothing to choose from, the first call is as good as a probe.
        self.all.replicas[0].up = len(addresses) == 1

    def best_for(self, model: str) -> Pool:
        pool = self._of_models.get(model)
        return pool if pool and any(replica.up for replica in pool.replicas) else self.all

    def serving(self, model: str) -> Pool:
        """Each server behind a name is asked by itself, since gRPC's own health checks cannot carry a token."""
        servers = dict.fromkeys(server for address in self._addresses for server in _servers_behind(address))
        with self._lock:
            if self._closed:
                raise ValueError("the client is closed")
            known = self._by_model_and_server
            for server in servers:
                if (model, server) not in known:
                    known[model, server] = Replica(self._open_channel(server), self._metadata, model)
            self._of_models[model] = pool = Pool([known[model, server] for server in servers])
            return pool

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for replica in (*self.all.replicas, *self._by_model_and_server.values()):
            replica.channel.close()


def _servers_behind(address: str) -> list[str]:
    host, _, port = address.rpartition(":")
    with suppress(OSError):
        found = [str(entry[4][0]) for entry in socket.getaddrinfo(host.strip("[]"), port, type=socket.SOCK_STREAM)]
        if len(found) > 1:
            return [f"[{ip}]:{port}" if ":" in ip else f"{ip}:{port}" for ip in found]
    return [address]
