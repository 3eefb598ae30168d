"""Fuzz the readers of SAFRAN's files: `python -m tests.fuzz.fuzz_safran -max_total_time=60`.

Needs `pip install atheris`. Any exception other than a `HornbeamError` is a fault.
"""

import contextlib

import atheris

with atheris.instrument_imports(include=["hornbeam"]):
    from hornbeam.errors import HornbeamError
    from hornbeam.safran.cluster_file import read_cluster_blocks
    from hornbeam.safran.prediction_file import read_predictions
    from hornbeam.safran.properties import read_properties

from tests.fuzz.fuzz_graphs import fuzz
from tests.readers.samples import stream

SEEDS = [
    b"a r b\nHeads: x\t0.5\t\nTails: x\t0.9\ty\t5E-1\t\n",
    b"Relation\tTail\tr\t0.1 0.2 0.3 0.4 0.5 0.6 0.75\nr(X,Y) <= s(X,Y)\tr(X,a) <=\t\n\n",
    b"PATH_RULES = rules\nSEED = 7 # lucky\nREL_IDS = 3, 1\nSTRATEGY = grid\nTRIAL = 1\n",
]


def read_every_way(data):
    for reader in (read_predictions, read_cluster_blocks, lambda source: [read_properties(source, len)]):
        with contextlib.suppress(HornbeamError):
            list(reader(stream(data)))


if __name__ == "__main__":
    fuzz(read_every_way, SEEDS)
