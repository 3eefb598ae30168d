"""What the servicers share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

from hornbeam.monitor import Monitor
from hornbeam.service.calls import Call
from hornbeam.service.catalog import Catalog, Served
from hornbeam.service.config import Config
from hornbeam.service.jobs.commits import Committer
from hornbeam.service.jobs.fits import Fits
from hornbeam.service.jobs.queue import Jobs
from hornbeam.service.jobs.trainings import Trainings
from hornbeam.service.scheduling.fair_queue import FairQueue
from hornbeam.service.scheduling.places import Places
from hornbeam.service.telemetry import Metrics
from hornbeam.work import LocalRunner

T = TypeVar("T")

_QUICK_BATCH, _BULK_BATCH = 64, 256


class Resources:
    """Small calls have threads of their own, so they never wait for a bulk stream's batch to end."""

    def __init__(self, config: Config, metrics: Metrics) -> None:
        self.limits = limits = config.limits
        self.read_only = config.read_only
        self.threads = LocalRunner(config.threads).workers
        self.catalog = Catalog(config, metrics)
        self._fit, self.training = Fits(config), Trainings(config, self.catalog)
        self.jobs = Jobs(self._fit, self.catalog, metrics, limits.max_fits)
        self.trainings = Jobs(self.training, self.catalog, metrics, limits.max_fits)
        self.committer = Committer(self.catalog)
        self.quick = FairQueue("quick", self.threads, _QUICK_BATCH, metrics)
        self.bulk = FairQueue("bulk", self.threads, _BULK_BATCH, metrics)

        def places(label: str, limit: int, what: str) -> Places:
            made = Places(limit, what, limits.caller_share)
            metrics.track(label, lambda: made.taken)
            return made

        self.calls = places("calls", limits.max_calls, "calls at once")
        self.streams = places("streams", limits.max_streams, "streams at once")
        self.queued_queries = places("queued_queries", limits.max_queued_queries, "queued queries")
        self.tasks = places("tasks", limits.max_tasks, "evaluations and changes of thresholds at once")
        # An upload goes at its caller's speed, so it must not hold a place that an evaluation needs.
        self.uploads = places("uploads", limits.max_tasks, "uploads at once")

    def start_fit(self, served: Served, name: str, options: Any) -> str:
        return self.jobs.start(served.folder, name, options, self._fit.accept(served, options))

    def in_turn(self, work: Callable[[Monitor], T], call: Call) -> T:
        """Run work that shares no batch on the bulk queue, whose threads bound the memory that such work takes."""
        return cast(T, self.bulk.run(lambda _, monitor: [work(monitor)], [None], call)[0])
