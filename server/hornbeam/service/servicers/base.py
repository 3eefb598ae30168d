"""What every servicer starts from."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from hornbeam.monitor import Monitor
from hornbeam.service.calls import Call
from hornbeam.service.resources import Resources


class Servicer:
    """Each method of a subclass is the RPC of the same name. It takes the request, or their iterator, and the call."""

    def __init__(self, resources: Resources) -> None:
        self._resources, self._catalog, self._limits = resources, resources.catalog, resources.limits

    def _as_task(self, monitor: Monitor) -> dict[str, Any]:
        """The keyword arguments of a model's method that may take all of the server's threads."""
        return {"work_limit": self._limits.work_limit, "threads": self._resources.threads, "monitor": monitor}

    def _in_turn(self, call: Call, method: Callable[..., Any], *subject: Any, **options: Any) -> Any:
        """Call a model's method that grounds rules, within the server's limits on threads and on work."""
        options["work_limit"] = self._limits.work_limit
        return self._resources.in_turn(lambda monitor: method(*subject, **options, monitor=monitor), call)
