import shutil
import subprocess
from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pytest
from filelock import FileLock

from hornbeam_client import Client
from tests.client.drivers import AsyncioDriver, NodeDriver, NodeProcess
from tests.service.fixtures import *  # noqa: F403
from tests.service.harness import missing

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def node_package():
    """The folder of the Node client, built from today's sources."""
    package = ROOT / "client" / "node"
    if not (shutil.which("npm") and (package / "node_modules").is_dir()):
        missing("Node, and `npm ci --prefix client/node`")
    stamp = package / "node_modules" / ".built-for-tests"
    sources = [*package.glob("src/*.ts"), *package.glob("*.json"), *ROOT.glob("proto/**/*.proto")]
    # Another process of this run may be using the build.
    with FileLock(stamp.with_suffix(".lock")):
        newest = max(path.stat().st_mtime for path in sources)
        if not (stamp.exists() and stamp.stat().st_mtime > newest and (package / "dist").is_dir()):
            subprocess.run(["npm", "run", "--silent", "build"], cwd=package, check=True)
            stamp.touch()
    return package


@pytest.fixture(scope="module")
def node(node_package):
    node = NodeProcess()
    try:
        yield node
        node.process.stdin.close()
        assert node.process.wait(60) == 0  # closed clients leave nothing that keeps Node running
    finally:
        node.process.kill()


@pytest.fixture(params=["blocking", "asyncio", "node"])
def connect(request):
    """Opens clients of one kind, and closes them after the test."""
    if request.param == "node":
        kind = partial(NodeDriver, request.getfixturevalue("node"))
    else:
        kind = Client if request.param == "blocking" else AsyncioDriver
    with ExitStack() as stack:
        yield lambda *arguments, **settings: stack.enter_context(kind(*arguments, **settings))
