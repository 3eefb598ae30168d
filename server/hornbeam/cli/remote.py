"""The options that point a command at a running server, and the connection that they describe."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from hornbeam.cli.groups import Group
from hornbeam.errors import HornbeamError, InvalidArgumentError
from hornbeam.limits import DEFAULT_WORK_LIMIT
from hornbeam.text import read_lines

if TYPE_CHECKING:
    from hornbeam_client import Client


@dataclass(frozen=True)
class Credentials(Group):
    token_file: Annotated[
        Path | None, Option(metavar="FILE", help="The bearer token to send. Default: $HORNBEAM_TOKEN.")
    ] = None
    tls: Annotated[bool, Option("--tls", help="Connect with TLS. Any other --tls option implies it.")] = False
    tls_ca: Annotated[Path | None, Option(metavar="FILE", help="The authority to trust, in PEM.")] = None
    tls_cert: Annotated[Path | None, Option(metavar="FILE", help="Your certificate, for mutual TLS.")] = None
    tls_key: Annotated[Path | None, Option(metavar="FILE", help="The key of your certificate.")] = None
    tls_server_name: Annotated[str | None, Option(metavar="NAME", help="The name in the server's certificate.")] = None

    @property
    def uses_tls(self) -> bool:
        return any((self.tls, self.tls_ca, self.tls_cert, self.tls_key, self.tls_server_name))

    def token(self) -> str | None:
        if self.token_file is None:
            return os.environ.get("HORNBEAM_TOKEN")
        words = [word for _, line in read_lines(self.token_file) for word in line.split()]
        if len(words) != 1:
            raise HornbeamError(f"{self.token_file}: a token file for a client holds the token and nothing else")
        return words[0]


@dataclass(frozen=True)
class Remote(Credentials):
    server: Annotated[
        str | None,
        Option(metavar="HOST:PORT", help="Ask this server, or several joined by commas. MODEL is then a name."),
    ] = None

    def __post_init__(self) -> None:
        if self.server is None and (self.token_file or self.uses_tls):
            raise InvalidArgumentError("--token-file and the --tls options need --server")

    def refuse_local_options(
        self, threads: int | None = None, work_limit: int = DEFAULT_WORK_LIMIT, scheduler: str | None = None
    ) -> None:
        if self.server is not None and (threads or scheduler or work_limit != DEFAULT_WORK_LIMIT):
            raise InvalidArgumentError(
                "--threads, --work-limit and --scheduler are the server's to set: leave them out"
            )

    @contextmanager
    def connect(self) -> Iterator[Client]:
        """A client whose failures become this program's errors."""
        from hornbeam_client import Client, ServiceError, Tls

        tls = Tls(ca=self.tls_ca, cert=self.tls_cert, key=self.tls_key, server_name=self.tls_server_name)
        token = self.token()
        try:
            try:
                client = Client(self.server or "", token=token, tls=tls if self.uses_tls else None, retry_seconds=3)
            except ValueError as error:
                raise InvalidArgumentError(str(error)) from None
            with client:
                yield client
        except ServiceError as error:
            raise HornbeamError(f"{self.server}: {error}") from None
