"""Where a call's units of work run."""

from __future__ import annotations

from typing import Any

from hornbeam.work import LocalRunner, Runner


def runner_for(threads: int | None, client: Any = None) -> Runner:
    """Local threads, or the workers of a Dask client."""
    if client is None:
        return LocalRunner(threads)
    raise NotImplementedError
