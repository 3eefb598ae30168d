"""A Dask client that leaves nothing for the garbage collector to close.

Dask's own closes itself when it is collected, and takes a lock that is also held while any client starts. A collection
at that moment deadlocks the process, and a failed connection leaves just such a client behind.
"""

from __future__ import annotations

import contextlib
from typing import Any

from distributed import Client


class SelfClosingClient(Client):
    def __init__(self, address: str) -> None:
        try:
            super().__init__(address, set_as_default=False)  # type: ignore[no-untyped-call]
        except BaseException:
            with contextlib.suppress(Exception):  # why it could not start matters more
                self.__exit__()
            raise

    def __exit__(self, *_: Any) -> None:
        try:
            self.close()  # type: ignore[no-untyped-call]
        finally:
            # Dask leaves the event loop's thread running where it has given up on the scheduler by itself.
            with contextlib.suppress(AttributeError):
                self._loop_runner.stop()

    def __del__(self) -> None:
        pass
