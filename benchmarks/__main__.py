"""Times Hornbeam, and any peer that it is pointed at, on the same files and thread count in one run.

Each data folder holds train.txt, valid.txt, test.txt, and AnyBURL rules as anyburl.txt or anyburl.txt.gz.
The parts `changes` and `dense-fits` also take compressed splits, and mine rules for a graph that has none.
The exit status is 1 if Hornbeam and a peer disagree on the MRR.
"""

from __future__ import annotations

import argparse
import json
import os
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks import dense, engine, fitting, growth
from benchmarks.measuring import Figures, Workload, command, unpacked
from benchmarks.plotting import plot
from hornbeam.cli.console import print_line, print_table

# Fits come before ranking, so that `nrno` can be ranked too.
PER_GRAPH = {"start": engine.start, "fit": fitting.fit, "rank": engine.rank}
SAMPLED = ["changes", "dense-fits"]
PARTS = [*PER_GRAPH, "cold", "growth", *SAMPLED]


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("data", nargs="*", type=Path, help="default: the four large graphs under $HORNBEAM_SHARED/data")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--repeats", type=int, default=3, help="of Hornbeam's short runs, whose median counts")
    parser.add_argument("--methods", nargs="+", default=["grid", "random"], help="of the fits, as in 'grid --shrink'")
    parser.add_argument("--unconnected", nargs="*", default=[], metavar="GRAPH", help="fit these that way too")
    parser.add_argument("--scales", nargs="+", type=float, default=[1, 3, 10], help="in multiples of FB15k-237")
    parser.add_argument("--fit-largest", action="store_true", help="of a generated graph, fit only one relation")
    parser.add_argument("--pyclause", type=Path, metavar="PYTHON", help="an interpreter that has PyClause")
    parser.add_argument("--rules", nargs="+", default=[], metavar="GRAPH=FILE", help="in place of mining them")
    parser.add_argument("--safran", type=Path, metavar="PROGRAM")
    parser.add_argument("--safran-graphs", nargs="+", metavar="GRAPH", help="where to run it (default: the first)")
    parser.add_argument("--safran-ranks", nargs="*", choices=["max", "noisy-or"], default=["max", "noisy-or"])
    parser.add_argument("--safran-seconds", type=float, default=3600, help="when to stop its clustering")
    parser.add_argument("--out", type=Path, default=Path("benchmarks/results"))
    options = parser.parse_args()
    if not options.data and options.only != ["growth"]:
        if "HORNBEAM_SHARED" not in os.environ:
            parser.error("name data folders, or set HORNBEAM_SHARED")
        names = "wn18rr", "fb15k-237", "hetionet", "decagon"
        options.data = [Path(os.environ["HORNBEAM_SHARED"], "data", name) for name in names]
    options.safran_graphs = options.safran_graphs or [folder.name for folder in options.data[:1]]
    return options


def _workload(data: Path, scratch: Path) -> Workload:
    scratch.mkdir()
    return Workload(data.resolve(), unpacked(data / "anyburl.txt", scratch), scratch)


def main() -> int:
    options, figures = _options(), Figures()
    os.environ["HORNBEAM_THREADS"] = str(options.threads)
    command("demo")  # compiles whatever is not cached yet
    with tempfile.TemporaryDirectory() as scratch:
        if set(SAMPLED) & set(options.only):
            dense.measure(options, Path(scratch), figures)
        # The other parts read whole test sets, which would take the peers hours on a dense graph.
        sparse = [data for data in options.data if not (data / "sample.txt").exists()]
        workloads = [_workload(data, Path(scratch, str(place))) for place, data in enumerate(sparse)]
        for workload in workloads:
            for name, measure in PER_GRAPH.items():
                if name in options.only:
                    measure(workload, options, figures)
        if "cold" in options.only and workloads:
            engine.cold(workloads[0], figures)
        for scale in options.scales if "growth" in options.only else ():
            growth.grow(scale, options, Path(scratch), figures)
    for title, rows in figures.tables.items():
        print_line()
        print_line(title)
        print_table([key.replace("_", " ") for key in rows[0]], [list(row.values()) for row in rows])
    options.out.mkdir(parents=True, exist_ok=True)
    machine = {"platform": platform.platform(), "cores": os.cpu_count(), "threads": options.threads}
    (options.out / "figures.json").write_text(json.dumps({**machine, **vars(figures)}, indent=1))
    drawn = plot(figures, options.out / "figures.png")
    print_line()
    print_line(f"Wrote figures.json{' and figures.png' * drawn} to {options.out}")
    for failure in figures.failures:
        print_line(f"FAILED: {failure}")
    return 1 if figures.failures else 0


if __name__ == "__main__":
    sys.exit(main())
