"""Options that go together are declared once, as the fields of a `Group`, which is one parameter of a command."""

from __future__ import annotations

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any, get_type_hints


class Group:
    """The base of a dataclass whose fields are annotated as a command's parameters are. Groups may share a field."""


def expanded(command: Callable[..., None]) -> Callable[..., None]:
    """The command as typer must see it: with each group's fields in place of the group."""
    parameters: dict[str, inspect.Parameter] = {}
    groups: dict[str, Any] = {}
    own = inspect.signature(command, eval_str=True).parameters
    for name, parameter in own.items():
        kind: Any = parameter.annotation
        if Group not in getattr(kind, "__mro__", ()):
            parameters[name] = parameter.replace(kind=parameter.KEYWORD_ONLY)
            continue
        groups[name], hints = kind, get_type_hints(kind, include_extras=True)
        for field in dataclasses.fields(kind):
            parameters[field.name] = inspect.Parameter(
                field.name, parameter.KEYWORD_ONLY, default=field.default, annotation=hints[field.name]
            )

    def run(**values: Any) -> None:
        for name, kind in groups.items():
            values[name] = kind(**{field.name: values[field.name] for field in dataclasses.fields(kind)})
        command(**{name: values[name] for name in own})

    vars(run)["__signature__"] = inspect.Signature(list(parameters.values()))
    run.__doc__, run.__annotations__ = command.__doc__, {name: one.annotation for name, one in parameters.items()}
    return run
