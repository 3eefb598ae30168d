"""`hornbeam versions`."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from hornbeam.cli import options, remote
from hornbeam.cli.console import print_json, print_table


def command(
    model: options.ModelFolder,
    as_json: options.JsonFlag = False,
    server: remote.Server = None,
    token_file: remote.TokenFile = None,
    tls: remote.TlsFlag = False,
    tls_ca: remote.TlsCa = None,
    tls_cert: remote.TlsCert = None,
    tls_key: remote.TlsKey = None,
    tls_server_name: remote.TlsName = None,
) -> None:
    """List the versions that a model can be rolled back to, newest first."""
    there = remote.Remote(server, token_file, tls, tls_ca, tls_cert, tls_key, tls_server_name)
    kept: Sequence[Any]
    if server is None:
        from hornbeam.api.change.versions import list_versions

        kept = list_versions(model.absolute())
    else:
        with there.connect() as client:
            kept = client.list_versions(str(model))
    if as_json:
        print_json({"versions": kept})
        return
    rows = [
        (one.version, one.time, one.cause, one.train_triples, ", ".join(one.fitted), "current" * one.current)
        for one in kept
    ]
    print_table(["version", "stored", "by", "triples", "fits", ""], rows)
