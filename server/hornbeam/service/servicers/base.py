"""What every servicer starts from."""

from __future__ import annotations

from hornbeam.service.resources import Resources


class Servicer:
    """Each method of a subclass is the RPC of the same name. It takes the request, or their iterator, and the call."""

    def __init__(self, resources: Resources) -> None:
        self._resources, self._catalog, self._limits = resources, resources.catalog, resources.limits
