"""Group commit: the updates that arrive while one write of a model goes on share the next."""

from __future__ import annotations

import threading
import time
from concurrent.futures import Future

from hornbeam.api.change.update import Batch
from hornbeam.records import UpdateResult
from hornbeam.service.catalog import Catalog
from hornbeam.service.failures import Failure, failure_of

_LONGEST_REST_SECONDS = 0.05


class Committer:
    """A model has a thread for as long as batches wait for it."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._waiting: dict[str, list[tuple[Batch, Future[UpdateResult | Failure]]]] = {}
        self._lock = threading.Lock()

    def submit(self, model: str, batch: Batch) -> Future[UpdateResult | Failure]:
        """The result is the batch's own outcome, and an exception that of the whole write. Batches keep their order."""
        future: Future[UpdateResult | Failure] = Future()
        with self._lock:
            if model not in self._waiting:
                threading.Thread(target=self._write_all, args=(model,), name="hornbeam-commits", daemon=True).start()
            self._waiting.setdefault(model, []).append((batch, future))
        return future

    def _write_all(self, model: str) -> None:
        while group := self._next_group(model):
            began = time.thread_time()
            self._write(model, [each for each in group if each[1].set_running_or_notify_cancel()])
            # A write may copy the graph's arrays. Resting as long leaves the core to queries, and gathers more batches.
            time.sleep(min(time.thread_time() - began, _LONGEST_REST_SECONDS))

    def _next_group(self, model: str) -> list[tuple[Batch, Future[UpdateResult | Failure]]]:
        with self._lock:
            if group := self._waiting.pop(model):
                self._waiting[model] = []
            return group

    def _write(self, model: str, group: list[tuple[Batch, Future[UpdateResult | Failure]]]) -> None:
        try:
            outcomes = self._catalog.update(model, [batch for batch, _ in group])
        except Exception as error:
            failure = failure_of(error)
            for _, future in group:
                future.set_exception(Failure(failure.code, failure.reason, failure.message))
        else:
            for (_, future), outcome in zip(group, outcomes, strict=True):
                future.set_result(failure_of(outcome) if isinstance(outcome, Exception) else outcome)
