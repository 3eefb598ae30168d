"""Fuzzes the rule readers with atheris: `python -m tests.fuzz.fuzz_rules -max_total_time=60`.

Set `NUMBA_BOUNDSCHECK=1` to have the kernels check their indexes too.
"""

import sys
import tempfile
from pathlib import Path

import atheris

# numba compiles kernels from their bytecode, so their modules must stay as they are.
_KERNELS = [
    "hornbeam_anyburl.scanner",
    "hornbeam.rules.canonical",
    "hornbeam.rules.merging",
    "hornbeam.graph.adjacency",
]
_PACKAGES = ["hornbeam", "hornbeam_anyburl", "hornbeam_amie", "hornbeam_formats"]
with atheris.instrument_imports(include=_PACKAGES, exclude=_KERNELS):
    from hornbeam.rules.formats import list_formats
    from tests.fuzz.rule_checks import SEEDS, check_file, check_paths_agree

    list_formats()  # imports the plugins

_BOTH_PATHS = "the fast and the slow path of the AnyBURL reader"
_TARGETS = [None, _BOTH_PATHS, *SEEDS]


def check_one_input(data):
    """The first byte chooses the settings, and the rest is the file."""
    settings, content = int.from_bytes(data[:1]), data[1:]
    with_graph, prefixed, target = bool(settings & 1), bool(settings & 2), _TARGETS[(settings >> 2) % len(_TARGETS)]
    if target == _BOTH_PATHS:
        check_paths_agree(content.decode(errors="ignore"), with_graph, prefixed)
    else:
        check_file(content, target, with_graph)


def main():
    seeds = [
        bytes([_TARGETS.index(target) << 2 | flags]) + text.encode()
        for format, texts in SEEDS.items()
        for text in texts
        for target in (None, format, *[_BOTH_PATHS] * (format == "anyburl"))
        for flags in range(4)
    ]
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds):
            check_one_input(seed)  # compiles the kernels before the fuzzer's clock runs
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([sys.argv[0], "-max_total_time=60", "-timeout=10", *sys.argv[1:], corpus], check_one_input)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
