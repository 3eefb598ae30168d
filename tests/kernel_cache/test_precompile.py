import subprocess
import sys

PROGRAM = """import sys
from hornbeam.service.precompile import precompile
precompile()
print("numba.np.arraymath" in sys.modules)"""


def test_cached_kernels_run_in_a_process_that_never_loads_the_compiler():
    for _ in range(2):
        done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, check=True)
    assert done.stdout == "False\n"
    assert "Compiling" not in done.stderr
