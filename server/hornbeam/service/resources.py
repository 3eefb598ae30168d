"""What the servicers share."""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar, cast

from hornbeam.monitor import Monitor
from hornbeam.service.calls import Call
from hornbeam.service.catalog import Catalog
from hornbeam.service.config import Config
from hornbeam.service.jobs.queue import Jobs
from hornbeam.service.scheduling.lanes import Lane
from hornbeam.service.scheduling.places import Places
from hornbeam.service.telemetry import Metrics
from hornbeam.work import LocalRunner

T = TypeVar("T")

_QUICK_BATCH, _BULK_BATCH = 64, 256


class Resources:
    """Small calls have threads of their own, so they never wait for a bulk stream's batch to end."""

    def __init__(self, config: Config, metrics: Metrics) -> None:
        self.limits = limits = config.limits
        self.threads = LocalRunner(config.threads).workers
        self.catalog = Catalog(config)
        self.jobs = Jobs(config, self.catalog, metrics)
        self.quick = Lane("quick", self.threads, _QUICK_BATCH, metrics)
        self.bulk = Lane("bulk", self.threads, _BULK_BATCH, metrics)
        self.calls = Places(limits.max_calls, "calls at once")
        self.streams = Places(limits.max_streams, "streams at once")
        self.queued_queries = Places(limits.max_queued_queries, "queued queries")
        self.tasks = Places(limits.max_tasks, "uploads, evaluations and changes of thresholds at once")
        metrics.track("calls", lambda: self.calls.taken)
        metrics.track("streams", lambda: self.streams.taken)
        metrics.track("queued_queries", lambda: self.queued_queries.taken)
        metrics.track("tasks", lambda: self.tasks.taken)

    def in_turn(self, work: Callable[[Monitor], T], call: Call) -> T:
        """Run work that shares no batch on the bulk lane, whose threads bound the memory that such work takes."""
        return cast(T, self.bulk.run(lambda _, monitor: [work(monitor)], [None], call)[0])
