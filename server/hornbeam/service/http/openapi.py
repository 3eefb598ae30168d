"""The OpenAPI 3.1 document of the endpoints, from the API's descriptors."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from importlib.resources import files
from typing import Any

from google.protobuf import descriptor_pool
from google.protobuf.descriptor import FieldDescriptor as Field
from google.protobuf.descriptor_pb2 import FileDescriptorSet

from hornbeam.service.http.endpoints import Endpoint
from hornbeam.service.http.json_forms import JSON, JSON_LINES

Schema = dict[str, Any]

_TEXT = {"type": "string"}
_SCALARS: dict[int, Schema] = {
    Field.CPPTYPE_BOOL: {"type": "boolean"},
    Field.CPPTYPE_STRING: _TEXT,
    Field.CPPTYPE_DOUBLE: {"type": "number", "format": "double"},
    Field.CPPTYPE_FLOAT: {"type": "number", "format": "float"},
    Field.CPPTYPE_INT32: {"type": "integer", "format": "int32"},
    Field.CPPTYPE_UINT32: {"type": "integer", "format": "int64", "minimum": 0},
    # Protobuf writes these as strings, since JavaScript's numbers cannot hold them all.
    Field.CPPTYPE_INT64: {"type": "string", "format": "int64"},
    Field.CPPTYPE_UINT64: {"type": "string", "format": "uint64"},
}
_ERROR_INFO = {"type": "object", "properties": {"@type": _TEXT, "reason": _TEXT, "domain": _TEXT}}
_STATUS = {
    "code": {"type": "integer", "description": "The HTTP status."},
    "status": {**_TEXT, "description": "The name of the gRPC status code."},
    "message": {**_TEXT, "description": "The cause for people."},
    "details": {"type": "array", "items": _ERROR_INFO, "description": "Its `reason` is the cause for programs."},
}
_FAILURE = {"type": "object", "required": ["error"], "properties": {"error": {"type": "object", "properties": _STATUS}}}


def document(endpoints: Iterable[Endpoint]) -> Schema:
    schemas: dict[str, Schema] = {"Failure": _FAILURE}
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "Hornbeam",
            "version": version("hornbeam"),
            "description": "The reading calls of the gRPC API, with messages in protobuf's JSON form.",
        },
        "paths": {endpoint.path: {endpoint.verb.lower(): _operation(endpoint, schemas)} for endpoint in endpoints},
        "security": [{"token": []}, {}],
        "components": {"schemas": schemas, "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}},
    }


def _operation(endpoint: Endpoint, schemas: dict[str, Schema]) -> Schema:
    service = descriptor_pool.Default().FindServiceByName(endpoint.service)
    method, described = endpoint.method, service.methods_by_name[endpoint.method.name]
    lines = "JSON Lines: one such object a line. A failure after the first line is a last line with `error`."
    success = {"description": lines if method.gives_stream else "The response."}
    success |= _content(method.gives_stream, _reference(described.output_type, schemas))
    failure = {"description": "A failure.", **_content(False, {"$ref": "#/components/schemas/Failure"})}
    operation: Schema = {
        "operationId": method.name + ("ByGet" if endpoint.verb == "GET" else ""),
        "tags": [service.name],
        "description": _comment(service, method.name),
        "parameters": [],
        "responses": {"200": success, "default": failure},
    }
    for field in described.input_type.fields:
        if field.name == "model":
            operation["parameters"].append({"name": "model", "in": "path", "required": True, "schema": _TEXT})
        elif endpoint.verb == "GET":
            operation["parameters"].append({"name": field.json_name, "in": "query", "schema": _field(field, schemas)})
    if endpoint.verb == "POST":
        operation["requestBody"] = _content(method.takes_stream, _reference(described.input_type, schemas))
    return operation


def _content(streamed: bool, schema: Schema) -> Schema:
    return {"content": {JSON_LINES if streamed else JSON: {"schema": schema}}}


def _reference(described: Any, schemas: dict[str, Schema]) -> Schema:
    """To a message or an enum, which is added to the schemas with all that it refers to."""
    name = _local_name(described)
    if name not in schemas:
        schema = schemas[name] = {"description": _comment(described)}
        if hasattr(described, "fields"):
            properties = {field.json_name: _field(field, schemas) for field in described.fields}
            schema |= {"type": "object", "properties": properties, "additionalProperties": False}
        else:
            values = [value.name for value in described.values]
            schema |= {**_TEXT, "enum": values}
            schema["description"] += "\n" + "".join(f"\n- `{one}`: {_comment(described, one)}" for one in values)
    return {"$ref": f"#/components/schemas/{name}"}


def _field(field: Any, schemas: dict[str, Schema]) -> Schema:
    description = _comment(field.containing_type, field.name)
    if field.containing_oneof and len(rivals := field.containing_oneof.fields) > 1:
        description += f" At most one of {', '.join(f'`{rival.json_name}`' for rival in rivals)} is set."
    if field.message_type and field.message_type.GetOptions().map_entry:
        value = _value(field.message_type.fields_by_name["value"], schemas)
        return {"type": "object", "additionalProperties": value, "description": description}
    value = _value(field, schemas)
    return {**({"type": "array", "items": value} if field.is_repeated else value), "description": description}


def _value(field: Any, schemas: dict[str, Schema]) -> Schema:
    named = field.message_type or field.enum_type
    return _reference(named, schemas) if named else _SCALARS[field.cpp_type]


def _local_name(described: Any) -> str:
    return str(described.full_name.removeprefix(f"{described.file.package}."))


def _comment(described: Any, member: str = "") -> str:
    return _comments().get(f"{described.full_name}.{member}".rstrip("."), "")


@functools.cache
def _comments() -> dict[str, str]:
    """By the full name of what they describe. The stubs lack them, so `make stubs` also writes a descriptor set."""
    found: dict[str, str] = {}
    for file in FileDescriptorSet.FromString(files("hornbeam_api").joinpath("v1/descriptors.binpb").read_bytes()).file:
        at = {tuple(place.path): " ".join(place.leading_comments.split()) for place in file.source_code_info.location}
        found |= {name: at.get(path, "") for name, path in _definitions(file, file.package, ())}
    return found


def _definitions(parent: Any, name: str, path: tuple[int, ...]) -> Iterator[tuple[str, tuple[int, ...]]]:
    """Each full name, with its path: a field number and a position for each level of nesting."""
    yield name, path
    for field, members in parent.ListFields():
        if field.name in ("message_type", "nested_type", "enum_type", "service", "method", "field", "value"):
            for position, member in enumerate(members):
                yield from _definitions(member, f"{name}.{member.name}", (*path, field.number, position))
