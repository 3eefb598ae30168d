"""The options that point a command at a running server, and the connection that they describe."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hornbeam.errors import HornbeamError, InvalidArgumentError
from hornbeam.limits import DEFAULT_WORK_LIMIT
from hornbeam.monitor import Monitor
from hornbeam.text import read_lines

if TYPE_CHECKING:
    from hornbeam_client import Client, Progress

Server = Annotated[
    str | None,
    Option("--server", metavar="HOST:PORT", help="Ask this server, or several joined by commas. MODEL is then a name."),
]
TokenFile = Annotated[
    Path | None, Option("--token-file", metavar="FILE", help="The bearer token to send. Default: $HORNBEAM_TOKEN.")
]
TlsFlag = Annotated[bool, Option("--tls", help="Connect with TLS. Any other --tls option implies it.")]
TlsCa = Annotated[Path | None, Option("--tls-ca", metavar="FILE", help="The authority to trust, in PEM.")]
TlsCert = Annotated[Path | None, Option("--tls-cert", metavar="FILE", help="Your certificate, for mutual TLS.")]
TlsKey = Annotated[Path | None, Option("--tls-key", metavar="FILE", help="The key of your certificate.")]
TlsName = Annotated[
    str | None, Option("--tls-server-name", metavar="NAME", help="The name in the server's certificate.")
]


@dataclass(frozen=True)
class Remote:
    server: str | None
    token_file: Path | None = None
    tls: bool = False
    ca: Path | None = None
    cert: Path | None = None
    key: Path | None = None
    server_name: str | None = None

    def __post_init__(self) -> None:
        if self.server is None and (self.token_file or self._uses_tls):
            raise InvalidArgumentError("--token-file and the --tls options need --server")

    def refuse_local_options(self, threads: int | None, work_limit: int, scheduler: str | None) -> None:
        if self.server is not None and (threads or scheduler or work_limit != DEFAULT_WORK_LIMIT):
            raise InvalidArgumentError(
                "--threads, --work-limit and --scheduler are the server's to set: leave them out"
            )

    @property
    def _uses_tls(self) -> bool:
        return any((self.tls, self.ca, self.cert, self.key, self.server_name))

    @contextmanager
    def connect(self) -> Iterator[Client]:
        """A client whose failures become this program's errors."""
        from hornbeam_client import Client, ServiceError, Tls

        tls = Tls(ca=self.ca, cert=self.cert, key=self.key, server_name=self.server_name) if self._uses_tls else None
        token = token_of(self.token_file)
        try:
            try:
                client = Client(self.server or "", token=token, tls=tls, retry_seconds=3)
            except ValueError as error:
                raise InvalidArgumentError(str(error)) from None
            with client:
                yield client
        except ServiceError as error:
            raise HornbeamError(f"{self.server}: {error}") from None


def token_of(file: Path | None) -> str | None:
    if file is None:
        return os.environ.get("HORNBEAM_TOKEN")
    words = [word for _, line in read_lines(file) for word in line.split()]
    if len(words) != 1:
        raise HornbeamError(f"{file}: a token file for a client holds the token and nothing else")
    return words[0]


def relay_progress(monitor: Monitor) -> Callable[[Progress], None]:
    """A callback that shows a server's progress as the monitor's own."""
    stage, done = None, 0

    def relay(progress: Progress) -> None:
        nonlocal stage, done
        if progress.stage != stage:
            stage, done = progress.stage, 0
            monitor.stage(progress.stage, progress.total)
        monitor.advance(progress.done - done)
        done = progress.done

    return relay
