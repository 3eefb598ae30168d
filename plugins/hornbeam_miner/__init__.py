"""Offers the built-in miner, `hornbeam.mining.builtin`, through the hook. `docs/mining.md` shows how to write one."""

from __future__ import annotations

from typing import Any

from hornbeam.plugin import Miner, MiningTask, hookimpl


@hookimpl
def hornbeam_miners() -> list[Miner]:
    return [Miner("paths", _mine, warm_up=_warm_up, description="Path rules of AnyBURL's kinds, counted exactly")]


# The search is imported when it is needed, so that listing plugins does not load the compiler.
def _warm_up() -> None:
    from hornbeam.mining.builtin.search import warm_up

    warm_up()


def _mine(task: MiningTask) -> list[Any]:
    from hornbeam.mining.builtin.search import Search

    return [Search(task).run()]
