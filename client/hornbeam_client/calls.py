"""Operations are written once, without input or output: each yields its calls to the client that runs it."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Generator
from typing import Any, NamedTuple, TypeVar

from hornbeam_client.messages import decode
from hornbeam_client.records import Progress

T = TypeVar("T")
Method = TypeVar("Method", bound=Callable[..., Any])

OnProgress = Callable[[Progress], object]
OnWarning = Callable[[str], object]

_PAGE_SIZE = 1000


class Call(NamedTuple):
    """One RPC. The operation is sent its last response."""

    method: str
    request: Any  # a message, or a function that gives the messages to stream
    timeout: float | None
    on_response: Callable[[Any], object] | None = None  # given if, and only if, the server streams
    repeatable: bool = True  # whether it may be sent again when its outcome is not known

    @property
    def model(self) -> str:
        """The name of the model that it is about, if its request is one message and has one."""
        return str(getattr(self.request, "model", ""))

    def argument(self) -> Any:
        return self.request() if callable(self.request) else self.request


Operation = Generator[Call, Any, T]


def described_as(operation: Callable[..., Any], method: Method) -> Method:
    """Make `help` show a client's method with the name, text and parameters of its operation."""
    signature = inspect.signature(operation)
    receiver = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    result = signature.return_annotation.removeprefix("Operation[").removesuffix("]")
    method.__name__, method.__doc__ = operation.__name__, operation.__doc__
    vars(method)["__signature__"] = inspect.Signature(
        [receiver, *signature.parameters.values()], return_annotation=result
    )
    return method


def pages(
    method: str, request: Any, items: str, kind: type[T], timeout: float | None, limit: int | None = None
) -> Operation[tuple[list[T], Any]]:
    """The records of all pages, up to `limit`, and the last response."""
    records: list[T] = []
    while True:
        request.page_size = _PAGE_SIZE if limit is None else max(1, min(_PAGE_SIZE, limit - len(records)))
        response = yield Call(method, request, timeout)
        records += (decode(kind, item) for item in getattr(response, items))
        request.page_token = response.next_page_token
        if not request.page_token or (limit is not None and len(records) >= limit):
            return records[:limit], response


def report(response: Any, on_progress: OnProgress | None, on_warning: OnWarning | None) -> None:
    if on_progress and response.HasField("progress"):
        on_progress(decode(Progress, response.progress))
    if on_warning and response.HasField("warning"):
        on_warning(response.warning)
