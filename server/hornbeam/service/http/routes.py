"""The path of each reading call. All follow from the services' descriptors, so a new call needs nothing here."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from hornbeam.service.admission.gate import Method

_ALSO_BY_GET = {"ListModels": "/v1/models", "GetModel": "/v1/models/{model}"}
_OF_A_MODEL = re.compile(r"/v1/models/([^/]+?)(:[A-Za-z]+)?")


class Route(NamedTuple):
    verb: str
    path: str  # with {model} for the model's name
    service: str
    method: Method


def routes_of(services: Mapping[str, Sequence[Method]]) -> dict[str, Route]:
    """By path."""
    routes = []
    for service, methods in services.items():
        for method in (method for method in methods if not method.changes):
            resource = "/v1/models/{model}" if "model" in method.request.DESCRIPTOR.fields_by_name else "/v1"
            routes.append(Route("POST", f"{resource}:{method.name[0].lower()}{method.name[1:]}", service, method))
            if method.name in _ALSO_BY_GET:
                routes.append(Route("GET", _ALSO_BY_GET[method.name], service, method))
    return {route.path: route for route in routes}


def split_path(path: str) -> tuple[str, str | None]:
    """The path as a route has it, and the model that it names."""
    match = _OF_A_MODEL.fullmatch(path)
    return ("/v1/models/{model}" + (match[2] or ""), match[1]) if match else (path, None)
