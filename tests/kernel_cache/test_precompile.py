"""Compiling everything leaves nothing for a later command to compile."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from hornbeam.service.precompile import ALL_FUNCTIONS

ROOT = Path(__file__).parents[2]


def run(*command, **variables):
    return subprocess.run(command, cwd=ROOT, env=os.environ | variables, capture_output=True, text=True)


@pytest.fixture(scope="module")
def coverage():
    compiled = run(sys.executable, "-m", "hornbeam.service.precompile")
    assert compiled.returncode == 0, compiled.stderr
    done = run(sys.executable, "-m", "tests.kernel_cache.coverage")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_the_rehearsals_then_run_without_loading_the_compiler(coverage):
    assert (coverage["compiled"], coverage["compiler loaded"]) == ([], False)


def test_nothing_is_loaded_for_the_fits_of_the_first_release(coverage):
    assert not coverage["released loaded"]


def test_every_kernel_is_rehearsed(coverage):
    assert len(coverage["kernels"]) > 20
    assert coverage["never reached"] == [], "use these in hornbeam/service/precompile/rehearsals.py"


def test_the_progress_bar_knows_how_much_there_is_to_compile(coverage):
    assert coverage["functions"] == pytest.approx(ALL_FUNCTIONS, rel=0.2), "also scale USUAL_FUNCTIONS"


def test_commands_call_kernels_with_no_other_types(coverage):
    assert coverage["other types"] == [], "use these in hornbeam/service/precompile/rehearsals.py"
