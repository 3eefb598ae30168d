"""Runs the rehearsals and then the commands in one new process, and prints which kernels they reach."""

import contextlib
import importlib
import io
import json
import pkgutil
import shutil
import sys
import tempfile
from pathlib import Path

from numba.core.dispatcher import Dispatcher

from hornbeam.aggregations.learned.kernel import kernel_for
from hornbeam.cli.main import run
from hornbeam.evidence.lineup import lineup_of
from hornbeam.evidence.registry import SOURCES
from hornbeam.service.precompile.rehearsals import rehearse
from tests.compatibility.answers import triples_of

RELEASE = Path(__file__).parents[1] / "compatibility" / "releases" / "0.1.0"
COMMAND_LINES = (
    "build {scratch}/new --data {inputs} --rules {inputs}/rules.txt",
    "info {model} --relations",
    "evaluate {model} --relations",
    "predict {model} --head p1 --relation feeds --rules 1 --aggregation learned --include-known",
    "predict {model} --queries {inputs}/queries.txt --aggregation learned",
    "predict {model} --queries {inputs}/queries.txt --rules 1 --out {scratch}/answers",
    "explain {model} {head} {relation} {tail} --aggregation nrno",
    "explain {model} {head} {relation} {tail} --aggregation learned",
    "explain {model} p1 feeds p1 --aggregation max",
    "explain {model} --head p1 --relation feeds",
    "complete {model} --min-score 0.3 --aggregation max --out {scratch}/completed",
    "thresholds {model}",
    "clusters {model} --relation feeds",
    "rules {inputs}/rules.txt --train {inputs}/train.txt",
    "mine --train {inputs}/train.txt --samples 300 --max-length 1 --out {scratch}/mined.txt",
    "table --data {inputs} --rules {inputs}/rules.txt --method vs",
    "plugins",
    "fit {model} --method vs",
)


def run_commands(scratch):
    model = shutil.copytree(RELEASE / "models" / "garden", scratch / "garden")
    places = dict(zip(("head", "relation", "tail"), triples_of(RELEASE)[0], strict=True))
    places |= {"model": model, "scratch": scratch, "inputs": RELEASE / "inputs"}
    for line in COMMAND_LINES:
        with contextlib.redirect_stdout(io.StringIO()):
            assert run([word.format(**places) for word in [*line.split(), "--json"]]) == 0, line


def dispatchers():
    """Without those for the fits of release 0.1.0, which are compiled only when such a fit is opened."""
    yield kernel_for(lineup_of([source.name for source in SOURCES if not source.optional]))
    for package in map(importlib.import_module, ("hornbeam", "hornbeam_anyburl", "hornbeam_amie")):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not module.name.endswith("__main__") and ".learned.released" not in module.name:
                values = vars(importlib.import_module(module.name)).values()
                yield from (value for value in values if isinstance(value, Dispatcher))


def with_callees(kernels):
    """A kernel that only kernels call is compiled into them, and is not loaded by itself."""
    reached = list(kernels)
    for caller in reached:
        function = caller.py_func
        named = [function.__globals__.get(name) for name in function.__code__.co_names]
        reached += {callee for callee in named if isinstance(callee, Dispatcher)} - set(reached)
    return set(reached)


def names(kernels):
    return sorted(f"{kernel.__module__}.{kernel.__name__}" for kernel in kernels)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        rehearse(Path(scratch))
    compiler_loaded = "numba.np.arraymath" in sys.modules
    released_loaded = any(".learned.released" in name for name in sys.modules)
    kernels = {each for each in dispatchers() if not each.targetoptions.get("no_cpython_wrapper")}
    rehearsed = {kernel: len(kernel.signatures) for kernel in kernels if kernel.signatures}
    report = {
        "compiler loaded": compiler_loaded,
        "released loaded": released_loaded,
        "functions": len(set(dispatchers())),
        "kernels": names(kernels),
        "compiled": names(kernel for kernel in kernels if kernel.stats.cache_misses),
        "never reached": names(kernels - with_callees(rehearsed)),
    }
    with tempfile.TemporaryDirectory() as scratch:
        run_commands(Path(scratch))
    report["other types"] = names(kernel for kernel in kernels if len(kernel.signatures) > rehearsed.get(kernel, 0))
    print(json.dumps(report))


if __name__ == "__main__":
    main()
