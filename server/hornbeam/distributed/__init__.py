"""Units of work on a Dask cluster. Dask itself is imported only once a cluster is asked for."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from hornbeam.errors import HornbeamError, InvalidArgumentError, PreconditionError

if TYPE_CHECKING:
    from distributed import Client


def require_dask() -> None:
    try:
        import distributed  # noqa: F401
    except ImportError as error:
        raise PreconditionError("a cluster needs Dask: pip install 'hornbeam[dask]'") from error


def connect(address: str) -> Client:
    """A client of a running scheduler, to use in a `with`. TLS and time-outs come from Dask's configuration."""
    require_dask()
    from hornbeam.distributed.client import SelfClosingClient

    if not re.fullmatch(r"\S+:[0-9]{1,5}", address):
        raise InvalidArgumentError(f"a scheduler's address is tcp://HOST:PORT or tls://HOST:PORT, not {address!r}")
    try:
        return SelfClosingClient(address)
    except ValueError as error:
        raise InvalidArgumentError(f"{address!r} is not the address of a Dask scheduler: {error}") from error
    except (OSError, RuntimeError, TypeError, ImportError) as error:
        hint = ": set distributed.comm.tls in Dask's configuration" if isinstance(error, TypeError) else ""
        raise HornbeamError(f"cannot connect to the Dask scheduler at {address}{hint} ({error})") from error
