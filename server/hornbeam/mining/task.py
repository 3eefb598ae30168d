"""A miner, and the task that it is given. This module imports nothing heavy."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, TypeVar, cast

from hornbeam.monitor import Monitor
from hornbeam.records import MiningOptions
from hornbeam.work import Runner, in_order

if TYPE_CHECKING:
    from hornbeam.arrays import Array
    from hornbeam.graph.graph import Graph
    from hornbeam.rules.rule import Rule, RuleBatch

Unit = TypeVar("Unit")
Result = TypeVar("Result")

PROGRESS_STEPS = 1000


@dataclass(frozen=True)
class Miner:
    """A way to find rules. `warm_up` runs before the clock starts, for work such as compiling."""

    name: str
    mine: Callable[[MiningTask], Iterable[Rule | RuleBatch]]
    _: KW_ONLY
    description: str = ""
    warm_up: Callable[[], object] | None = None


class MiningTask:
    """The training graph, the user's options and what is left of the budget."""

    def __init__(self, graph: Graph, options: MiningOptions, runner: Runner, monitor: Monitor) -> None:
        self.options = options
        self._graph, self._runner, self._monitor = graph, runner, monitor
        self._started, self._samples, self._steps_shown = time.monotonic(), 0, 0
        self._seconds, self._interrupted = options.time_limit, False

    @property
    def entities(self) -> Sequence[str]:
        """Names by id. Some may have no training triple."""
        return self._graph.entities.texts

    @property
    def relations(self) -> Sequence[str]:
        return self._graph.relations.texts

    @property
    def triple_ids(self) -> Array:
        """The distinct training triples as read-only rows of head, relation and tail."""
        return self._graph.triples

    def triples(self) -> Iterator[tuple[str, str, str]]:
        """The distinct training triples by name."""
        entities, relations = self.entities, self.relations
        return ((entities[h], relations[r], entities[t]) for h, r, t in self.triple_ids.tolist())

    def count_samples(self, samples: int = 1) -> None:
        """Charge samples to the budget. What one is, is the miner's to say."""
        self._samples += samples

    @property
    def stopped(self) -> bool:
        """Whether the budget is spent or the user has interrupted. Asking also moves the progress bar."""
        self._show_progress()
        return self._interrupted or self._spent() >= 1

    def warn(self, message: str) -> None:
        self._monitor.warn(message)

    def _interrupt(self) -> None:
        self._interrupted = True

    def _suggest_seconds(self, seconds: float) -> None:
        """Make this the budget, unless the user gave one."""
        if self.options.seconds is None and self.options.samples is None:
            self._seconds = seconds

    def _past(self, share: float) -> bool:
        """Whether the user has interrupted, or this share of `options.time_limit` has passed."""
        self._show_progress()
        limit = self.options.time_limit
        return self._interrupted or (limit is not None and time.monotonic() - self._started > share * limit)

    def _show_progress(self) -> None:
        self._monitor.check()
        steps = int(min(self._spent(), 1) * PROGRESS_STEPS) - self._steps_shown
        if steps > 0:
            self._steps_shown += steps
            self._monitor.advance(steps)

    def _spent(self) -> float:
        if self._seconds is not None:
            return (time.monotonic() - self._started) / self._seconds
        return self._samples / cast(int, self.options.samples)

    def _map(self, function: Callable[[Graph, Unit, Monitor], Result], units: Iterable[Unit]) -> Iterator[Result]:
        """Results in the order of their units, so that they do not depend on the runner."""
        return in_order(self._runner.map(function, self._graph, units, self._monitor))
