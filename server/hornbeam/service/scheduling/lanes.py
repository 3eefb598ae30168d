"""The threads that run queries: small requests of many callers become one batch, and large ones take turns."""

from __future__ import annotations

import bisect
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary

from hornbeam.errors import CancelledError
from hornbeam.monitor import Monitor
from hornbeam.service.calls import Call
from hornbeam.service.failures import failure_of
from hornbeam.service.telemetry import Metrics

Work = Callable[[list[Any], Monitor], Sequence[Any]]
"""Gives one result for each item. Items of equal `Work` may share a batch."""


@dataclass(eq=False)
class Ticket:
    work: Work
    items: Sequence[Any]
    call: Call
    turn: int
    results: Sequence[Any] = ()
    error: BaseException | None = None
    done: threading.Event = field(default_factory=threading.Event)

    def wait(self) -> Sequence[Any]:
        self.done.wait()
        self.call.check()
        if self.error:
            raise self.error
        return self.results


class Lane:
    """A fair queue: a ticket's turn comes after as many items as its own call has put in before it."""

    def __init__(self, name: str, threads: int, batch_size: int, metrics: Metrics) -> None:
        self._threads, self._batch_size = threads, batch_size
        self._changed = threading.Condition()
        self._waiting: list[Ticket] = []  # by turn
        self._running: dict[Monitor, list[Ticket]] = {}
        self._now = 0
        self._last_turn: WeakKeyDictionary[Call, int] = WeakKeyDictionary()
        self._stopped = False
        self._batch_sizes = metrics.batch_sizes.labels(name)
        metrics.queue_depth.labels(name).set_function(lambda: sum(len(one.items) for one in list(self._waiting)))
        for _ in range(threads):
            threading.Thread(target=self._serve, name=f"hornbeam-{name}", daemon=True).start()

    def submit(self, work: Work, items: Sequence[Any], call: Call) -> Ticket:
        with self._changed:
            ticket = self._ticket(work, items, call)
            bisect.insort(self._waiting, ticket, key=lambda one: one.turn)
            self._changed.notify()
        return ticket

    def run(self, work: Work, items: Sequence[Any], call: Call) -> Sequence[Any]:
        """Submit and wait. While the lane has room the caller's own thread does the work, which saves two wake-ups."""
        with self._changed:
            if self._waiting or len(self._running) >= self._threads:
                ticket, monitor = self.submit(work, items, call), None
            else:
                ticket, monitor = self._ticket(work, items, call), Monitor()
                self._running[monitor] = [ticket]
        if monitor:
            self._execute([ticket], monitor)
        return ticket.wait()

    def submit_all(self, work: Work, items: Sequence[Any], call: Call) -> list[Ticket]:
        """Cut the items into as few tickets as fit a batch each, all of about one size."""
        count = -(-len(items) // self._batch_size)
        return [
            self.submit(work, items[len(items) * n // count : len(items) * (n + 1) // count], call)
            for n in range(count)
        ]

    def stop(self) -> None:
        with self._changed:
            self._stopped = True
            self._changed.notify_all()

    def _ticket(self, work: Work, items: Sequence[Any], call: Call) -> Ticket:
        if call not in self._last_turn:
            call.on_end(lambda: self._withdraw(call))
        call.check()
        self._last_turn[call] = turn = max(self._now, self._last_turn.get(call, 0)) + len(items)
        return Ticket(work, items, call, turn)

    def _withdraw(self, call: Call) -> None:
        with self._changed:
            for ticket in [ticket for ticket in self._waiting if ticket.call is call]:
                self._waiting.remove(ticket)
                ticket.done.set()
            for monitor, batch in self._running.items():
                if any(ticket.call is call and not ticket.done.is_set() for ticket in batch):
                    monitor.cancel()

    def _serve(self) -> None:
        # No variable here keeps a batch, and with it an old version of a model, while the thread is idle.
        while self._run_next():
            pass

    def _run_next(self) -> bool:
        monitor = Monitor()
        with self._changed:
            self._changed.wait_for(lambda: (self._waiting and len(self._running) < self._threads) or self._stopped)
            if not self._waiting:
                return False
            batch = self._running[monitor] = self._take_batch()
        self._execute(batch, monitor)
        return True

    def _execute(self, batch: list[Ticket], monitor: Monitor) -> None:
        items = [item for ticket in batch for item in ticket.items]
        self._batch_sizes.observe(len(items))
        try:
            results, start = batch[0].work(items, monitor), 0
            for ticket in batch:
                ticket.results = results[start : start + len(ticket.items)]
                start += len(ticket.items)
        except CancelledError:
            # One caller has left. The others lose no place in the queue.
            with self._changed:
                staying = [ticket for ticket in batch if not ticket.call.cancelled]
                self._waiting[:0] = staying
            batch = [ticket for ticket in batch if ticket not in staying]
        except Exception as error:
            for ticket in batch:
                ticket.error = failure_of(error)
        with self._changed:
            del self._running[monitor]
            self._changed.notify(len(self._waiting))
        for ticket in batch:
            ticket.done.set()

    def _take_batch(self) -> list[Ticket]:
        first, *others = self._waiting
        batch, room, left = [first], self._batch_size - len(first.items), []
        for ticket in others:
            if len(ticket.items) <= room and ticket.work == first.work and ticket.call is not first.call:
                batch.append(ticket)
                room -= len(ticket.items)
            else:
                left.append(ticket)
        self._waiting = left
        self._now = max(self._now, first.turn)
        return batch
