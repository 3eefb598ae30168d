"""Real processes compile a toy package into a cache of their own."""

import json
import os
import subprocess
import sys

import pytest

KERNELS = """
import toy.dotted
from hornbeam.jit import kernel
from toy import unused, listed
from toy.middle import DERIVED, Pair, through
from .relative import TABLE

@kernel
def second_hand(): return through()
@kernel
def derived(): return DERIVED
@kernel
def dotted(): return toy.dotted.VALUE
@kernel
def second_in_line(): return listed.VALUE
@kernel
def table(): return TABLE[0]
@kernel
def field(pair): return pair.a

def answers():
    return [second_hand(), derived(), dotted(), second_in_line(), int(table()), field(Pair(a=1, b=2))]
"""
MIDDLE = """
from typing import NamedTuple
from hornbeam.jit import inline
from toy.far import BASE, leaf

DERIVED = BASE * 10
Pair = NamedTuple("Pair", [("a", int), ("b", int)])

@inline
def through(): return leaf()
"""
FILES = {
    "__init__": "",
    "unused": "VALUE = 1",
    "listed": "VALUE = 1",
    "dotted": "VALUE = 1",
    "relative": "import numpy\nTABLE = numpy.array([1, 5])",
    "far": "from hornbeam.jit import step\nBASE = 1\n@step\ndef leaf():\n    'Doc.'\n    return 1",
    "middle": MIDDLE,
    "kernels": KERNELS,
}
FIRST_ANSWERS = [1, 10, 1, 1, 1, 1]
REPORT = """
import json
from numba.core import event
with event.install_recorder("numba:compile") as compiles:
    from toy import kernels
    answers = kernels.answers()
print(json.dumps([answers, sorted(seen.data["dispatcher"].__name__ for _, seen in compiles.buffer if seen.is_end)]))
"""


class Toy:
    def __init__(self, folder):
        self.folder, self.cache = folder, folder / "cache"
        (folder / "toy").mkdir()
        for name, text in FILES.items():
            self.file(name).write_text(text)

    def file(self, name):
        return self.folder / "toy" / f"{name}.py"

    def edit(self, name, old, new):
        text = self.file(name).read_text()
        assert old in text
        self.file(name).write_text(text.replace(old, new))

    def start(self, prelude="", **variables):
        environment = os.environ | {"HORNBEAM_CACHE_DIR": str(self.cache)} | variables
        command = [sys.executable, "-B", "-c", prelude + REPORT]
        return subprocess.Popen(command, cwd=self.folder, env=environment, stdout=subprocess.PIPE)

    def run(self, prelude="", **variables):
        """The answers, and the names of the functions that had to be compiled."""
        return finish(self.start(prelude, **variables))


def finish(process):
    output, _ = process.communicate()
    assert process.returncode == 0
    return tuple(json.loads(output))


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_an_edit_compiles_again_just_what_it_changes(toy):
    assert toy.run()[0] == FIRST_ANSWERS
    toy.edit("far", "'Doc.'", "'Other words.'  # and a comment\n")
    toy.edit("kernels", "def answers", "def added(): pass\ndef answers")
    toy.edit("unused", "1", "2")
    assert toy.run() == (FIRST_ANSWERS, [])

    toy.edit("far", "return 1", "return 2")
    toy.edit("far", "BASE = 1", "BASE = 2")
    for name in ("dotted", "listed", "relative"):
        toy.edit(name, "1", "2")
    toy.edit("middle", '("a", int), ("b", int)', '("b", int), ("a", int)')
    assert toy.run()[0] == [2, 20, 2, 2, 2, 1]


def test_processes_at_once_share_the_work_and_keep_processors_apart(toy):
    generic = {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    one, two, other = map(finish, [toy.start(), toy.start(), toy.start(**generic)])
    assert one[0] == two[0] == other[0] == FIRST_ANSWERS
    assert sorted(one[1] + two[1]) == other[1]
    assert {file.suffix for file in toy.cache.glob("*/*")} == {".kernel"}
    assert toy.run(**generic) == (FIRST_ANSWERS, [])


def test_damage_is_healed(toy):
    _, everything = toy.run()
    files = sorted(toy.cache.glob("*/*.kernel"))
    contents = [file.read_bytes() for file in files]
    damaged = [b"", contents[1][:-100], contents[3], *(text[:900] + b"\xff" * 8 + text[908:] for text in contents[3:])]
    for file, content in zip(files, damaged, strict=True):
        file.write_bytes(content)
    assert toy.run() == (FIRST_ANSWERS, everything)
    assert toy.run() == (FIRST_ANSWERS, [])


def test_a_cache_that_cannot_be_written_is_done_without(toy):
    toy.cache.write_text("a file where the folder should be")
    assert toy.run()[0] == FIRST_ANSWERS


def test_closures_from_different_processes_keep_their_own_code(toy):
    toy.file("kernels").write_text(
        "import os\nfrom hornbeam.jit import kernel, step\n"
        "def make(value):\n"
        "    inner = step(lambda: value)\n"
        "    return kernel(lambda: inner())\n"
        "def answers(): return [make(int(value))() for value in os.environ['VALUES']]"
    )
    assert [toy.run(VALUES=value)[0] for value in "12"] == [[1], [2]]
    assert toy.run(VALUES="12") == ([1, 2], [])


def test_a_long_step_is_compiled_once_and_its_callers_need_no_other_file(tmp_path):
    toy, loops = Toy(tmp_path), "".join(f"    for i in range(n): n = (n * {k} + i) % 7\n" for k in range(2, 30))
    toy.edit("far", "@step", f"@step\ndef long(n):\n{loops}    return n\n@step")
    toy.edit("middle", "BASE, leaf", "BASE, leaf, long\n@inline\ndef twice(n): return long(n) + long(n + 1)")
    toy.edit(
        "kernels", "def answers", "from toy.middle import twice\n@kernel\ndef call(n): return twice(n)\ndef answers"
    )
    toy.edit("kernels", "[second_hand(),", "[call(3), second_hand(),")
    expected, _ = toy.run(NUMBA_DISABLE_JIT="1")
    copies = "from toy.kernels import call; call(3); (code,) = call.inspect_llvm().values(); assert 'rem ' not in code"
    assert toy.run(copies)[0] == expected
    (entry,) = toy.cache.glob("toy.far/long-*")
    entry.unlink()
    assert toy.run() == (expected, [])


def test_a_function_that_is_named_as_a_field_is_no_part_of_a_kernel(tmp_path):
    toy = Toy(tmp_path)
    toy.edit("kernels", "def answers", "def a(): return unused.LATER\ndef answers")
    toy.run()
    assert toy.run("import toy.unused; toy.unused.LATER = 1") == (FIRST_ANSWERS, [])
