"""Fills the cache with every kernel. `hornbeam compile` and `python -m hornbeam.service.precompile` run this.

numba compiles on one thread, so several processes share the rehearsals. The cache keeps them from compiling a kernel
twice.
"""

from __future__ import annotations

import contextlib
import subprocess
import sys
import tempfile
import time
from importlib import metadata
from pathlib import Path

import numba
from llvmlite.binding import get_host_cpu_name

from hornbeam.errors import HornbeamError, StorageError
from hornbeam.kernel_cache.entries import cache_folder
from hornbeam.kernel_cache.fingerprint import fingerprint, toolchain
from hornbeam.monitor import Monitor
from hornbeam.work import LocalRunner

_MOST_PROCESSES = 6  # more would only wait for each other's kernels
_POLL_SECONDS = 0.2
USUAL_FUNCTIONS, ALL_FUNCTIONS = 330, 370
"""About how many are compiled. They measure progress, which rehearsals cannot: the first few do nearly all the work."""


def precompile(threads: int | None = None, monitor: Monitor | None = None, *, usual_only: bool = False) -> None:
    _check_writable()
    cores, monitor = LocalRunner(threads).workers, monitor or Monitor()
    monitor.stage("Compiling kernels", total := USUAL_FUNCTIONS if usual_only else ALL_FUNCTIONS)
    with tempfile.TemporaryDirectory() as name, contextlib.ExitStack() as stack:
        # One more than the cores, since a process idles while another compiles a kernel that it needs.
        logs = [Path(name, f"{number}.log") for number in range(min(cores + (cores > 1), _MOST_PROCESSES))]
        running, shown = {log: stack.enter_context(_start(log, usual_only)) for log in logs}, 0
        while running:
            time.sleep(_POLL_SECONDS)
            monitor.check()
            for log in [log for log, process in running.items() if process.poll() is not None]:
                if status := running.pop(log).returncode:
                    last_words = log.read_text(errors="replace").strip().rpartition("\n")[2]
                    raise HornbeamError(f"compiling failed with status {status}: {last_words}")
            done = min(len(list(Path(name).glob("*.compiled"))), total - 1) if running else total
            monitor.advance(done - shown)
            shown = done
    _stamp().touch()


def is_new_installation() -> bool:
    """Raises if nothing could be kept."""
    if _stamp().exists():
        return False
    _check_writable()
    return True


def _start(log: Path, usual_only: bool) -> subprocess.Popen[bytes]:
    """The process ends when its input is closed, however this one ends."""
    module, which = "hornbeam.service.precompile.rehearsals", "usual" if usual_only else "all"
    with log.open("wb") as file:
        command = [sys.executable, "-P", "-m", module, str(log.parent), which]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=file, stderr=file)


def _stamp() -> Path:
    processor = numba.config.CPU_NAME or get_host_cpu_name()
    return cache_folder() / f"complete-{fingerprint(metadata.version('hornbeam'), toolchain(), processor)}"


def _check_writable() -> None:
    folder = cache_folder()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise StorageError(f"kernels cannot be kept in {folder}: {error.strerror}; set HORNBEAM_CACHE_DIR") from None
