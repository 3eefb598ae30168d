"""`hornbeam compile`."""

from __future__ import annotations

import time

from hornbeam.cli import options
from hornbeam.cli.console import print_json, print_line, progress


def command(threads: options.Threads = None, as_json: options.JsonFlag = False) -> None:
    """Compile every kernel that is not in the cache, so that no later command or program has to."""
    from hornbeam.kernel_cache.entries import cache_folder
    from hornbeam.service.precompile import precompile

    started = time.monotonic()
    with progress() as monitor:
        precompile(threads, monitor)
    seconds = time.monotonic() - started
    if as_json:
        print_json({"folder": str(cache_folder()), "seconds": seconds})
    else:
        print_line(f"Every kernel is in {cache_folder()}. This took {seconds:.0f} s.")
