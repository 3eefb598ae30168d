"""A command line that gives two values to an option that holds one. The parser would keep the last, and say nothing."""

from __future__ import annotations

import copy
import logging
from typing import Any

from typer.core import TyperOption

from hornbeam.errors import InvalidArgumentError

_OUTPUTS = {"out", "html", "export"}


def report_dropped_values(command: Any, arguments: list[str]) -> None:
    """Parse the line once more, with every option collecting all of its values. This covers any command.

    A dropped input would give a wrong result, so it is refused. Scripts may override anything else, and get a warning.
    """
    collecting = copy.copy(command)
    collecting.params = [copy.copy(parameter) for parameter in command.params]
    single = [each for each in collecting.params if isinstance(each, TyperOption) and not (each.multiple or each.count)]
    for option in single:
        option.multiple = True
    context = collecting.context_class(collecting, resilient_parsing=True, help_option_names=["-h", "--help"])
    given, _, _ = collecting.make_parser(context).parse_args(list(arguments))
    for option in single:
        values = list(dict.fromkeys(given.get(option.name, ())))
        if len(values) < 2:
            continue
        clash = f"{max(option.opts, key=len)} takes one value, and was given {' and '.join(map(repr, values))}"
        if option.is_flag:
            clash = f"both {option.opts[0]} and {option.secondary_opts[0]} were given"
        if option.metavar in ("FILE", "DIR") and option.opts[0].lstrip("-") not in _OUTPUTS:
            raise InvalidArgumentError(clash)
        logging.getLogger("hornbeam").warning("%s; the last counts", clash)
