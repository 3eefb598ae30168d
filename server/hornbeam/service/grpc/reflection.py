"""Server reflection, in both of its versions."""

from __future__ import annotations

from collections.abc import Iterable

from google.protobuf import descriptor_pool
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from grpc_reflection.v1alpha import reflection, reflection_pb2

from hornbeam.service.admission.gate import Method, methods_of

_V1 = "grpc.reflection.v1.ServerReflection"


def reflection_services(others: Iterable[str]) -> dict[str, list[Method]]:
    """grpcio has v1alpha alone. v1 differs only in its package, so the same servicer answers both."""
    _describe_v1()
    names = [_V1, reflection.SERVICE_NAME]
    methods = methods_of(reflection.SERVICE_NAME, reflection.ReflectionServicer([*others, *names]))
    return {name: [method._replace(changes=False) for method in methods] for name in names}


def _describe_v1() -> None:
    """Tools ask for the definition of every service that is listed."""
    pool = descriptor_pool.Default()
    try:
        pool.FindServiceByName(_V1)
    except KeyError:
        file = FileDescriptorProto.FromString(reflection_pb2.DESCRIPTOR.serialized_pb)
        file.name, file.package = "grpc/reflection/v1/reflection.proto", _V1.rpartition(".")[0]
        file.ClearField("options")
        for field in (field for message in file.message_type for field in message.field if field.type_name):
            field.type_name = field.type_name.replace(".v1alpha.", ".v1.")
        for method in file.service[0].method:
            method.input_type = method.input_type.replace(".v1alpha.", ".v1.")
            method.output_type = method.output_type.replace(".v1alpha.", ".v1.")
        pool.AddSerializedFile(file.SerializeToString())
