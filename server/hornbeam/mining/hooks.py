"""The hook through which plugins offer miners."""

from __future__ import annotations

from collections.abc import Iterable

from hornbeam.mining.task import Miner
from hornbeam.rules.host import Host, hookspec


class _Specification:
    @hookspec
    def hornbeam_miners(self) -> Iterable[Miner]:  # type: ignore[empty-body]
        """Return the miners that this plugin offers."""


MINERS = Host("hornbeam.miners", _Specification, "hornbeam_miners", Miner, "miner")
