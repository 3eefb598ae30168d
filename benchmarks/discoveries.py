"""How good a model's discoveries are, against facts that it has not seen; or its audit, against known errors.

python -m benchmarks.discoveries MODEL --next FILE [--recall]
python -m benchmarks.discoveries MODEL --errors FILE
"""

from __future__ import annotations

import argparse
import time
from pathlib import Path

import numpy as np

import hornbeam
from hornbeam.api.given import listed_triples

BEST, BAND = 1000, 200


def triples_of(records: list[hornbeam.Discovery] | list[hornbeam.Suspect]) -> list[tuple[str, str, str]]:
    return [(each.head, each.relation, each.tail) for each in records]


def measure_discoveries(model: hornbeam.Model, coming: set[tuple[str, ...]], recall: bool) -> None:
    """A probability refers to N next facts. If the file has more, any N of them are as good, so shares are scaled."""
    info, started = model.info(), time.perf_counter()
    found = [each for each in model.discover(top=20_000) if each.held_out != "valid"]
    stated, right = (
        np.array([each.probability for each in found]),
        np.array([each in coming for each in triples_of(found)]),
    )
    scale = info.next_facts / len(coming)
    print(f"N = {info.next_facts:,}, {len(coming):,} facts to come, {time.perf_counter() - started:.1f} s")
    print(
        f"best {BEST:,}: {right[:BEST].mean():.3f} are to come; the listed probabilities add up to {stated.sum():,.0f}"
    )
    bands = {f"{low / 10:.1f} to {low / 10 + 0.1:.1f}": (stated * 10).astype(int) == low for low in range(10)}
    for name, rows in {"0.5 or more": stated >= 0.5, **{n: r for n, r in bands.items() if r.sum() >= BAND}}.items():
        figures = f"stated {stated[rows].mean():.3f}, found {right[rows].mean() * scale:.3f}" if rows.any() else ""
        print(f"{name}: {rows.sum():,} triples, {figures}")
    if recall:
        quick, exact = (set(triples_of(model.discover(top=BEST, exact=exact))) for exact in (False, True))
        print(f"recall of the exact search's best {BEST:,}: {len(quick & exact) / len(exact):.3f}")


def measure_audit(model: hornbeam.Model, errors: set[tuple[str, ...]]) -> None:
    count, started = model.info().train_triples, time.perf_counter()
    wrong = np.array([each in errors for each in triples_of(model.audit(top=count // 20))])
    seconds = time.perf_counter() - started
    print(
        f"errors among the most suspect 1%: {wrong[: count // 100].mean():.3f}; 5%: {wrong.mean():.3f}; {seconds:.1f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.discoveries", description=__doc__)
    parser.add_argument("model", type=Path)
    against = parser.add_mutually_exclusive_group(required=True)
    against.add_argument("--next", type=Path, metavar="FILE")
    against.add_argument("--errors", type=Path, metavar="FILE")
    parser.add_argument("--recall", action="store_true", help="also run the exact search")
    options = parser.parse_args()
    model, triples = hornbeam.Model.open(options.model), set(map(tuple, listed_triples(options.next or options.errors)))
    if options.next:
        measure_discoveries(model, triples, options.recall)
    else:
        measure_audit(model, triples)


if __name__ == "__main__":
    main()
