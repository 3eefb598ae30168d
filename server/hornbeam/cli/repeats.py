"""Refusing a command line that gives two values to an option that holds one. The parser would keep the last."""

from __future__ import annotations

import copy
from typing import Any

from typer.core import TyperOption

from hornbeam.errors import InvalidArgumentError


def refuse_dropped_values(command: Any, arguments: list[str]) -> None:
    """Parse the line once more, with every option collecting all of its values. This covers any command."""
    collecting = copy.copy(command)
    collecting.params = [copy.copy(parameter) for parameter in command.params]
    single = [each for each in collecting.params if isinstance(each, TyperOption) and not (each.multiple or each.count)]
    for option in single:
        option.multiple = True
    context = collecting.context_class(collecting, resilient_parsing=True, help_option_names=["-h", "--help"])
    given, _, _ = collecting.make_parser(context).parse_args(list(arguments))
    for option in single:
        values = list(dict.fromkeys(given.get(option.name, ())))
        if len(values) > 1 and option.is_flag:
            raise InvalidArgumentError(f"give either {option.opts[0]} or {option.secondary_opts[0]}, not both")
        if len(values) > 1:
            listed = " and ".join(map(repr, values))
            raise InvalidArgumentError(f"{max(option.opts, key=len)} takes one value, and was given {listed}")
