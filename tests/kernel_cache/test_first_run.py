"""The program compiles everything the first time that it finds a kernel missing."""

import sys

import pytest

from tests.kernel_cache.test_precompile import run

# The program, with one toy kernel for all its work and all its rehearsals.
SITE = """
import os, sys
if "hornbeam.service.precompile.rehearsals" in sys.orig_argv:
    import toy
    toy.first(), toy.second()
    os._exit(toy.STATUS)
"""
TOY = """
from hornbeam.jit import kernel
STATUS = 0
first, second = kernel(lambda: 1), kernel(lambda: 2)
"""
COMMAND = "import sys, toy, hornbeam.cli.main as m; m._dispatch = lambda _: getattr(toy, sys.argv[1])() * 0; m.main()"


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "sitecustomize.py").write_text(SITE)
    (tmp_path / "toy.py").write_text(TOY)
    variables = {"PYTHONPATH": str(tmp_path), "HORNBEAM_CACHE_DIR": str(tmp_path / "cache"), "HORNBEAM_THREADS": "1"}
    return lambda *arguments: run(sys.executable, *arguments, PYTHONDONTWRITEBYTECODE="1", **variables)


def test_the_first_command_compiles_for_all_later_ones(toy, tmp_path):
    notice, *progress = toy("-c", COMMAND, "first").stderr.splitlines()
    assert "once per installation" in notice
    assert all(line.startswith("Compiling kernels: ") for line in progress)
    assert toy("-c", COMMAND, "second").stderr == ""

    (tmp_path / "toy.py").write_text(TOY.replace("2", "3"))
    (notice,) = toy("-c", COMMAND, "second").stderr.splitlines()
    assert "the kernels that this work needs" in notice


@pytest.mark.parametrize("command", ["demo", "serve"])
def test_commands_whose_work_is_done_by_other_processes_compile_before_they_start(toy, tmp_path, command):
    stop = "import sys, hornbeam.service.server as s; s.Server.__enter__ = lambda _: sys.exit()\n"
    stop += "from hornbeam.cli.main import main; main()"
    arguments = ["--store", str(tmp_path / "store")] * (command == "serve")
    assert "once per installation" in toy("-c", stop, command, *arguments).stderr
    assert toy("-c", COMMAND, "second").stderr == ""


def test_a_failed_rehearsal_fails_the_compile_command_alone(toy, tmp_path):
    (tmp_path / "toy.py").write_text(TOY.replace("STATUS = 0", "STATUS = 7"))
    assert toy("-c", COMMAND, "first").returncode == 0
    done = toy("-m", "hornbeam", "compile")
    assert (done.returncode, done.stderr.splitlines()[-1].strip()) == (1, "error: compiling failed with status 7:")


def test_a_cache_that_cannot_be_written_is_named(toy, tmp_path):
    (tmp_path / "cache").touch()
    done = toy("-m", "hornbeam", "compile")
    assert done.returncode == 1
    assert "set HORNBEAM_CACHE_DIR" in done.stderr


def test_an_upgrade_compiles_everything_again(toy, tmp_path):
    toy("-c", COMMAND, "first")
    (tmp_path / "toy.py").write_text(TOY.replace("2", "3"))
    (tmp_path / "hornbeam-99.dist-info").mkdir()
    (tmp_path / "hornbeam-99.dist-info/METADATA").write_text("Name: hornbeam\nVersion: 99\n")
    assert "once per installation" in toy("-c", COMMAND, "second").stderr
