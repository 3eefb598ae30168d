"""Logs as JSON lines, and Prometheus metrics."""

from __future__ import annotations

import json
import logging
from collections.abc import Callable
from contextvars import ContextVar
from datetime import UTC, datetime

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

logger = logging.getLogger("hornbeam.service")
request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_QUEUE = "lane"  # the label for "quick" and "bulk", as dashboards know it
_LATENCY_BUCKETS = (0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10, 60, 600)


def log(event: str, level: int = logging.INFO, **fields: object) -> None:
    logger.log(level, event, extra={"fields": fields})


class JsonFormatter(logging.Formatter):
    """One line of ASCII a record, so that no text of a caller can start a line or steer a terminal."""

    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            "request_id": request_id.get(),
            **getattr(record, "fields", {}),
            "traceback": self.formatException(record.exc_info) if record.exc_info else None,
        }
        return json.dumps({key: value for key, value in entry.items() if value not in (None, "")}, default=str)


class Metrics:
    """No label takes a caller's text, so the number of series is fixed."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.calls = Counter("hornbeam_calls", "Calls that have ended.", ["method", "code"], registry=registry)
        self.latency = Histogram(
            "hornbeam_call_seconds", "Duration of calls.", ["method"], buckets=_LATENCY_BUCKETS, registry=registry
        )
        self.batch_sizes = Histogram(
            "hornbeam_batch_queries",
            "Queries in each batch that the engine ran.",
            [_QUEUE],
            buckets=(1, 2, 4, 8, 16, 32, 64, 128, 256),
            registry=registry,
        )
        self.queue_depth = Gauge("hornbeam_queue_depth", "Queries waiting for the engine.", [_QUEUE], registry=registry)
        self.jobs = Counter("hornbeam_jobs", "Jobs that have ended.", ["kind", "state"], registry=registry)
        self.models = Gauge("hornbeam_models", "Models by their state.", ["state"], registry=registry)
        self.in_use = Gauge("hornbeam_in_use", "What is taken of each limit.", ["limit"], registry=registry)

    def track(self, limit: str, taken: Callable[[], float]) -> None:
        self.in_use.labels(limit).set_function(taken)
