"""Everything that an operator can set. This module imports nothing heavy, so that `--help` can show the defaults."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from hornbeam.errors import InvalidArgumentError
from hornbeam.limits import DEFAULT_WORK_LIMIT


@dataclass(frozen=True, kw_only=True)
class Limits:
    max_message_bytes: int = 4 << 20
    max_queries: int = 10_000  # in one message
    max_top_k: int = 1000
    max_rules: int = 20  # attached to one candidate
    max_results: int = 50_000  # candidates and their rules in one response
    work_limit: int = DEFAULT_WORK_LIMIT
    max_calls: int = 256  # unary calls at once
    max_streams: int = 128
    max_queued_queries: int = 100_000  # of all unary calls
    max_tasks: int = 4  # uploads at once, and as many evaluations and changes of thresholds
    max_fits: int = 16  # jobs that have not ended
    max_upload_bytes: int = 1 << 30  # of one upload as it is sent, and of each of its files unpacked
    max_build_seconds: int = 3600  # mining included
    max_mined_rules: int = 5_000_000
    max_models: int = 100  # in the store
    max_idle_seconds: float = 60.0  # that a caller may keep a call waiting
    caller_share: float = 0.75  # of the calls, streams, queued queries and tasks that other callers leave


@dataclass(frozen=True, kw_only=True)
class Config:
    models: Sequence[Path] = ()
    store: Path | None = None  # the folder of the models that callers create
    listen: str = "127.0.0.1:50051"
    read_only: bool = False
    threads: int | None = None
    scheduler: str | None = None
    tls_cert: Path | None = None
    tls_key: Path | None = None
    tls_client_ca: Path | None = None
    tokens: Path | None = None
    insecure: bool = False
    metrics: str | None = None
    public_metrics: bool = False
    refresh_seconds: float = 1.0
    drain_seconds: float = 25.0
    limits: Limits = Limits()
    require: Sequence[str] = ()  # models of the store without which the server is not ready
    http: str | None = None
    http_host: Sequence[str] = ()  # further names by which HTTP callers know the server


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    if not re.fullmatch(r"[\w.-]+|\[[\w:.%]+\]", host) or not port.isdecimal() or int(port) > 65535:
        raise InvalidArgumentError(f"an address is HOST:PORT, such as 127.0.0.1:50051 or [::1]:50051, not {address!r}")
    return host, int(port)
