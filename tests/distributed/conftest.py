import os
from pathlib import Path

import pytest

from hornbeam.distributed import connect
from tests.batch.conftest import model, query_file, town_folder  # noqa: F401
from tests.distributed.launch import Cluster, wait_until

IMPORTS = {"PYTHONPATH": os.pathsep.join([str(Path(__file__).parents[2]), *filter(None, [os.getenv("PYTHONPATH")])])}


def worker_names(client):
    return {worker["name"] for worker in client.scheduler_info(n_workers=-1)["workers"].values()}


def wait_for_workers(client, *names):
    wait_until(lambda: worker_names(client) == set(names), f"the workers {names}")


@pytest.fixture(scope="package")
def running(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster"), IMPORTS) as cluster, connect(cluster.address) as client:
        yield cluster, client


@pytest.fixture
def cluster(running):
    """With the workers a and b, whatever the last test did to them."""
    cluster, client = running
    for name in set(cluster.processes) - {"scheduler", "a", "b"}:
        cluster.kill(name)
    for name in {"a", "b"} - set(cluster.processes):
        cluster.start_worker(name)
    wait_for_workers(client, "a", "b")
    return cluster


@pytest.fixture
def client(running, cluster):
    return running[1]
