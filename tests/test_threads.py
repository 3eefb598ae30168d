import os
import subprocess
import sys

from hornbeam.work import default_threads


def test_the_default_is_the_cores_that_the_process_may_use(monkeypatch):
    for variable in ("HORNBEAM_THREADS", "NUMBA_NUM_THREADS"):
        monkeypatch.delenv(variable, raising=False)
    pinned = f"import os, hornbeam.work as w; os.sched_setaffinity(0, [{min(os.sched_getaffinity(0))}])"
    assert subprocess.check_output([sys.executable, "-c", f"{pinned}; print(w.default_threads())"]) == b"1\n"


def test_a_variable_overrides_it(monkeypatch):
    monkeypatch.setenv("HORNBEAM_THREADS", "80")
    assert default_threads() == 80
