"""Units of work that tell where and how they ran."""

import os
import signal
import time
from pathlib import Path

from hornbeam import NotFoundError
from hornbeam.distributed import worker


def describe(snapshot, unit, _monitor):
    time.sleep(0.05)
    return Path.cwd().name, snapshot.version, snapshot.graph.triple_count, unit


def inspect_arrays(_shared, unit, _monitor):
    common, own = unit
    return common.flags.writeable, int(common.sum() + own.sum())


def fail(_shared, unit, _monitor):
    raise NotFoundError("entity", unit)


def wait_for_cancellation(_shared, marker, monitor):
    marker.write_text("running")
    deadline = time.monotonic() + 600
    while not monitor.cancelled and time.monotonic() < deadline:
        time.sleep(0.01)
    marker.write_text("cancelled" if monitor.cancelled else "timed out")


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def doom(name, dask_worker):
    if dask_worker.name == name:
        worker.dump = die
