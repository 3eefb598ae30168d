"""The models that a server offers, by name, and how it learns of new versions."""

from __future__ import annotations

import logging
import os
import re
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from grpc import StatusCode

from hornbeam.api.change import update
from hornbeam.api.model import Model, snapshot_of
from hornbeam.choices import Aggregation
from hornbeam.errors import ConflictError, HornbeamError, InvalidArgumentError, LimitError, NotFoundError
from hornbeam.records import ModelInfo, UpdateResult
from hornbeam.service.calls import Call
from hornbeam.service.config import Config
from hornbeam.service.failures import Failure, failure_of
from hornbeam.service.telemetry import Metrics, log
from hornbeam.store import storage
from hornbeam.store.snapshot import Snapshot

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,99}")


def checked_name(kind: str, name: str) -> str:
    """A name that a caller chooses. It becomes one component of a path, and never a hidden one."""
    if not _NAME.fullmatch(name):
        raise InvalidArgumentError(
            f"a {kind} name is 1 to 100 of A-Z, a-z, 0-9, '.', '_' and '-', starting with a letter or digit: "
            f"not {name!r}"
        )
    return name


@dataclass(frozen=True, eq=False)
class Served:
    """One version of a model. A call holds on to it, whatever replaces it meanwhile."""

    folder: Path
    model: Model
    info: ModelInfo

    @property
    def listing(self) -> object:
        """Changes when its rules, clusters or relations do, which an update seldom makes them."""
        snapshot = snapshot_of(self.model)
        clusters = snapshot.manifest.parts.get(Aggregation.NRNO)
        return snapshot.manifest.origin, clusters and clusters["checksum"], self.info.rules, self.info.relations


class Catalog:
    def __init__(self, config: Config, metrics: Metrics) -> None:
        self.store = config.store and config.store.absolute()
        self._max_models = config.limits.max_models
        self._given: dict[str, Path] = {}
        for folder in map(_named_folder, config.models):
            if self._given.setdefault(folder.name, folder) != folder:
                raise InvalidArgumentError(f"two models are called {folder.name!r}: rename one of the folders")
        self._served: dict[str, Served] = {}
        self._broken: dict[str, Failure] = {}
        self._next_try: dict[str, float] = {}
        self._busy: set[str] = set()
        self._reserving = threading.Lock()
        self._loading: dict[str, threading.RLock] = {}
        self._stamps: dict[str, object] = {}  # of each model's files, when they were last read
        self._writing: set[str] = set()  # the models whose lock this server holds for an update
        # Balancing clients send nothing to a server that is not ready, so it stays ready while they could mend it.
        self._mendable = self.store is not None and not config.read_only
        self._required = {checked_name("model", name) for name in config.require}
        if self.store is None and (unknown := sorted(self._required.difference(self._given))):
            raise InvalidArgumentError(f"--require names {unknown[0]!r}, but there is no --store to find it in")
        self._required.update(
            name for name, folder in self._given.items() if not (self._mendable and folder.parent == self.store)
        )
        self.on_change: Callable[[], None] = lambda: None  # called when a model's health has changed
        metrics.models.labels("served").set_function(lambda: len(self._served))
        metrics.models.labels("damaged").set_function(lambda: len(self._broken))
        metrics.models.labels("missing").set_function(lambda: len(self._required - {*self._served, *self._broken}))

    @property
    def ready(self) -> bool:
        only_damaged = bool(self._broken) and not self._served
        return all(map(self.serves, self._required)) and (self._mendable or not only_damaged)

    def serves(self, name: str) -> bool | None:
        """None for a name that it neither holds nor needs."""
        if name in self._served:
            return True
        return False if name in self._broken or name in self._required else None

    def open(self) -> None:
        """A model that the operator named has to open. One that is only in the store may fail alone."""
        for name, folder in self._given.items():
            self._load(name, folder)
        self.refresh()

    def all(self) -> dict[str, Served]:
        return dict(self._served)

    def folders(self) -> dict[str, Path]:
        """Of the served models, and of those that have been sent for training."""
        trained = [name for name in self._stored() if (self._store() / name / storage.TRAINING_JOBS).is_dir()]
        return {name: self._store() / name for name in trained} | {name: one.folder for name, one in self.all().items()}

    def get(self, name: str, call: Call) -> Served:
        if served := self._served.get(name):
            call.model = name
            if self._is_behind(name, served):
                self._follow_updates(name, served)
            return self._served.get(name, served)  # another thread may have followed meanwhile
        if not name:
            raise InvalidArgumentError("model is required")
        if broken := self._broken.get(name):
            raise Failure(broken.code, broken.reason, broken.message)
        raise NotFoundError("model", name)

    def folder_of(self, name: str, call: Call) -> Path:
        """Also of a model that does not open."""
        if name in self._broken:
            return self._given.get(name) or self._store() / name
        return self.get(name, call).folder

    def update(self, name: str, batches: Sequence[update.Batch]) -> list[UpdateResult | HornbeamError]:
        """Apply batches with one write, and serve the result."""

        def serve(snapshot: Snapshot) -> None:
            self._serve(name, Model(snapshot))
            self._stamps[name] = snapshot.stamp()
            self._writing ^= {name}  # set by the call before the write, and cleared by the one after

        with self._lock_of(name):
            if (served := self._served.get(name)) is None:
                raise NotFoundError("model", name)
            try:
                return update.apply(snapshot_of(served.model), batches, serve)
            finally:
                self._writing.discard(name)

    def refresh(self, only: str | None = None) -> None:
        """Serve what is on disk now. A version that fails to open leaves the one before in service."""
        for name in [only] if only else sorted({*self._given, *self._stored(), *self._served, *self._broken}):
            folder = self._given.get(name) or self._store() / name
            if not only and time.monotonic() < self._next_try.get(name, 0):
                continue
            with self._lock_of(name):
                self._next_try.pop(name, None)
                started, before = time.monotonic(), (name in self._served, name in self._broken)
                try:
                    if _holds_model(folder):
                        self._load(name, folder)
                    else:
                        self._forget(name)
                except Exception as error:
                    failure = _unloadable(name, error)
                    if str(self._broken.get(name)) != failure.message:
                        log("model not loaded", logging.ERROR, model=name, error=str(error))
                    self._broken[name] = failure
                    # Each try reads the whole model, so tries take a small share of the time.
                    self._next_try[name] = started + 20 * (time.monotonic() - started)
            if before != (name in self._served, name in self._broken):
                self.on_change()

    def room_for(self, name: str, *, replace: bool) -> Path:
        """The folder for a new model, if it could be created now."""
        folder = self._in_store(checked_name("model", name))
        stored = {other for other in self._stored() if _holds_model(self._store() / other)}
        if name in stored and not replace:
            raise Failure(StatusCode.ALREADY_EXISTS, "MODEL_EXISTS", f"there is a model {name!r} already")
        if name not in stored and len(stored | self._busy | {name}) > self._max_models:
            raise LimitError(f"the store is at its limit of {self._max_models:,} models")
        return folder

    @contextmanager
    def creating(self, name: str, *, replace: bool) -> Iterator[Path]:
        """The same, kept from other callers. The model is served on leaving."""
        with self._changing(checked_name("model", name)):
            yield self.room_for(name, replace=replace)

    @contextmanager
    def deleting(self, name: str) -> Iterator[Path]:
        if name not in self._served and name not in self._broken:
            raise NotFoundError("model", name)
        with self._changing(name) as folder:
            yield folder

    def _in_store(self, name: str) -> Path:
        folder = self._store() / name
        if self._given.get(name, folder) != folder:
            message = f"model {name!r} is not in the server's store, so only its operator can replace or delete it"
            raise Failure(StatusCode.FAILED_PRECONDITION, "NOT_IN_STORE", message)
        return folder

    @contextmanager
    def _changing(self, name: str) -> Iterator[Path]:
        folder = self._in_store(name)
        with self._reserving:
            if name in self._busy:
                raise ConflictError(f"another call is creating or deleting model {name!r}")
            self._busy.add(name)
        try:
            yield folder
        finally:
            self.refresh(name)
            self._busy.discard(name)

    def _store(self) -> Path:
        if self.store is None:
            message = "the server was started without --store, so it can neither create nor delete models"
            raise Failure(StatusCode.FAILED_PRECONDITION, "NO_STORE", message)
        return self.store

    def _stored(self) -> list[str]:
        return [path.name for path in self.store.glob("*") if _NAME.fullmatch(path.name)] if self.store else []

    def _lock_of(self, name: str) -> threading.RLock:
        """A model can take minutes to load, which must not hold up the updates of another."""
        return self._loading.setdefault(name, threading.RLock())

    def _is_behind(self, name: str, served: Served) -> bool:
        """An update that this server is writing has not been acknowledged, so nobody needs to see it yet."""
        return snapshot_of(served.model).stamp() != self._stamps.get(name) and name not in self._writing

    def _follow_updates(self, name: str, served: Served) -> None:
        """Whoever was told of an update by another replica, or by the command line, sees it here at once.

        A new build is left to the next refresh, since calls would have to wait for it to load.
        """
        snapshot = snapshot_of(served.model)
        stamp, is_update = snapshot.stamp(), False
        with suppress(HornbeamError):
            stored = storage.read_manifest(served.folder)
            is_update = stored.log is not None and stored.origin == snapshot.manifest.origin
        if not is_update or name in self._broken:
            self._stamps[name] = stamp
        else:
            with self._lock_of(name):
                if self._is_behind(name, self._served.get(name, served)):
                    self.refresh(name)

    def _load(self, name: str, folder: Path) -> None:
        model = served.model.pinned() if (served := self._served.get(name)) else Model.open(folder)
        stamp = snapshot_of(model).stamp()  # taken first, so that no later write goes unnoticed
        model.refresh()
        self._serve(name, model)
        self._stamps[name] = stamp
        self._broken.pop(name, None)

    def _serve(self, name: str, model: Model) -> None:
        served, snapshot = self._served.get(name), snapshot_of(model)
        before = served and snapshot_of(served.model)
        if snapshot is before:
            return
        is_new = not before or before.manifest != snapshot.manifest
        if not before or before.manifest.parts != snapshot.manifest.parts:
            model.warm_up()
        _ = snapshot.engines.for_queries(0).knowledge  # so that the first query does not pay for it
        self._served[name] = Served(snapshot.folder, model, model.info())
        if is_new:
            log("model loaded", model=name, version=model.version)

    def _forget(self, name: str) -> None:
        self._broken.pop(name, None)
        if self._served.pop(name, None):
            log("model removed", model=name)


def _unloadable(name: str, error: Exception) -> Failure:
    """Whatever the cause, the reason is the one that sends a client to another replica."""
    if isinstance(error, HornbeamError | MemoryError):
        failure = failure_of(error)
        return Failure(failure.code, "MODEL_DAMAGED", failure.message)
    return Failure(StatusCode.INTERNAL, "MODEL_DAMAGED", f"model {name!r} did not load: the server's log has the cause")


def _holds_model(folder: Path) -> bool:
    return (folder / storage.MANIFEST).exists()


def _named_folder(path: Path) -> Path:
    """Links are not followed, so that an operator can point one at another folder."""
    return Path(os.path.abspath(path))
