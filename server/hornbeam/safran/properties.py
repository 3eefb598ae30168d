"""SAFRAN's configuration file. Keys and defaults are those of its `include/Properties.hpp`."""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from hornbeam.choices import Choice
from hornbeam.errors import InputError
from hornbeam.text import Source, read_lines, source_name


class Action(Choice):
    APPLY_MAX = "applymax"
    APPLY_NOISY = "applynoisy"
    CALCULATE_JACCARD = "calcjacc"
    LEARN_CLUSTERS = "learnnrnoisy"
    APPLY_CLUSTERS = "applynrnoisy"


STRATEGIES = ("grid", "random", "vs")

_TRIAL = "every test triple is predicted"
_EXPLAIN = "use `hornbeam explain` for the rules and facts behind a prediction"
WITHOUT_EFFECT = {
    "PATH_JACCARD": "learnnrnoisy computes similarities in memory",
    "CLUSTER_SET": "similarities are always computed on the training triples",
    "DISCRIMINATION_BOUND": "every rule is applied in full",
    "BUFFER_SIZE": "the search sizes its own buffers",
    "VERBOSE": "no file of intermediate results is written",
    "EXPLAIN": _EXPLAIN,
    "PATH_EXPLAIN": _EXPLAIN,
    **dict.fromkeys(["TRIAL", "TRIAL_SIZE", "CONFIDENCE_LEVEL", "MARGIN_OF_ERROR", "PATH_TEST_SAMPLE"], _TRIAL),
}
_LEAST = {"worker_threads": -1, "seed": -1, "top_k_output": 1, "resolution": 1, "iterations": 1}
_GREATEST = 2**31 - 1
# SAFRAN reads a number up to the first other character, so files have comments after them.
_NUMBER = re.compile(r"([-+]?\d{1,10})(\.0*)?(\s*(#|//|;).*)?")


@dataclass(frozen=True)
class Properties:
    """Each field is a key, in lower case."""

    path_training: str = "train.txt"
    path_test: str = "test.txt"
    path_valid: str = "valid.txt"
    path_rules: str = "rules"
    path_output: str = "predictions"
    path_cluster: str = "cluster"
    top_k_output: int = 10
    worker_threads: int = -1
    unseen_negative_examples: int = 5
    reflexiv_token: str = "me_myself_i"
    only_unconnected: int = 0
    only_xy: int = 0
    predict_unknown: int = 0
    strategy: str = "grid"
    resolution: int = 200
    iterations: int = 10_000
    seed: int = -1
    rel_ids: tuple[int, ...] = ()


def read_properties(source: Source, warn: Callable[[str], None], encoding: str | None = None) -> Properties:
    name = source_name(source)
    keys = [field.name.upper() for field in fields(Properties)]
    values: dict[str, Any] = {}
    for line, text in read_lines(source, encoding=encoding):
        written, equals, value = (part.strip() for part in text.partition("="))
        key = written.upper()
        if not text.strip() or key.startswith(("#", "!", "//", ";", "```")):
            continue
        if not equals:
            warn(f"{name}, line {line}: ignored, as it is not KEY = VALUE")
        elif key in WITHOUT_EFFECT:
            warn(f"{name}, line {line}: {key} has no effect: {WITHOUT_EFFECT[key]}")
        elif key in keys:
            try:
                values[key.lower()] = _value(key.lower(), value)
            except ValueError as error:
                raise InputError(f"{key} must be {error}, not {value[:60]!r}", name, line) from None
        else:
            close = difflib.get_close_matches(key[:60], [*keys, *WITHOUT_EFFECT], n=1)
            hint = f": did you mean {close[0]}?" if close else ""
            raise InputError(f"{written[:60]!r} is not one of SAFRAN's keys{hint}", name, line)
    return Properties(**values)


def _value(field: str, text: str) -> Any:
    """Raises a ValueError that says what was expected."""
    if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
        text = text[1:-1]
    if field == "rel_ids":
        return tuple(_number(part.strip(), 0, _GREATEST) for part in text.split(",") if part.strip())
    if isinstance(getattr(Properties, field), int):
        is_switch = field.startswith(("only_", "predict_"))
        return _number(text, _LEAST.get(field, 0), 1 if is_switch else _GREATEST)
    if field == "strategy" and text.lower() not in STRATEGIES:
        raise ValueError(f"one of {', '.join(STRATEGIES)}")
    if not text:
        raise ValueError("given a value")
    return text.lower() if field == "strategy" else text


def _number(text: str, least: int, greatest: int) -> int:
    match = _NUMBER.fullmatch(text)
    if not match or not least <= int(match[1]) <= greatest:
        raise ValueError(f"a whole number from {least} to {greatest:,}")
    return int(match[1])
