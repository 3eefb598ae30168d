"""Code that is generated from the .proto files for Go and Java."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from google.protobuf import descriptor_pool
from google.protobuf.descriptor_pb2 import FileDescriptorSet

from tests.service.harness import missing

ROOT = Path(__file__).parents[2]
TODAY, RELEASED = f"-I{ROOT / 'proto'}", f"--descriptor_set_in={ROOT / 'proto/released.binpb'}"
FILES = [str(path.relative_to(ROOT / "proto")) for path in ROOT.glob("proto/**/*.proto")]
RELEASED_FILES = FileDescriptorSet.FromString((ROOT / "proto/released.binpb").read_bytes()).file
DEBIAN_GO = Path("/usr/share/gocode")


@pytest.fixture
def _go():
    if not (all(map(shutil.which, ["go", "protoc-gen-go", "protoc-gen-go-grpc"])) and DEBIAN_GO.is_dir()):
        missing("Debian's packages for Go and gRPC, which `.ci/run setup` installs")


def generate(folder, *arguments):
    """The text of each generated file, by its path."""
    folder.mkdir(parents=True)
    subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *arguments], cwd=folder, check=True)
    return {str(path.relative_to(folder)): path.read_text() for path in folder.rglob("*.*")}


@pytest.mark.usefixtures("_go")
def test_the_go_example(server, files, model, tmp_path):
    app = tmp_path / "src" / "app"
    generate(app, TODAY, "--go_out=.", "--go-grpc_out=.", *FILES)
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


# The released files have no package options, so `buf breaking` cannot tell whether today's keep the names.


@pytest.mark.usefixtures("_go")
def test_go_generated_with_mapping_flags_keeps_its_folder_and_package(tmp_path):
    flags = ",".join(["module=app", *(f"M{file}=app/hornbeam" for file in FILES)])
    names = [file.name for file in RELEASED_FILES]

    def packages(name, source):
        files = generate(tmp_path / name, source, f"--go_out={flags}:.", f"--go-grpc_out={flags}:.", *names)
        return {path: text.split("\npackage ")[1].split()[0] for path, text in files.items()}

    released = packages("released", RELEASED)
    assert released["hornbeam/model.pb.go"] == "hornbeam"
    assert packages("today", TODAY) == released


def test_java_keeps_its_package():
    for released in RELEASED_FILES:
        options = descriptor_pool.Default().FindFileByName(released.name).GetOptions()
        assert options.java_package == (released.options.java_package or released.package)
