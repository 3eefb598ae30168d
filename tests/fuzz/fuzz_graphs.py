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
    from hornbeam.readers.queries import query_rows
    from hornbeam.readers.reading import GraphOptions, read_labels, read_triples

from tests.readers import (
    test_binary_tables,
    test_columns,
    test_delimited,
    test_labels,
    test_queries,
    test_rdf,
    test_terms,
)
from tests.readers.samples import named, stream

OPTIONS = [
    GraphOptions(),
    GraphOptions(format="csv", header=True),
    GraphOptions(columns="_htr", encoding="cp1252"),
    GraphOptions(format="space", header=False, encoding="shift_jis"),
    GraphOptions(columns="source,type,target"),
]
NAMES = ["g"] * 7 + ["g.ttl", "g.owl", "g.pl", "train2id.txt"]


def read_every_way(data):
    with contextlib.ExitStack() as stack:
        path = None
        if data.startswith((b"PK", b"PAR1")):  # these formats need a file
            path = Path(stack.enter_context(tempfile.TemporaryDirectory()), "graph")
            path.write_bytes(data)
        for options in {GraphOptions(), OPTIONS[len(data) % len(OPTIONS)]}:
            with contextlib.suppress(HornbeamError):
                named(read_triples(path or stream(data), options, name=NAMES[len(data) % len(NAMES)]))
        with contextlib.suppress(HornbeamError):
            read_labels(path or stream(data))
        with contextlib.suppress(HornbeamError):
            list(query_rows(path or stream(data)))


def binary_seeds():
    with tempfile.TemporaryDirectory() as folder:
        test_binary_tables.FRAME.to_parquet(Path(folder, "parquet"), compression=None, index=False)
        test_binary_tables.workbook(Path(folder, "xlsx"), edges=test_binary_tables.GRAPH)
        return [path.read_bytes() for path in Path(folder).iterdir()]


def seeds():
    texts = [*test_delimited.SILENT.values(), *(text for text, _ in test_delimited.ANNOUNCED.values())]
    texts += [*test_labels.FILES.values(), *test_queries.FILES.values(), test_rdf.NTRIPLES, test_rdf.TURTLE]
    texts += [*test_rdf.SYNTAXES.values(), *test_terms.FILES.values(), "2\n0 1 0\n1 2 1\n"]
    tables = (test_columns.table(*shape) for shape in (test_columns.TABLES | test_columns.UNCLEAR).values())
    texts = [text[:2000] for text in texts] + ["".join(table.splitlines(keepends=True)[:4]) for table in tables]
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
    fuzz(read_every_way, seeds() + binary_seeds())
