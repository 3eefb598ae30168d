"""The `hornbeam` program. Command NAME is the function `command` of `cli/NAME.py`, imported only when it is used."""

from __future__ import annotations

import contextlib
import difflib
import gc
import importlib
import io
import logging
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from hornbeam.errors import HornbeamError, InvalidArgumentError
from hornbeam.kernel_cache import notice
from hornbeam.text import printable

DONE, FAILED, BAD_USAGE, INTERRUPTED, BROKEN_PIPE = 0, 1, 2, 130, 141

COMMANDS = {
    "demo": "Train on a small embedded graph, and show what it lacks.",
    "train": "Learn from a graph, and store a model that answers from all its facts.",
    "build": "Make a model from a graph and rule files.",
    "fit": "Fit an aggregation on the validation triples.",
    "evaluate": "Measure MRR and Hits@k of a model or a prediction file.",
    "search": "Find entities and relations by name or label.",
    "facts": "List an entity's facts.",
    "types": "List the types of entities.",
    "predict": "Answer one query or a file of them, or say which relation links two entities.",
    "suggest": "List an entity's likeliest missing facts.",
    "explain": "Show the rules and facts behind a triple.",
    "complete": "List the likeliest facts that the graph lacks.",
    "audit": "List the facts that are most likely wrong.",
    "score": "Rate given triples.",
    "explore": "Search, ask and see the reasons in a browser.",
    "serve": "Serve models over gRPC and HTTP.",
    "update": "Add, remove, reject and confirm triples, keeping the rules and fits.",
    "verdicts": "List the triples that were rejected or confirmed.",
    "refresh": "Learn a model again from its present graph.",
    "versions": "List the versions that a model keeps.",
    "rollback": "Go back to an earlier version of a model.",
    "dump": "Write a model's present graph to a file.",
    "export": "Write a model to one file.",
    "import": "Store a model from an exported file.",
    "health": "Ask a server whether it is ready.",
    "info": "Describe a model.",
    "default": "Show or set a model's default aggregation.",
    "thresholds": "Read or set the thresholds that cluster rules.",
    "clusters": "List, import or export the clusters of rules.",
    "report": "Write a page on a model's accuracy and rules.",
    "rule": "List the triples that one rule infers, and the facts that support it.",
    "rules": "Inspect, filter or convert a rule file.",
    "mine": "Learn rules from a graph.",
    "table": "Mine, fit and evaluate every aggregation on a data set.",
    "compile": "Compile every kernel now, so that no later command has to.",
    "plugins": "List the installed rule formats and miners.",
    "safran": "Run one of SAFRAN's actions from its properties file.",
}


def main() -> NoReturn:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # What goes to a file or a pipe is UTF-8 whatever the locale.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="backslashreplace")
    notice.compile_first = _compile_first
    status = run(sys.argv[1:])
    if status != DONE:
        _drop_unwritable_output()
    gc.freeze()  # scanning all that numba has loaded would delay the exit by a quarter of a second
    sys.exit(status)


def _compile_first() -> bool:
    from hornbeam.cli.first_run import compile_first

    return compile_first()


def run(arguments: Sequence[str]) -> int:
    """Run a command line, and return its exit status."""
    logger = logging.getLogger("hornbeam")
    handler = _StandardErrorHandler(logging.WARNING)
    logger.addHandler(handler)
    try:
        status = _dispatch(list(arguments))
        sys.stdout.flush()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        return BROKEN_PIPE
    except Exception as error:
        if os.environ.get("HORNBEAM_TRACEBACK"):
            raise
        print(f"error: {printable(_describe(error))}", file=sys.stderr)
        return BAD_USAGE if isinstance(error, InvalidArgumentError) else FAILED
    finally:
        logger.removeHandler(handler)
    return status


def _dispatch(arguments: list[str]) -> int:
    name = arguments[0] if arguments else None
    if name in COMMANDS:
        return _run_command(name, arguments[1:])
    if name in ("-h", "--help"):
        print(_overview())
        return DONE
    if name == "--version":
        from importlib.metadata import version

        print(f"hornbeam {version('hornbeam')}")
        return DONE
    if name is None:
        print(_overview(), file=sys.stderr)
        return BAD_USAGE
    close = difflib.get_close_matches(name, COMMANDS, n=1)
    hint = f"did you mean {close[0]!r}?" if close else "see `hornbeam --help`"
    raise InvalidArgumentError(f"no command {name!r}: {hint}")


def _overview() -> str:
    return "\n".join(
        [
            "Usage: hornbeam COMMAND [ARGUMENTS]\n",
            "  Predict the missing links of a knowledge graph from Horn rules, and show why.\n",
            "Commands:",
            *(f"  {name:<12}{summary}" for name, summary in COMMANDS.items()),
            "\nRun `hornbeam COMMAND --help` for a command's options, and `hornbeam --version` for the version.",
        ]
    )


def _run_command(name: str, arguments: list[str]) -> int:
    import typer

    from hornbeam.cli.groups import expanded
    from hornbeam.cli.repeats import report_dropped_values

    app = typer.Typer(add_completion=False, rich_markup_mode=None)
    app.command(name)(expanded(importlib.import_module(f"hornbeam.cli.{name}").command))
    command = typer.main.get_command(app)
    report_dropped_values(command, arguments)
    try:
        with command.make_context(f"hornbeam {name}", arguments, help_option_names=["-h", "--help"]) as context:
            command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except typer.TyperException as error:
        print(f"error: {printable(error.format_message())}\nSee `hornbeam {name} --help`.", file=sys.stderr)
        return error.exit_code
    return DONE


def _describe(error: Exception) -> str:
    if isinstance(error, HornbeamError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror.lower()}" if error.filename else error.strerror.lower()
    if isinstance(error, MemoryError):
        return "out of memory"
    return f"unexpected {type(error).__name__}: {error} (set HORNBEAM_TRACEBACK=1 to see where)"


def _drop_unwritable_output() -> None:
    """Python flushes standard output as it exits, and would report a closed pipe or a full disk once more."""
    try:
        sys.stdout.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _StandardErrorHandler(logging.Handler):
    """Writes to whatever `sys.stderr` is now: a progress bar replaces it, to keep messages above itself."""

    _last = ""

    def emit(self, record: logging.LogRecord) -> None:
        # The demo's server logs events with fields, and its workers repeat what this process has said.
        fields = getattr(record, "fields", {})
        text = fields.get("message") or ": ".join([record.getMessage(), *map(str, fields.values())])
        if text != self._last:
            self._last = text
            with contextlib.suppress(OSError):
                print(f"{record.levelname.lower()}: {printable(text)}", file=sys.stderr)
