import subprocess
import sys

import hornbeam_client


def test_every_public_name_of_the_client_loads():
    assert {"Client", "AsyncClient", "Triple"} <= set(hornbeam_client.__all__)
    assert all(getattr(hornbeam_client, name).__name__ == name for name in hornbeam_client.__all__)


def test_the_packages_and_the_records_import_no_heavy_library():
    program = "import sys, hornbeam, hornbeam_client.records; hornbeam_client.Triple; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert not {"grpc", "google.protobuf", "numba", "numpy"} & set(loaded)
