"""Limits and defaults of the Python API. This module imports nothing heavy."""

from __future__ import annotations

from numbers import Integral

from hornbeam.errors import InvalidArgumentError

DEFAULT_WORK_LIMIT = 200_000_000
"""Steps of grounding per query: an edge followed or a candidate proposed. About half a second."""
MAX_WORK_LIMIT = 2**31
"""Positions in a query's firings are 32 bits wide."""

DEFAULT_TOP_K = 10
DEFAULT_TOP_H = 5
DEFAULT_TRIALS = 10_000
MAX_FACTS = 100
MAX_RULES_PER_CANDIDATE = 100
MAX_TRIALS = 100_000
MAX_STEPS = 10_000
MAX_FIT_TOP_K = 1000
MAX_SEED = 2**64 - 1


def whole_number(name: str, value: int, least: int, most: int = 2**63 - 1) -> int:
    """The value as an `int`, if it is in range."""
    if not isinstance(value, (int, Integral)) or not least <= int(value) <= most:
        allowed = f"of at least {least}" if most == 2**63 - 1 else f"from {least} to {most:,}"
        raise InvalidArgumentError(f"{name} must be a whole number {allowed}, not {value!r}")
    return int(value)
