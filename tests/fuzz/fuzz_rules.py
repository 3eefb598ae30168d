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
with atheris.instrument_imports(include=["hornbeam", "hornbeam_anyburl", "hornbeam_amie"], exclude=_KERNELS):
    import hornbeam_amie  # noqa: F401
    from tests.fuzz.rule_checks import SEEDS, check_file, check_paths_agree


def check_one_input(data):
    """The first byte chooses the settings, and the rest is the file."""
    settings, content = int.from_bytes(data[:1]), data[1:]
    with_graph, prefixed = bool(settings & 4), bool(settings & 8)
    if settings & 3 == 3:
        check_paths_agree(content.decode(errors="ignore"), with_graph, prefixed)
    else:
        check_file(content, (None, "anyburl", "amie")[settings & 3], with_graph)


def main():
    seeds = [bytes([settings]) + text.encode() for texts in SEEDS.values() for text in texts for settings in range(16)]
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds):
            check_one_input(seed)  # compiles the kernels before the fuzzer's clock runs
            Path(corpus, str(number)).write_bytes(seed)
        atheris.Setup([sys.argv[0], "-max_total_time=60", "-timeout=10", *sys.argv[1:], corpus], check_one_input)
        atheris.Fuzz()


if __name__ == "__main__":
    main()
