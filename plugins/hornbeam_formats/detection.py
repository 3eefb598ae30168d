"""How sure these plugins are of a file."""

from __future__ import annotations

import re
from collections.abc import Sequence

_LONGEST = 20_000


def certainty(sample: Sequence[str], rule: re.Pattern[str]) -> float:
    """Grows with the share of lines that look like a rule, but stays below any claim of AnyBURL's or AMIE's reader.

    The names in those formats are not quoted, and so can hold any other format's arrow.
    """
    rules = sum(rule.search(line, 0, _LONGEST) is not None for line in sample)
    return 0.1 + 0.15 * rules / len(sample) if rules else 0
