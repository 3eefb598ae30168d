"""`hornbeam refresh`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from hornbeam.cli import options, remote
from hornbeam.cli.console import print_json, print_line, progress
from hornbeam.cli.info import print_info
from hornbeam.cli.training_text import print_training
from hornbeam.limits import DEFAULT_WORK_LIMIT

if TYPE_CHECKING:
    pass


def command(
    model: options.ModelFolder,
    seconds: Annotated[float | None, Option(metavar="N", help="How long to mine. Default: as before.")] = None,
    samples: Annotated[int | None, Option(metavar="N", help="Mine this many samples, which repeats exactly.")] = None,
    threads: options.Threads = None,
    as_json: options.JsonFlag = False,
    server: remote.Server = None,
    token_file: remote.TokenFile = None,
    tls: remote.TlsFlag = False,
    tls_ca: remote.TlsCa = None,
    tls_cert: remote.TlsCert = None,
    tls_key: remote.TlsKey = None,
    tls_server_name: remote.TlsName = None,
) -> None:
    """Count or mine the rules again on the present graph, repeat the fits, and then switch to the result."""
    there = remote.Remote(server, token_file, tls, tls_ca, tls_cert, tls_key, tls_server_name)
    there.refuse_local_options(threads, DEFAULT_WORK_LIMIT, None)
    with progress() as monitor:
        budget: dict[str, Any] = {"seconds": seconds, "samples": samples}
        if server is None:
            from hornbeam import refresh

            info = refresh(model, **budget, threads=threads, monitor=monitor).info()
        else:
            with there.connect() as client:
                shown: dict[str, Any] = {"on_progress": remote.relay_progress(monitor), "on_warning": monitor.warn}
                info = client.refresh(str(model), **budget, **shown)
    (print_json if as_json else print_info)(info)
    if info.training and not as_json:
        print_line()
        print_training(info.training)
