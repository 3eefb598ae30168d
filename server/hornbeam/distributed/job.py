"""One call of `Runner.map`, as the client's event loop sees it."""

from __future__ import annotations

import asyncio
import uuid
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import Any

from distributed import Client

from hornbeam.distributed import worker
from hornbeam.distributed.parcels import Parcel, dump
from hornbeam.distributed.versions import check_version, version_probe
from hornbeam.errors import StorageError

CHUNK_BYTES = 8 << 20
_WATCH_SECONDS = 1
_SENDING_ATTEMPTS = 3


class Job:
    """Dask places the units, and runs again those of a worker that dies. This gives each worker what they share."""

    def __init__(self, client: Client, parcel: Parcel, common: Sequence[Any]) -> None:
        self._client, self._parcel = client, parcel
        self._id = uuid.uuid4().hex
        self._recipe, self._common = dump(parcel.recipe), dump(common)
        self._offered: set[str] = set()
        self._in_delivery: set[str] = set()
        self.threads: int | None = None

    async def supply(self) -> None:
        """Give the job to every worker, present or to come. Only an error or cancellation ends this."""
        deliveries: set[asyncio.Task[None]] = set()
        try:
            while True:
                threads = await self._client.nthreads()
                self.threads = sum(threads.values())
                self._offered &= set(threads)
                if new := set(threads) - self._offered:
                    self._offered |= new
                    self._in_delivery |= new
                    deliveries.add(asyncio.create_task(self._deliver(new)))
                await asyncio.sleep(_WATCH_SECONDS)
                for delivery in [each for each in deliveries if each.done()]:
                    deliveries.remove(delivery)
                    delivery.result()
        finally:
            for delivery in deliveries:
                delivery.cancel()
            await asyncio.gather(*deliveries, return_exceptions=True)

    async def compute(self, payload: bytes) -> bytes:
        while True:
            # Without a time-out each unit has a place of its own in the scheduler's queue, so they start in order.
            future = self._client.submit(worker.run_units, self._id, payload, pure=False, fifo_timeout=0)
            try:
                outcome: bytes | worker.NotReady = await future
            finally:
                future.release()
            if isinstance(outcome, bytes):
                return outcome
            if outcome.address not in self._in_delivery:  # it was restarted under the same address
                self._offered.discard(outcome.address)

    async def close(self) -> None:
        await self._client.run(worker.close_job, self._id, on_error="ignore")

    async def _deliver(self, addresses: set[str]) -> None:
        try:
            versions = await self._run(addresses, version_probe())
            for address, version in versions.items():
                check_version(f"the Dask worker {address}", *version)
            # The last chunk of the common arrays, which is mostly the only one, goes with the call that opens the job.
            *starts, last = range(0, len(self._common), CHUNK_BYTES)
            upload, waiting = await self._upload((self._common[at : at + CHUNK_BYTES] for at in starts), versions)
            opening = upload, self._common[last:], self._id, self._recipe
            for attempts_left in range(_SENDING_ATTEMPTS, -1, -1):
                missing = await self._run(waiting, worker.open_job, *opening)
                waiting = {address for address, names in missing.items() if names}
                if not waiting:
                    return
                for name in self._parcel.recipe.openers if attempts_left else ():
                    await self._send(name, [address for address in waiting if name in missing[address]])
            raise StorageError(f"the files sent to the Dask worker {min(waiting)} keep failing their checksums")
        finally:
            self._in_delivery -= addresses

    async def _send(self, name: str, addresses: Collection[str]) -> None:
        if addresses:
            upload, addresses = await self._upload(self._parcel.chunks(name, CHUNK_BYTES), addresses)
            await self._run(addresses, worker.keep, upload, name)

    async def _upload(self, chunks: Iterable[bytes], addresses: Collection[str]) -> tuple[str, Collection[str]]:
        """The upload's name, and who has all of it. Each chunk goes once to the scheduler, which hands it to all."""
        upload = uuid.uuid4().hex
        for chunk in chunks:
            addresses = await self._run(addresses, worker.receive, upload, chunk)
        return upload, addresses

    async def _run(self, addresses: Collection[str], function: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
        """The workers' answers. One that gives none is offered the job again once a unit finds it not ready."""
        if not addresses:
            return {}
        call = asyncio.ensure_future(self._client.run(function, *arguments, workers=[*addresses], on_error="return"))
        try:
            while not (await asyncio.wait([call], timeout=_WATCH_SECONDS))[0]:
                # Dask keeps dialling a worker that has left, which would hold up the others for half a minute.
                if not self._offered.issuperset(addresses):
                    return {}
        finally:
            call.cancel()
        answers = call.result()
        for answer in answers.values():
            if isinstance(answer, Exception) and not isinstance(answer, OSError):
                raise answer
        return {address: answer for address, answer in answers.items() if not isinstance(answer, OSError)}
