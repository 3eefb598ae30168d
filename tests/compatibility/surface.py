"""The public names, signatures and flags of the installed Hornbeam, and what breaks a program written for others.

A surface maps each name to its parameters, or to None if it has none. A parameter is a dict with any of `position`,
`required`, `default`, `takes` and `choices`.
"""

import contextlib
import dis
import enum
import importlib
import inspect
import io
import json
import subprocess
import sys
import typing
from importlib.metadata import distribution
from pathlib import Path
from unittest import mock

import typer

MODULES = ("hornbeam", "hornbeam.plugin", "hornbeam.testing", "hornbeam_client")
MADE_BY_HORNBEAM_ALONE = ("Model", "MiningTask", "Predictions", "RuleFile")
PROTOCOLS = ("__enter__", "__exit__", "__aenter__", "__aexit__", "__iter__", "__len__", "__getitem__")


def python_surface():
    surface = {}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            path, value = f"{module.__name__}.{name}", getattr(module, name)
            surface |= _class(path, value) if inspect.isclass(value) else _member(path, value)
    for point in distribution("hornbeam").entry_points:
        surface[f"entry point {point.name} of {point.group}"] = None
    return surface


def _class(path, cls):
    if issubclass(cls, enum.Enum):
        return {f"{path}.{member.name} = {member.value!r}": None for member in cls}
    own = [base for base in cls.__mro__ if base.__module__.startswith("hornbeam")]
    internal = cls.__name__ in MADE_BY_HORNBEAM_ALONE and cls.__module__.startswith("hornbeam.")
    surface = {path: None if internal else _parameters(cls)}
    for base in cls.__mro__[1:-1]:
        if base not in own or any(
            base.__name__ in sys.modules[name].__all__ for name in MODULES if name in sys.modules
        ):
            surface[f"{path} is a {base.__name__}"] = None
    for base in own:
        names = [*vars(base), *inspect.get_annotations(base)]
        if inspect.isfunction(init := vars(base).get("__init__")):
            names += [step.argval for step in dis.get_instructions(init) if step.opname == "STORE_ATTR"]
        for name in names:
            if not name.startswith("_") or name in PROTOCOLS:
                surface |= _member(f"{path}.{name}", getattr(cls, name, None))
    return surface


def _member(path, value):
    if not (inspect.isfunction(value) or inspect.ismethod(value)) or path.endswith("__"):
        return {path: None}
    return {path: _parameters(value)} | ({f"{path} is async": None} if inspect.iscoroutinefunction(value) else {})


def _parameters(function):
    try:
        listed = inspect.signature(function).parameters.values()
    except ValueError:  # an exception with the built-in constructor
        return None
    found = {}
    for position, parameter in enumerate(item for item in listed if item.name != "self"):
        if parameter.kind is parameter.VAR_KEYWORD:
            found |= {name: {} for name in _unpacked(function, parameter.annotation)}
        elif parameter.kind is not parameter.VAR_POSITIONAL:
            entry = found[parameter.name] = {} if parameter.kind is parameter.KEYWORD_ONLY else {"position": position}
            entry |= {"required": True} if parameter.default is parameter.empty else _default(parameter.default)
    return found


def _unpacked(function, annotation):
    """The keys of `**options: Unpack[Options]`. A wrapped function's `Options` is found by its name."""
    name = str(annotation).removesuffix("]").rpartition("[")[2].rpartition(".")[2]
    package = function.__module__.partition(".")[0]
    modules = [function.__module__, *sorted(loaded for loaded in sys.modules if loaded.startswith(f"{package}."))]
    options = (getattr(sys.modules[module], name, None) for module in modules)
    return next((found.__annotations__ for found in options if typing.is_typeddict(found)), {})


def _default(value):
    plain = isinstance(value, (bool, int, float, str, tuple, type(None)))
    return {"default": json.loads(json.dumps(value))} if plain and value == value else {}  # NaN equals nothing


def command_surface():
    from hornbeam.cli.main import COMMANDS

    return {f"hornbeam {name}": _flags(name) for name in COMMANDS}


def _flags(name):
    from hornbeam.cli.main import run

    made, make = [], typer.main.get_command
    with (
        mock.patch("typer.main.get_command", lambda app: made.append(make(app)) or made[-1]),
        contextlib.redirect_stdout(io.StringIO()),
    ):
        assert run([name, "--help"]) == 0
    found, position = {}, 0
    for parameter in made[0].params:
        takes = "nothing" if getattr(parameter, "is_flag", False) else "one"
        entry = {"takes": "many" if parameter.multiple or parameter.nargs == -1 else takes}
        entry |= {"required": True} if parameter.required else {}
        entry |= {} if parameter.default is None else _default(parameter.default)
        entry |= {"choices": choices} if (choices := _choices(parameter)) else {}
        if parameter.opts[0].startswith("-"):
            found |= dict.fromkeys(parameter.opts + parameter.secondary_opts, entry)
        else:
            found[f"argument {(position := position + 1)}"] = entry
        if parameter.envvar:
            found[f"${parameter.envvar}"] = {}
    return found


def _choices(parameter):
    annotation = parameter.type_descriptor.annotation
    kinds = (annotation, *typing.get_args(annotation))
    return [member.value for kind in kinds if isinstance(kind, enum.EnumMeta) for member in kind]


def node_surface(package):
    """The exports of the Node client in this folder, whose `node_modules` are installed."""
    script = Path(__file__).with_name("node_surface.js")
    return json.loads(subprocess.run(["node", script, package], stdout=subprocess.PIPE, check=True).stdout)


def breaks(released, current):
    """What a program that was written for `released` would trip over. Additions are no break."""
    found = [f"{name} is gone" for name in released if name not in current]
    for name, before in released.items():
        if before is None or name not in current:
            continue
        now = current[name] or {}
        found += [f"{name} now requires {key}" for key in now if key not in before and now[key].get("required")]
        for key, old in before.items():
            changes = _changes(old, now[key]) if key in now else ["is gone"]
            found += [f"{name}: {key} {change}" for change in changes]
    return found


def _changes(old, new):
    if "position" in old and new.get("position") != old["position"]:
        yield "has moved"
    if new.get("required") and not old.get("required"):
        yield "is now required"
    if "default" in old and new.get("default", old["default"]) != old["default"]:
        yield f"defaults to {new['default']!r}, not {old['default']!r}"
    if new.get("takes") != old.get("takes") and (old.get("takes"), new.get("takes")) != ("one", "many"):
        yield f"takes {new.get('takes')}, not {old.get('takes')}"
    if "choices" in new and (lost := set(old.get("choices", ())) - set(new["choices"])):
        yield f"refuses {sorted(lost)}"
