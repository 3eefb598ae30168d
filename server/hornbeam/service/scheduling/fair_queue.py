"""The threads that run queries: small requests of many callers become one batch, and large ones take turns."""

from __future__ import annotations

import threading
import time
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from hornbeam.errors import CancelledError
from hornbeam.monitor import Monitor
from hornbeam.service.calls import Call
from hornbeam.service.failures import failure_of
from hornbeam.service.scheduling.turns import Pace, Usage
from hornbeam.service.telemetry import Metrics

Work = Callable[[list[Any], Monitor], Sequence[Any]]
"""Gives one result for each item. Items of equal `Work` may share a batch, and an item may be begun twice."""

_FIRST_TURN = 16  # items of a call whose cost is not known yet
_PATIENCE = 0.25  # seconds that a batch of several items may keep others waiting


@dataclass(eq=False)
class Ticket:
    queue: FairQueue
    work: Work
    items: Sequence[Any]
    call: Call
    pace: Pace  # shared by the tickets of its call
    results: list[Any] = field(default_factory=list)
    singly_until: int = 0  # the items before this one were in a batch that overran
    error: BaseException | None = None
    done: threading.Event = field(default_factory=threading.Event)

    @property
    def left(self) -> int:
        return len(self.items) - len(self.results)

    @property
    def runs_singly(self) -> bool:
        return len(self.results) < self.singly_until

    def next_items(self) -> Sequence[Any]:
        start = len(self.results)
        return self.items[start : start + (1 if self.runs_singly else self.pace.items)]

    def wait(self) -> Sequence[Any]:
        while not self.done.wait(_PATIENCE / 2):
            self.queue.interrupt_for(self)
        self.call.check()
        if self.error:
            raise self.error
        return self.results


@dataclass(eq=False)
class _Batch:
    parts: dict[Ticket, Sequence[Any]]
    monitor: Monitor = field(default_factory=Monitor)
    started: float = field(default_factory=time.monotonic)
    overran: bool = False

    @property
    def size(self) -> int:
        return sum(map(len, self.parts.values()))


class FairQueue:
    """The next turn goes to the caller that has had least processor time, and to that call of theirs.

    A turn is as many items as should take a few hundredths of a second. Cost cannot be foreseen, so a batch that
    overruns while others wait is stopped, and its items run one at a time. The work limit bounds a single item.
    """

    def __init__(self, name: str, threads: int, batch_size: int, metrics: Metrics) -> None:
        self._threads, self._batch_size = threads, batch_size
        self._changed = threading.Condition()
        self._waiting: list[Ticket] = []  # oldest first, which breaks ties
        self._running: list[_Batch] = []
        self._by_party, self._by_call = Usage(), Usage()
        self._paces: WeakKeyDictionary[Call, Pace] = WeakKeyDictionary()
        self._merging = Pace(batch_size, batch_size)
        self._stopped = False
        self._batch_sizes = metrics.batch_sizes.labels(name)
        metrics.queue_depth.labels(name).set_function(lambda: sum(one.left for one in list(self._waiting)))
        for _ in range(threads):
            threading.Thread(target=self._serve, name=f"hornbeam-{name}", daemon=True).start()

    def submit(self, work: Work, items: Sequence[Any], call: Call) -> Ticket:
        with self._changed:
            ticket = self._ticket(work, items, call)
            self._waiting.append(ticket)
            self._changed.notify()
        return ticket

    def run(self, work: Work, items: Sequence[Any], call: Call) -> Sequence[Any]:
        """Submit and wait. While the queue has room the caller's own thread does the work, which saves two wake-ups."""
        with self._changed:
            if self._waiting or len(self._running) >= self._threads:
                ticket, batch = self.submit(work, items, call), None
            else:
                ticket = self._ticket(work, items, call)
                self._running.append(batch := _Batch({ticket: ticket.next_items()}))
        if batch:
            self._execute(batch)
        return ticket.wait()

    def submit_all(self, work: Work, items: Sequence[Any], call: Call) -> list[Ticket]:
        """Cut the items into as few tickets as fit a batch each, all of about one size."""
        count = -(-len(items) // self._batch_size)
        return [
            self.submit(work, items[len(items) * n // count : len(items) * (n + 1) // count], call)
            for n in range(count)
        ]

    def interrupt_for(self, ticket: Ticket) -> None:
        """Stop one batch that has overrun, if the ticket is waiting for it."""
        with self._changed:
            if ticket not in self._waiting or any(batch.monitor.cancelled for batch in self._running):
                return
            for batch in self._running:
                overran = batch.size > 1 and time.monotonic() - batch.started > _PATIENCE
                if overran and all(other.call is not ticket.call for other in batch.parts):
                    batch.overran = True
                    batch.monitor.cancel()
                    return

    def stop(self) -> None:
        with self._changed:
            self._stopped = True
            self._changed.notify_all()

    def _ticket(self, work: Work, items: Sequence[Any], call: Call) -> Ticket:
        if call not in self._paces:
            self._paces[call] = Pace(_FIRST_TURN, self._batch_size)
            call.on_end(lambda: self._withdraw(call))
        call.check()
        return Ticket(self, work, items, call, self._paces[call])

    def _withdraw(self, call: Call) -> None:
        with self._changed:
            for ticket in [ticket for ticket in self._waiting if ticket.call is call]:
                self._waiting.remove(ticket)
                ticket.done.set()
            for batch in self._running:
                if any(ticket.call is call for ticket in batch.parts):
                    batch.monitor.cancel()

    def _serve(self) -> None:
        # No variable here keeps a batch, and with it an old version of a model, while the thread is idle.
        while self._run_next():
            pass

    def _run_next(self) -> bool:
        with self._changed:
            self._changed.wait_for(lambda: (self._waiting and len(self._running) < self._threads) or self._stopped)
            if not self._waiting:
                return False
            self._running.append(batch := self._take_batch())
        self._execute(batch)
        return True

    def _take_batch(self) -> _Batch:
        first, *others = sorted(
            self._waiting, key=lambda ticket: (self._by_party.of(ticket.call.party), self._by_call.of(ticket.call))
        )
        parts = {first: first.next_items()}
        room = 0 if first.runs_singly else self._merging.items - len(parts[first])
        for ticket in others:
            # Only what fits whole joins in, so that no long backlog rides on the turns of others.
            fits = ticket.left <= min(room, ticket.pace.items) and not ticket.runs_singly
            if fits and ticket.work == first.work and ticket.call is not first.call:
                parts[ticket] = ticket.next_items()
                room -= ticket.left
        self._waiting = [ticket for ticket in self._waiting if ticket not in parts]
        return _Batch(parts)

    def _execute(self, batch: _Batch) -> None:
        items, began = [item for part in batch.parts.values() for item in part], time.thread_time()
        self._batch_sizes.observe(len(items))
        results = None
        try:
            results = next(iter(batch.parts)).work(items, batch.monitor)
        except Exception as error:
            # A batch is stopped when it overruns, or when one of its callers leaves. The others then run again.
            if not (isinstance(error, CancelledError) and batch.monitor.cancelled):
                for ticket in batch.parts:
                    ticket.error = failure_of(error)
        seconds = time.thread_time() - began
        with self._changed:
            if results is not None or batch.overran:
                self._adjust_paces(batch, seconds)
            self._charge(batch, seconds)
            self._running.remove(batch)
            self._settle(batch, results)
            self._changed.notify(len(self._waiting))

    def _adjust_paces(self, batch: _Batch, seconds: float) -> None:
        for pace in [self._merging, *(ticket.pace for ticket in batch.parts)]:
            pace.learn(batch.size or 1, seconds)

    def _charge(self, batch: _Batch, seconds: float) -> None:
        calls = {ticket.call for running in self._running for ticket in running.parts}
        calls.update(ticket.call for ticket in self._waiting)
        by_party: dict[Hashable, float] = defaultdict(float)
        by_call: dict[Hashable, float] = defaultdict(float)
        per_item = seconds / (batch.size or 1)
        for ticket, part in batch.parts.items():
            by_party[ticket.call.party] += per_item * len(part)
            by_call[ticket.call] += per_item * len(part)
        self._by_party.charge(by_party, len({call.party for call in calls}))
        self._by_call.charge(by_call, len(calls))

    def _settle(self, batch: _Batch, results: Sequence[Any] | None) -> None:
        """Hand out the results, and put back the tickets that have items left, ahead of their calls' later ones."""
        start, unfinished = 0, []
        for ticket, part in batch.parts.items():
            if results is not None:
                ticket.results += results[start : start + len(part)]
                start += len(part)
            elif batch.overran:
                ticket.singly_until = len(ticket.results) + len(part)
            if ticket.left and not ticket.error and not ticket.call.cancelled:
                unfinished.append(ticket)
            else:
                ticket.done.set()
        self._waiting[:0] = unfinished
