"""The tries of one call: where each goes, and whether and when another follows."""

from __future__ import annotations

import random
import time
from concurrent.futures import Future
from typing import Any

import grpc

from hornbeam_client.errors import ServiceError
from hornbeam_client.replicas import Pool, Replica, Replicas

_REFUSED_UNTOUCHED = ("OVERLOADED", "NOT_READY")
# The server's own errors have a reason. Without one, these codes tell of a connection that broke.
_BROKEN = (grpc.StatusCode.CANCELLED, grpc.StatusCode.INTERNAL)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0


class Attempts:
    def __init__(
        self,
        replicas: Replicas,
        metadata: tuple[tuple[str, str], ...],
        retry_seconds: float,
        model: str,
        timeout: float | None,
        repeatable: bool = True,
    ) -> None:
        self._replicas, self._metadata, self._retry_seconds = replicas, metadata, retry_seconds
        self._model, self._repeatable = model, repeatable
        self._deadline = None if timeout is None else time.monotonic() + timeout
        self._pool = replicas.best_for(model) if repeatable else replicas.all
        self._called: Replica | None = None  # by this try, once it has sent something
        self.progressed()

    @property
    def timeout(self) -> float | None:
        return None if self._deadline is None else max(0.0, self._deadline - time.monotonic())

    def route(self) -> Future[Replica]:
        """Begin a try. A call that cannot be repeated goes only to a replica that has just answered."""
        self._called = None
        return self._pool.choose(self._failed, self.timeout, probe=not self._repeatable)

    def start(self, replica: Replica, method: str, argument: Any, *, as_future: bool = False) -> Any:
        self._called = replica
        invoke = replica.methods[method].future if as_future else replica.methods[method]
        return invoke(argument, timeout=self.timeout, metadata=self._metadata)

    def progressed(self) -> None:
        """The server has answered, so a later failure gets the full time to recover."""
        self._give_up: float | None = None
        self._pause = _FIRST_PAUSE
        self._failed: set[Replica] = set()  # since the last pause
        self._damage: ServiceError | None = None
        self._lost_one = False

    def pause_after(self, error: ServiceError) -> float:
        """How long to wait before the next try. Raises the error if there is to be none."""
        if error.reason == "STREAM_IDLE" and self._repeatable:
            self.progressed()
            return 0
        called = self._called
        lost = error.code is grpc.StatusCode.UNAVAILABLE or (error.code in _BROKEN and not error.reason)
        self._failed.update([called] if called else self._pool.replicas)
        if lost and called:
            called.up, self._lost_one = False, True
        if error.reason == "MODEL_DAMAGED" and self._repeatable and self._model:
            self._damage = error
            if self._pool is not self._replicas.all:
                return self._look_further()
            self._turn_to(self._replicas.serving(self._model))
            return 0
        if not (error.reason in _REFUSED_UNTOUCHED or (lost and (self._repeatable or not called))):
            raise error from None
        if lost and self._pool is not self._replicas.all:
            return self._look_further()
        return 0 if any(replica.up for replica in self._untried()) else self._back_off(error)

    def _look_further(self) -> float:
        """A try has failed among the replicas that serve the model."""
        if self._untried():
            return 0
        self._turn_to(self._replicas.all)
        if self._damage is None:
            return 0
        if self._lost_one or not all(replica.up for replica in self._pool.replicas):
            return self._back_off(self._damage)  # the one that is away may come back with a sound copy
        raise self._damage from None

    def _untried(self) -> list[Replica]:
        return [replica for replica in self._pool.replicas if replica not in self._failed]

    def _turn_to(self, pool: Pool) -> None:
        self._pool = pool
        self._failed.clear()

    def _back_off(self, error: ServiceError) -> float:
        now, pause = time.monotonic(), self._pause * random.uniform(0.5, 1)
        if self._give_up is None:
            self._give_up = min(now + self._retry_seconds, self._deadline or float("inf"))
        if now + pause > self._give_up:
            raise error from None
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        self._failed.clear()
        return pause
