"""A case sets several options at once. The API shows that each of them matters, and every other door must agree."""

import dataclasses
import inspect
from typing import Unpack, get_args, get_origin

NOT_ABOUT_RESULTS = {"threads", "client", "monitor", "on_relation"}


def idle_options(call, options):
    """Those that could be left out unnoticed, so that a door which ignores them would pass."""
    whole = call(**options)
    return [name for name in options if call(**{key: options[key] for key in options if key != name}) == whole]


def untested_options(function, cases):
    """Add any that this names to a case."""
    if dataclasses.is_dataclass(function):
        names = {field.name for field in dataclasses.fields(function)}
    else:
        names = {name for name, one in inspect.signature(function).parameters.items() if one.kind is one.KEYWORD_ONLY}
        for hint in inspect.get_annotations(function, eval_str=True).values():
            if get_origin(hint) is Unpack:
                names |= get_args(hint)[0].__optional_keys__
    return names - NOT_ABOUT_RESULTS - {name for case in cases for name in case}


def flags(options, folder):
    """The options as a command line has them."""
    words = []
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if name == "filtered":
            words += [] if value else ["--raw"]
        elif name == "facts":
            words += [flag, write_rows(folder / "facts.tsv", value)]
        elif name in ("relations", "symmetric", "types"):
            words += [word for one in value for word in (flag.removesuffix("s"), one)]
        elif name in ("among", "excluded"):
            words += [flag.replace("excluded", "except"), write_rows(folder / f"{name}.txt", zip(value))]
        elif isinstance(value, dict):
            words += [word for key, one in value.items() for word in (flag, f"{key}={one}")]
        elif isinstance(value, bool):
            words += [flag if value else f"--no-{flag[2:]}"]
        else:
            words += [flag, ",".join(map(str, value)) if isinstance(value, tuple) else value]
    return words


def write_rows(path, rows):
    path.write_text("".join("\t".join(str(cell or "?") for cell in row) + "\n" for row in rows))
    return path


def ids(options):
    return "+".join(options)
