"""A server gives back the memory that it has done with."""

import platform
import subprocess
import sys

import pytest

# Small blocks that stay, and the newest version, lie above the arrays that are freed.
PROGRAM = """
import os, sys, numpy, psutil
from hornbeam.cli.serve import LogLevel, until_stopped
from hornbeam.service.config import Config

with until_stopped(Config(models=[sys.argv[1]], listen="127.0.0.1:0"), LogLevel.ERROR):
    numpy.ones(30 << 20, "u1")
    before, kept = psutil.Process().memory_info().rss, []
    versions = [(numpy.ones((4 << 20) + n, "u1"), kept.append(bytes(100_000 + n))) for n in range(50)]
    del versions[:-1]
    print((psutil.Process().memory_info().rss - before) >> 20, flush=True)
    os._exit(0)
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="other allocators decide for themselves")
def test_the_arrays_of_old_versions_go_back_to_the_system(originals):
    done = subprocess.run([sys.executable, "-c", PROGRAM, originals / "toy"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) < 50  # MiB, of the 200 that were in use
