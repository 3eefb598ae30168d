"""`hornbeam serve`. Each option is also the environment variable HORNBEAM_ and its name in capitals."""

import dataclasses
import gc
import logging
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from hornbeam.limits import MAX_RULES_PER_CANDIDATE, MAX_WORK_LIMIT
from hornbeam.service.config import Config, Limits

if TYPE_CHECKING:
    from hornbeam.service.server import Server

_SWITCH_SECONDS = 0.001


class LogLevel(StrEnum):
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def _option(name: str, help: str, metavar: str | None = None, **settings: Any) -> Any:
    variable = "HORNBEAM_" + name.upper().replace("-", "_")
    return Option(f"--{name}", envvar=variable, metavar=metavar, help=help, **settings)


def _limit(name: str, help: str, most: int | None = None) -> Any:
    return _option(name, help, "N", min=1, max=most)


def command(
    models: Annotated[
        list[Path] | None, Argument(metavar="[MODEL]...", envvar="HORNBEAM_MODELS", help="Folders of models.")
    ] = None,
    store: Annotated[
        Path | None, _option("store", "Serve all models in this folder, and keep uploads there.", "DIR")
    ] = None,
    require: Annotated[
        list[str] | None, _option("require", "Be ready only while this model of the store is served.", "NAME")
    ] = None,
    listen: Annotated[str, _option("listen", "Where to listen. Port 0 takes a free one.", "HOST:PORT")] = Config.listen,
    http: Annotated[
        str | None, _option("http", "Also serve the reading calls as JSON, and the explorer, here.", "HOST:PORT")
    ] = None,
    http_host: Annotated[
        list[str] | None, _option("http-host", "A further name by which HTTP callers reach the server.", "NAME")
    ] = None,
    read_only: Annotated[
        bool, _option("read-only", "Be a replica: change nothing, and follow changes on disk.")
    ] = False,
    threads: Annotated[int | None, _option("threads", "Threads to use. Default: all cores.", "N", min=1)] = None,
    scheduler: Annotated[
        str | None, _option("scheduler", "Run fits on this Dask scheduler's cluster.", "ADDRESS")
    ] = None,
    tls_cert: Annotated[Path | None, _option("tls-cert", "The server's certificate chain, as PEM.", "FILE")] = None,
    tls_key: Annotated[Path | None, _option("tls-key", "Its private key, as PEM.", "FILE")] = None,
    tls_client_ca: Annotated[
        Path | None, _option("tls-client-ca", "Require certificates that this authority signed.", "FILE")
    ] = None,
    tokens: Annotated[
        Path | None, _option("tokens", "Require bearer tokens: lines of ROLE TOKEN [NAME].", "FILE")
    ] = None,
    insecure: Annotated[bool, _option("insecure", "Allow listening beyond loopback without credentials.")] = False,
    metrics: Annotated[str | None, _option("metrics", "Serve Prometheus metrics here.", "HOST:PORT")] = None,
    public_metrics: Annotated[bool, _option("public-metrics", "Allow metrics beyond loopback.")] = False,
    log_level: Annotated[LogLevel, _option("log-level", "At info, every call is logged.")] = LogLevel.INFO,
    refresh_seconds: Annotated[
        float,
        _option("refresh-seconds", "How often to look for new versions and credentials.", "S", min=0.01, max=86400),
    ] = Config.refresh_seconds,
    drain_seconds: Annotated[
        float, _option("drain-seconds", "How long calls may go on after SIGTERM.", "S", min=0, max=86400)
    ] = Config.drain_seconds,
    max_message_bytes: Annotated[
        int, _limit("max-message-bytes", "Size of one request message.", 2**31 - 1)
    ] = Limits.max_message_bytes,
    max_queries: Annotated[int, _limit("max-queries", "Queries or triples in one message.")] = Limits.max_queries,
    max_top_k: Annotated[int, _limit("max-top-k", "Candidates per query.")] = Limits.max_top_k,
    max_rules: Annotated[
        int, _limit("max-rules", "Rules attached to one candidate.", MAX_RULES_PER_CANDIDATE)
    ] = Limits.max_rules,
    max_results: Annotated[
        int, _limit("max-results", "Candidates and their rules in one response.")
    ] = Limits.max_results,
    work_limit: Annotated[
        int, _limit("work-limit", "Grounding steps of one query.", MAX_WORK_LIMIT)
    ] = Limits.work_limit,
    max_calls: Annotated[int, _limit("max-calls", "Unary calls at once.")] = Limits.max_calls,
    max_streams: Annotated[int, _limit("max-streams", "Streams at once.")] = Limits.max_streams,
    max_queued_queries: Annotated[
        int, _limit("max-queued-queries", "Unanswered queries of all unary calls.")
    ] = Limits.max_queued_queries,
    max_tasks: Annotated[
        int, _limit("max-tasks", "Uploads at once, and as many evaluations and changes of thresholds.")
    ] = Limits.max_tasks,
    max_fits: Annotated[int, _limit("max-fits", "Fit jobs that have not ended.")] = Limits.max_fits,
    max_upload_bytes: Annotated[
        int, _limit("max-upload-bytes", "Size of an upload, and of each of its files unpacked.")
    ] = Limits.max_upload_bytes,
    max_build_seconds: Annotated[
        int, _limit("max-build-seconds", "Time to build an upload, mining included.")
    ] = Limits.max_build_seconds,
    max_mined_rules: Annotated[
        int, _limit("max-mined-rules", "Rules that one upload may mine.")
    ] = Limits.max_mined_rules,
    max_models: Annotated[int, _limit("max-models", "Models in the store.")] = Limits.max_models,
    max_idle_seconds: Annotated[
        float, _option("max-idle-seconds", "How long a caller may keep a call waiting.", "S", min=0.01, max=10**7)
    ] = Limits.max_idle_seconds,
    caller_share: Annotated[
        float, _option("caller-share", "One caller's part of the places that others leave.", "F", min=0.01, max=1)
    ] = Limits.caller_share,
) -> None:
    """Serve models over gRPC, and HTTP if asked, until SIGTERM or Ctrl-C. SIGHUP reloads tokens and certificates.

    The log goes to standard error, as JSON lines.
    """
    given = {**locals(), "models": models or [], "require": require or [], "http_host": http_host or []}
    limits = Limits(**_fields(Limits, given))
    config = Config(**_fields(Config, {**given, "limits": limits}))
    with until_stopped(config, log_level):
        pass


def _fields(kind: Any, values: dict[str, Any]) -> dict[str, Any]:
    return {field.name: values[field.name] for field in dataclasses.fields(kind)}


@contextmanager
def until_stopped(config: Config, level: LogLevel, **doors: bool) -> Iterator["Server"]:
    """The block runs once the server is ready. Leaving it waits for the signal to stop."""
    # Any thread may take a signal, and that wakes no other. Python writes its number to this pipe from whichever does.
    signals, wake = os.pipe()
    os.set_blocking(wake, False)
    signal.set_wakeup_fd(wake)
    signal.signal(signal.SIGHUP, lambda *_: None)
    _on_stop_signals(lambda *_: sys.exit(0))
    # gRPC's own notes, on failed handshakes and the like, are not JSON.
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    from hornbeam.cli.first_run import compile_first
    from hornbeam.service.allocator import return_large_blocks
    from hornbeam.service.server import Server
    from hornbeam.service.telemetry import JsonFormatter

    return_large_blocks()
    server = Server(config, **doors)
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    logging.getLogger().addHandler(handler)
    logging.getLogger("hornbeam").handlers.clear()
    logging.getLogger("hornbeam").setLevel(level.upper())
    logging.captureWarnings(True)
    compile_first(quietly=True)  # now, since the processes that do its jobs would compile on one core
    # A small call needs the interpreter lock several times, and would wait 5 ms for each while streams are busy.
    sys.setswitchinterval(_SWITCH_SECONDS)
    with server:
        _on_stop_signals(lambda *_: None)
        # A full collection would scan all that numba has loaded, and stall every call for a tenth of a second.
        gc.collect()
        gc.freeze()
        yield server
        while os.read(signals, 1)[0] == signal.SIGHUP:
            server.reload()
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C cuts the drain short


def _on_stop_signals(handler: Callable[..., object]) -> None:
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, handler)
