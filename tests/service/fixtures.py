"""Fixtures that the tests of the server and of the clients share."""

import shutil
from contextlib import ExitStack

import pytest

import hornbeam
from hornbeam.service.config import Config, Limits
from hornbeam.service.server import Server
from hornbeam_client import Client
from tests.service.harness import ServerProcess, write_exploding, write_graph

__all__ = ["client", "files", "folder", "model", "originals", "serve", "server", "slow"]


@pytest.fixture(scope="session")
def files(tmp_path_factory):
    return write_graph(tmp_path_factory.mktemp("files"))


@pytest.fixture(scope="session")
def originals(tmp_path_factory, files):
    """A folder of the models `toy` and `exploding`, which no test changes."""
    folder = tmp_path_factory.mktemp("originals")
    hornbeam.build(folder / "toy", **files, types={f"e{number}": "odd" for number in range(1, 60, 2)}).warm_up()
    hornbeam.build(folder / "exploding", **write_exploding(tmp_path_factory.mktemp("exploding")))
    return folder


@pytest.fixture(scope="session")
def model(originals):
    return hornbeam.Model.open(originals / "toy")


@pytest.fixture
def folder(originals, tmp_path):
    """A copy of `toy`, in a store of its own."""
    return shutil.copytree(originals / "toy", tmp_path / "store" / "toy")


@pytest.fixture
def slow(originals, tmp_path):
    """A copy of `exploding` called `slow`. A fit of it lasts until it is stopped."""
    return shutil.copytree(originals / "exploding", tmp_path / "store" / "slow")


@pytest.fixture(scope="session")
def server(originals, tmp_path_factory):
    """A server process with the default limits. Tests that create models give them names of their own."""
    store = tmp_path_factory.mktemp("store")
    with ServerProcess(originals / "toy", originals / "exploding", "--store", store, "--threads", 2) as running:
        running.store = store
        yield running


@pytest.fixture
def client(server):
    return server.client


@pytest.fixture
def serve():
    """Starts servers in this process. Each has a `client` that does not retry."""
    with ExitStack() as stack:

        def start(*models, limits=None, **settings):
            settings = {"listen": "127.0.0.1:0", "drain_seconds": 0, "refresh_seconds": 0.05, "threads": 2, **settings}
            running = stack.enter_context(Server(Config(models=models, limits=Limits(**limits or {}), **settings)))
            running.client = stack.enter_context(Client(running.address, retry_seconds=0))
            return running

        yield start
