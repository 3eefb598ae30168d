"""Starting and stopping a server."""

from __future__ import annotations

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Self

import grpc
from grpc_health.v1 import health, health_pb2_grpc
from grpc_reflection.v1alpha import reflection, reflection_pb2
from prometheus_client import start_http_server

from hornbeam.errors import HornbeamError, InvalidArgumentError
from hornbeam.service.access import Tokens, check_exposure, server_credentials, split_address
from hornbeam.service.config import Config
from hornbeam.service.gate import Gate
from hornbeam.service.health import Health
from hornbeam.service.resources import Resources
from hornbeam.service.servicers.clustering import ClusteringServicer
from hornbeam.service.servicers.evaluation import EvaluationServicer
from hornbeam.service.servicers.models import ModelServicer
from hornbeam.service.servicers.prediction import PredictionServicer
from hornbeam.service.servicers.uploads import remove_abandoned_uploads
from hornbeam.service.telemetry import Metrics, log
from hornbeam_api.v1 import clustering_pb2, evaluation_pb2, model_pb2, prediction_pb2

_SERVICERS = {
    prediction_pb2.DESCRIPTOR.services_by_name["PredictionService"]: PredictionServicer,
    evaluation_pb2.DESCRIPTOR.services_by_name["EvaluationService"]: EvaluationServicer,
    clustering_pb2.DESCRIPTOR.services_by_name["ClusteringService"]: ClusteringServicer,
    model_pb2.DESCRIPTOR.services_by_name["ModelService"]: ModelServicer,
}
_SERVICE_NAMES = [service.full_name for service in _SERVICERS]
_SPARE_THREADS = 32  # for health checks, and for refusing calls
_OPTIONS = {
    "grpc.so_reuseport": 0,  # or a second server would share the port in silence
    "grpc.keepalive_time_ms": 60_000,  # frees the streams of callers that have vanished
    "grpc.keepalive_permit_without_calls": 1,
    "grpc.http2.min_ping_interval_without_data_ms": 5000,
}


class Server:
    """`with Server(config) as server:` serves on `server.address` once it is warm, and drains on leaving."""

    address: str  # with the port that was chosen for port 0
    metrics_address: str | None = None

    def __init__(self, config: Config) -> None:
        if not config.models and config.store is None:
            raise InvalidArgumentError("name at least one model, or a folder of models with --store")
        check_exposure(config)
        self._config = config
        self._tokens = Tokens(config.tokens)
        self._stopping = threading.Event()

    def __enter__(self) -> Self:
        config, metrics = self._config, Metrics()
        with ExitStack() as stack:
            self._resources = resources = Resources(config, metrics)
            stack.callback(resources.quick.stop)
            stack.callback(resources.bulk.stop)
            self._gate = Gate(config, self._tokens, resources, metrics)
            if config.metrics:
                self._serve_metrics(config.metrics, metrics, stack)
            self._listen()
            stack.callback(self._drain)
            log("listening", address=self.address, metrics=self.metrics_address)
            if config.store and config.read_only:
                config.store.stat()
            elif config.store:
                config.store.mkdir(parents=True, exist_ok=True)
                remove_abandoned_uploads(config.store)
            resources.catalog.open()
            self._resume_jobs()
            threading.Thread(target=self._keep_fresh, name="hornbeam-refresh", daemon=True).start()
            self._gate.closed_because = None
            self._health.open()
            log("serving", address=self.address, metrics=self.metrics_address, models=sorted(resources.catalog.all()))
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def _listen(self) -> None:
        config, limits, credentials = self._config, self._config.limits, server_credentials(self._config)
        threads = limits.max_calls + limits.max_streams + _SPARE_THREADS
        options = {**_OPTIONS, "grpc.max_receive_message_length": limits.max_message_bytes}
        self._pool = ThreadPoolExecutor(threads, "hornbeam-call")
        self._grpc = server = grpc.server(self._pool, options=list(options.items()), maximum_concurrent_rpcs=threads)
        for service, servicer in _SERVICERS.items():
            server.add_generic_rpc_handlers([self._gate.handlers(service, servicer(self._resources))])
        self._health = Health(_SERVICE_NAMES)
        health_pb2_grpc.add_HealthServicer_to_server(self._health, server)
        mirror = reflection.ReflectionServicer([*_SERVICE_NAMES, health.SERVICE_NAME, reflection.SERVICE_NAME])
        described = reflection_pb2.DESCRIPTOR.services_by_name["ServerReflection"]
        server.add_generic_rpc_handlers([self._gate.handlers(described, mirror, harmless=True)])
        try:
            if credentials:
                port = server.add_secure_port(config.listen, credentials)
            else:
                port = server.add_insecure_port(config.listen)
        except RuntimeError:
            raise HornbeamError(f"cannot listen on {config.listen}: it is in use, or not this machine's") from None
        self.address = f"{split_address(config.listen)[0]}:{port}"
        server.start()

    def _serve_metrics(self, address: str, metrics: Metrics, stack: ExitStack) -> None:
        host, port = split_address(address)
        try:
            http, _ = start_http_server(port, host.strip("[]"), metrics.registry)
        except OSError as error:
            raise HornbeamError(f"cannot serve metrics on {address}: {error.strerror}") from None
        stack.callback(http.server_close)
        stack.callback(http.shutdown)
        self.metrics_address = f"{host}:{http.server_port}"

    def _resume_jobs(self) -> None:
        if not self._config.read_only:
            self._resources.jobs.resume()

    def _keep_fresh(self) -> None:
        failing: dict[object, str] = {}
        while not self._stopping.wait(self._config.refresh_seconds):
            for chore in (self._tokens.reload, self._resources.catalog.refresh, self._resume_jobs):
                try:
                    chore()
                    failing.pop(chore, None)
                except Exception as error:
                    if failing.get(chore) != str(error):
                        log("refresh failed", logging.ERROR, error=str(error))
                    failing[chore] = str(error)

    def _drain(self) -> None:
        log("draining")
        self._stopping.set()
        self._health.close()
        self._gate.closed_because = "shutting down"
        stopped = self._grpc.stop(self._config.drain_seconds)
        self._resources.jobs.stop()
        stopped.wait()
        self._pool.shutdown()
        log("stopped")
