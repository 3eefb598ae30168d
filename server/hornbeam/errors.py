"""Every failure that a user can cause or mend. Messages are written to be shown as they are."""

from __future__ import annotations

from hornbeam_client.records.checks import HornbeamError as HornbeamError
from hornbeam_client.records.checks import InvalidArgumentError as InvalidArgumentError


class InputError(HornbeamError, ValueError):
    """A file that cannot be read as what it is meant to be."""

    def __init__(self, cause: str, file: str | None = None, line: int | None = None) -> None:
        super().__init__(cause, file, line)
        self.cause, self.file, self.line = cause, file, line

    def __str__(self) -> str:
        place = [part for part in (self.file, self.line and f"line {self.line}") if part]
        return f"{', '.join(place)}: {self.cause}" if place else self.cause


class NotFoundError(HornbeamError, LookupError):
    """A name that is not known. `kind` is "model", "entity", "relation" or the like."""

    def __init__(self, kind: str, name: str, hint: str = "") -> None:
        super().__init__(kind, name, hint)
        self.kind, self.name, self.hint = kind, name, hint

    def __str__(self) -> str:
        return f"unknown {self.kind} {self.name!r}" + (f": {self.hint}" if self.hint else "")


class PreconditionError(HornbeamError):
    """The model lacks what the call needs, such as validation triples or a fit."""


class LimitError(HornbeamError):
    """Input past a stated limit."""


class ConflictError(HornbeamError):
    """Someone else is changing, or has changed, the same model."""


class DamagedModelError(HornbeamError):
    """A stored model is truncated, altered, or of a newer format."""


class StorageError(HornbeamError):
    """A model could not be written, for example because the disk is full."""


class PluginError(HornbeamError):
    """A plugin failed. The message names it."""


class CancelledError(HornbeamError):
    """The work was stopped through its monitor."""
