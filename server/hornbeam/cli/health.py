"""`hornbeam health`."""

import os
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from hornbeam.cli import options, remote
from hornbeam.cli.console import print_json, print_line
from hornbeam.errors import InvalidArgumentError
from hornbeam.service.config import Config, split_address

_LOOPBACK_OF = {"0.0.0.0": "127.0.0.1", "[::]": "localhost"}


def command(
    *,
    address: Annotated[str | None, Argument(metavar="[HOST:PORT]", help="The server to ask.")] = None,
    models: Annotated[
        list[str] | None, Option("--model", metavar="NAME", help="This model must be served too. Repeatable.")
    ] = None,
    timeout: Annotated[float, Option("--timeout", metavar="S", min=0.01, max=3600, help="How long to wait.")] = 5,
    credentials: remote.Credentials,
    as_json: options.JsonFlag = False,
) -> None:
    """Exit with 0 if a server is ready, and with 1 if it is not or does not answer.

    Without an address, ask the server that the variables HORNBEAM_LISTEN and HORNBEAM_TLS_CERT describe.
    """
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")
    from hornbeam.service.grpc.health_probe import Trust, statuses, trusting_only

    if (credentials.tls_cert is None) != (credentials.tls_key is None):
        raise InvalidArgumentError("--tls-cert and --tls-key go together")
    given = Trust(credentials.tls_ca, credentials.tls_key, credentials.tls_cert, credentials.tls_server_name)
    trust = given if credentials.uses_tls else None
    if address is None:
        host, port = split_address(os.environ.get("HORNBEAM_LISTEN") or Config.listen)
        address = f"{_LOOPBACK_OF.get(host, host)}:{port}"
        if not credentials.tls_ca and (own := _path("HORNBEAM_TLS_CERT")):
            if not credentials.tls_cert and _path("HORNBEAM_TLS_CLIENT_CA"):
                given = given._replace(cert=own, key=_path("HORNBEAM_TLS_KEY"))
            trust = trusting_only(own, given, address, timeout)
    names, token = models or [], credentials.token()
    server, *of_models = found = statuses(address, ["", *(f"models/{name}" for name in names)], trust, token, timeout)
    ready, by_model = set(found) == {"SERVING"}, dict(zip(names, of_models, strict=True))
    if as_json:
        print_json({"ready": ready, "server": server, "models": by_model})
    else:
        print_line(f"{address}: {server}")
        for name, status in by_model.items():
            print_line(f"models/{name}: {status}")
    if not ready:
        raise Exit(1)


def _path(variable: str) -> Path | None:
    return Path(value) if (value := os.environ.get(variable)) else None
