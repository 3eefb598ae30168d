"""The path of each call. All follow from the services' descriptors, so a new reading call needs nothing here."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hornbeam.service.admission.gate import Method

_ALSO_BY_GET = {"ListModels": "/v1/models", "GetModel": "/v1/models/{model}"}
_CHANGING = {"UpdateModel"}  # which the explorer saves verdicts with


class Endpoint(NamedTuple):
    verb: str
    path: str  # with {model} for the model's name
    service: str
    method: Method


def endpoints_of(services: Mapping[str, Sequence[Method]]) -> list[Endpoint]:
    endpoints = []
    for service, methods in services.items():
        for method in (method for method in methods if not method.changes or method.name in _CHANGING):
            resource = "/v1/models/{model}" if "model" in method.request.DESCRIPTOR.fields_by_name else "/v1"
            endpoints.append(Endpoint("POST", f"{resource}:{method.name[0].lower()}{method.name[1:]}", service, method))
            if method.name in _ALSO_BY_GET:
                endpoints.append(Endpoint("GET", _ALSO_BY_GET[method.name], service, method))
    return endpoints
