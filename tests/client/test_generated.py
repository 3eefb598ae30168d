"""Code that is generated from the .proto files for Go and Java."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.service.harness import missing

ROOT = Path(__file__).parents[2]
FILES = [str(path.relative_to(ROOT / "proto")) for path in ROOT.glob("proto/**/*.proto")]
DEBIAN_GO = Path("/usr/share/gocode")


@pytest.fixture
def _go():
    if not (all(map(shutil.which, ["go", "protoc-gen-go", "protoc-gen-go-grpc"])) and DEBIAN_GO.is_dir()):
        missing("Debian's packages for Go and gRPC, which `.ci/run setup` installs")


def generate(folder, *arguments):
    folder.mkdir(parents=True)
    subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *arguments], cwd=folder, check=True)


@pytest.mark.usefixtures("_go")
def test_the_go_example(server, files, model, tmp_path):
    app = tmp_path / "src" / "app"
    generate(app, f"-I{ROOT / 'proto'}", "--go_out=.", "--go-grpc_out=.", *FILES)
    shutil.copy(ROOT / "examples/go/main.go", app)
    command = ["go", "run", ".", server.address, files["train"].parent, "e0", "r0"]
    environment = {**os.environ, "GO111MODULE": "off", "GOPATH": f"{tmp_path}:{DEBIAN_GO}"}
    printed = subprocess.run(command, cwd=app, env=environment, stdout=subprocess.PIPE, text=True, check=True).stdout
    server.client.delete_model("go")
    (answer,) = model.predict([("e0", "r0", None)], aggregation="max", top_k=3)
    assert printed.splitlines() == [
        f"rules {model.info().rules}",
        "job JOB_STATE_SUCCEEDED",
        *(f"candidate {found.entity} {found.score:.4f}" for found in answer.candidates),
        f"mrr {model.evaluate(aggregation='max').mrr:.4f}",
    ]
