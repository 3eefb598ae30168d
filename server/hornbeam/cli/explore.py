"""`hornbeam explore`: a server for one person, with the HTTP door alone."""

import os
import socket
import sys
import threading
import webbrowser
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from hornbeam.cli.serve import LogLevel, until_stopped
from hornbeam.service.config import Config

# The same port each time keeps bookmarks, and the results that the browser has kept.
_HOST, _USUAL_PORT = "127.0.0.1", 8642


def command(
    models: Annotated[list[Path], Argument(metavar="MODEL...", help="Folders of models.")],
    port: Annotated[
        int | None,
        Option(metavar="N", min=0, max=65535, help=f"The port on this machine. Default: {_USUAL_PORT}, or a free one."),
    ] = None,
    edit: Annotated[bool, Option("--edit", help="Let a review save its verdicts to the model.")] = False,
    browser: Annotated[bool, Option(help="Open a browser, if run from a desktop's terminal.")] = True,
    threads: Annotated[int | None, Option(metavar="N", min=1, help="Threads to use. Default: all cores.")] = None,
) -> None:
    """Explore models in a browser on this machine, until Ctrl-C. To share them, use `serve --http`."""
    address = f"{_HOST}:{_usual_port() if port is None else port}"
    config = Config(models=models, http=address, read_only=not edit, threads=threads, drain_seconds=0)
    with until_stopped(config, LogLevel.WARNING, grpc=False, edit=edit) as server:
        url = f"http://{server.http_address}/"
        print(f"The explorer is at {url}\nCtrl-C stops it.", flush=True)
        if browser and sys.stdout.isatty() and _has_desktop():
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


def _usual_port() -> int:
    try:
        socket.create_server((_HOST, _USUAL_PORT)).close()
    except OSError:
        return 0
    return _USUAL_PORT


def _has_desktop() -> bool:
    """Without one, Python would start a text browser, which runs no scripts."""
    return sys.platform == "darwin" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
