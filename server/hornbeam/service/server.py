"""Starting and stopping a server, and the chores that go on beside its calls."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from typing import Any, Self

from prometheus_client import start_http_server

from hornbeam.errors import HornbeamError, InvalidArgumentError
from hornbeam.service.admission.certificates import Certificates
from hornbeam.service.admission.exposure import check_exposure
from hornbeam.service.admission.gate import Gate, Method, methods_of
from hornbeam.service.admission.tokens import Tokens
from hornbeam.service.config import Config, split_address
from hornbeam.service.grpc.listener import Listener
from hornbeam.service.jobs.uploads import remove_abandoned_uploads
from hornbeam.service.resources import Resources
from hornbeam.service.servicers.clustering import ClusteringServicer
from hornbeam.service.servicers.discovery import DiscoveryServicer
from hornbeam.service.servicers.evaluation import EvaluationServicer
from hornbeam.service.servicers.graph import GraphServicer
from hornbeam.service.servicers.models import ModelServicer
from hornbeam.service.servicers.prediction import PredictionServicer
from hornbeam.service.servicers.training import TrainingServicer
from hornbeam.service.servicers.updates import UpdateServicer
from hornbeam.service.telemetry import Metrics, log

# Each is named after its service, whose descriptor its module has imported.
_SERVICERS = (
    PredictionServicer,
    EvaluationServicer,
    ClusteringServicer,
    ModelServicer,
    TrainingServicer,
    UpdateServicer,
    DiscoveryServicer,
    GraphServicer,
)
_SECONDS_BETWEEN_STALL_CHECKS = 0.25

Chore = Callable[[], object]


class Server:
    """`with Server(config) as server:` serves on `server.address` once it is warm, and drains on leaving."""

    address: str = ""  # of gRPC, with the port that was chosen for port 0
    http_address: str | None = None
    metrics_address: str | None = None

    def __init__(self, config: Config, *, grpc: bool = True, edit: bool = False) -> None:
        """`edit` lets callers over HTTP change facts without a token."""
        if not config.models and config.store is None:
            raise InvalidArgumentError("name at least one model, or a folder of models with --store")
        check_exposure(config)
        self._config, self._grpc, self._edit = config, grpc, edit
        self._stops: list[Callable[[float], None]] = []  # of the listeners that are open
        self._tell_watchers: Callable[[], None] = lambda: None
        self._tokens, self._certificates = Tokens(config.tokens), Certificates.of(config)
        self._draining, self._stopped = threading.Event(), threading.Event()

    def __enter__(self) -> Self:
        config, metrics = self._config, Metrics()
        with ExitStack() as stack:
            self._resources = resources = Resources(config, metrics)
            stack.callback(resources.quick.stop)
            stack.callback(resources.bulk.stop)
            self._gate = gate = Gate(config, self._tokens, resources, metrics)
            self._reloads: list[Chore] = [lambda: self._tokens.reload(on_change=gate.end_revoked_calls)]
            self._reloads += [self._certificates.reload] if self._certificates else []
            if config.metrics:
                self._serve_metrics(config.metrics, metrics, stack)
            servicers = {f"hornbeam_api.v1.{kind.__name__.removesuffix('r')}": kind(resources) for kind in _SERVICERS}
            services = {name: methods_of(name, servicer) for name, servicer in servicers.items()}
            stack.callback(self._stop_listeners, 0.0)  # for one that is open when the next cannot be
            self._open_listeners(services)
            stack.callback(self._drain)
            addresses: dict[str, Any] = {
                "address": self.address,
                "http": self.http_address,
                "metrics": self.metrics_address,
            }
            log("listening", **addresses)
            # These have threads of their own, because a model can take minutes to load.
            _repeat([gate.end_stalled_calls], _SECONDS_BETWEEN_STALL_CHECKS, self._stopped)
            _repeat(self._reloads, config.refresh_seconds, self._stopped)
            self._open_models()
            _repeat([resources.catalog.refresh, self._resume_jobs], config.refresh_seconds, self._draining)
            resources.catalog.on_change = self._tell_watchers
            gate.closed_because = None
            self._tell_watchers()
            log("serving", **addresses, models=sorted(resources.catalog.all()))
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def reload(self) -> None:
        """Read the tokens and certificates now. A fault in a file is logged."""
        _do(self._reloads, {})
        log("reloaded")

    def _open_listeners(self, services: Mapping[str, Sequence[Method]]) -> None:
        config = self._config
        behind = config, services, self._gate, self._resources.catalog, self._certificates
        if config.http is not None:
            from hornbeam.service.http.listener import HttpListener  # a server without it starts sooner

            http = HttpListener(config.http, *behind, self._edit)
            self.http_address = http.address
            self._stops.append(http.stop)
        if self._grpc:
            listener = Listener(*behind)
            self.address, self._tell_watchers = listener.address, listener.health.tell_watchers
            self._stops.append(listener.stop)

    def _stop_listeners(self, deadline: float) -> None:
        while self._stops:
            self._stops.pop()(max(0.0, deadline - time.monotonic()))

    def _serve_metrics(self, address: str, metrics: Metrics, stack: ExitStack) -> None:
        host, port = split_address(address)
        try:
            http, _ = start_http_server(port, host.strip("[]"), metrics.registry)
        except OSError as error:
            raise HornbeamError(f"cannot serve metrics on {address}: {error.strerror}") from None
        stack.callback(http.server_close)
        stack.callback(http.shutdown)
        self.metrics_address = f"{host}:{http.server_port}"

    def _open_models(self) -> None:
        store = self._config.store
        if store and self._config.read_only:
            store.stat()
        elif store:
            store.mkdir(parents=True, exist_ok=True)
            remove_abandoned_uploads(store)
        self._resources.catalog.open()
        self._resume_jobs()

    def _resume_jobs(self) -> None:
        if self._grpc and not self._config.read_only:  # only gRPC can watch or cancel them
            self._resources.jobs.resume()
            self._resources.trainings.resume()

    def _drain(self) -> None:
        """The port stays open until the calls have ended, so that health checks hear NOT_SERVING."""
        deadline = time.monotonic() + self._config.drain_seconds
        self._draining.set()
        self._gate.closed_because = "shutting down"
        self._tell_watchers()
        log("draining")
        self._resources.jobs.stop()
        self._resources.trainings.stop()
        self._gate.wait_until_empty(deadline - time.monotonic())
        self._stop_listeners(deadline)
        self._stopped.set()
        log("stopped")


def _do(chores: list[Chore], errors: dict[Chore, str]) -> None:
    """One that fails stops no other, and is logged once for as long as it fails in the same way."""
    for chore in chores:
        last_error = errors.pop(chore, None)
        try:
            chore()
        except Exception as error:
            errors[chore] = str(error)
            if last_error != str(error):
                log("refresh failed", logging.ERROR, error=str(error))


def _repeat(chores: list[Chore], seconds: float, until: threading.Event) -> None:
    def repeat(errors: dict[Chore, str]) -> None:
        while not until.wait(seconds):
            _do(chores, errors)

    threading.Thread(target=repeat, args=({},), name="hornbeam-chores", daemon=True).start()
