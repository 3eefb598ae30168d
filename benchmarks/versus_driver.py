"""Times the defaults in whichever Hornbeam is on the path, and prints its figures as JSON.

Arguments: a model, and a file of triples to ask for. It uses only documented calls, which other checkouts have too.
"""

import json
import statistics
import sys
import time
from itertools import pairwise
from pathlib import Path

import hornbeam

_EXPLAINED = 20


def _timed(call, *arguments, **options):  # type: ignore[no-untyped-def]
    started = time.perf_counter()
    result = call(*arguments, **options)
    return time.perf_counter() - started, result


def list_mrr(lists: list[list[str]], triples: list[list[str]]) -> float:
    """Of each triple's two lists: for its tail, and then for its head."""
    answers = [name for head, _, tail in triples for name in (tail, head)]
    places = (names.index(answer) + 1 for names, answer in zip(lists, answers, strict=True) if answer in names)
    return sum(1 / place for place in places) / len(answers)


def queries_of(triples: list[list[str]]) -> list[hornbeam.Query]:
    return [query for h, r, t in triples for query in (hornbeam.Query(h, r), hornbeam.Query(None, r, t))]


def main(folder: str, asked: str) -> None:
    model, figures = hornbeam.Model.open(folder), {}
    triples = [line.split("\t") for line in Path(asked).read_text(encoding="utf-8").splitlines()]
    queries = queries_of(triples)
    for name, options in {"top 10": {}, "top 10 under max": {"aggregation": "max"}}.items():
        model.predict_columns(queries[-64:], top_k=10, **options)  # loads the kernels, and makes each thread's buffers
        figures[f"{name}, seconds"], found = _timed(model.predict_columns, queries, top_k=10, **options)
        lists = [found.entities[start:end] for start, end in pairwise(found.offsets.tolist())]
        figures[f"{name}, MRR"] = list_mrr(lists, triples)
    queries = [query for place, query in enumerate(queries) if place not in found.errors]  # of an unknown entity
    model.explain_query(queries[-1])
    explained = [_timed(model.explain_query, query)[0] for query in queries[:_EXPLAINED]]
    figures["explain_query, median seconds"] = statistics.median(explained)
    figures["explain_query, most seconds"] = max(explained)
    print(json.dumps(figures))


if __name__ == "__main__":
    main(*sys.argv[1:])
