"""Limits and defaults of the Python API. This module imports nothing heavy."""

from __future__ import annotations

from hornbeam_client.records.checks import MAX_SEED as MAX_SEED
from hornbeam_client.records.checks import whole_number as whole_number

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
