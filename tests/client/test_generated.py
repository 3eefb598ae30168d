"""Code that is generated from the .proto files for other languages."""

from pathlib import Path

from google.protobuf import descriptor_pool
from google.protobuf.descriptor_pb2 import FileDescriptorSet

ROOT = Path(__file__).parents[2]


def test_the_package_options_keep_the_released_names():
    """`buf breaking` cannot tell, since the released files have no such options."""
    for released in FileDescriptorSet.FromString((ROOT / "proto/released.binpb").read_bytes()).file:
        options = descriptor_pool.Default().FindFileByName(released.name).GetOptions()
        assert options.java_package == (released.options.java_package or released.package)
        assert options.go_package == "hornbeam_api/v1;hornbeam"
