"""`python -m hornbeam.service.precompile`."""

import sys

from hornbeam.errors import HornbeamError
from hornbeam.service.precompile import precompile

try:
    precompile()
except HornbeamError as failure:
    sys.exit(f"error: {failure}")
