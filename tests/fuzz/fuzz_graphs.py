"""Fuzz the readers of triples, labels and queries: `python -m tests.fuzz.fuzz_graphs -max_total_time=60`.

Needs `pip install atheris`. Any exception other than a `HornbeamError` is a fault.
"""

import contextlib
import gzip
import io
import logging
import sys
import tempfile
import zipfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["hornbeam"]):
    from hornbeam.errors import HornbeamError
    from hornbeam.graph.queries import read_queries
    from hornbeam.graph.reading import GraphOptions, read_labels, read_triples

from tests.graph import test_delimited, test_labels, test_queries, test_rdf
from tests.graph.samples import named, stream

OPTIONS = [
    GraphOptions(),
    GraphOptions(format="csv", header=True),
    GraphOptions(columns="_htr", encoding="cp1252"),
    GraphOptions(format="space", header=False, encoding="shift_jis"),
]


def read_every_way(data):
    with contextlib.suppress(HornbeamError):
        named(read_triples(stream(data), OPTIONS[len(data) % len(OPTIONS)]))
    with contextlib.suppress(HornbeamError):
        read_labels(stream(data))
    with contextlib.suppress(HornbeamError):
        list(read_queries(stream(data)))


def seeds():
    texts = [*test_delimited.SILENT.values(), *(text for text, _ in test_delimited.ANNOUNCED.values())]
    texts += [*test_labels.FILES.values(), *test_queries.FILES.values(), test_rdf.NTRIPLES, test_rdf.TURTLE]
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("a", texts[0])
    return [*map(str.encode, texts), texts[0].encode("utf-16"), gzip.compress(texts[0].encode()), packed.getvalue()]


def fuzz(target, examples):
    logging.disable()
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(examples):
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([*sys.argv, corpus], target)
        atheris.Fuzz()


if __name__ == "__main__":
    fuzz(read_every_way, seeds())
