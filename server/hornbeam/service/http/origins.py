"""Keeping other web sites out, though their pages run in a browser that can reach the server."""

from __future__ import annotations

import ipaddress
import re
from collections.abc import Mapping

from grpc import StatusCode

from hornbeam.errors import InvalidArgumentError
from hornbeam.service.admission.exposure import is_loopback
from hornbeam.service.config import Config, split_address
from hornbeam.service.failures import Failure

_AUTHORITY = re.compile(r"([\w.-]+|\[[\w:.%]+\])(:\d+)?")


class Origins:
    def __init__(self, config: Config, address: str) -> None:
        for name in config.http_host:
            if _host_in(name) != name.lower():
                raise InvalidArgumentError(f"--http-host takes a name without scheme or port, not {name!r}")
        self._given = {name.lower() for name in config.http_host}
        self._own = {"localhost", split_address(address)[0].lower(), *self._given}
        self._loopback, self._tls = is_loopback(address), config.tls_cert is not None

    def check(self, headers: Mapping[str, str]) -> None:
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if "host" in headers and not self._is_own(_host_in(host)):
            cause = f"this server does not answer to the name {host!r}: its operator can allow one with --http-host"
            raise Failure(StatusCode.PERMISSION_DENIED, "HOST_NOT_ALLOWED", cause)
        if origin is None:
            # Images and scripts are fetched without an Origin. A link from elsewhere may open the explorer.
            elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
            foreign = elsewhere and headers.get("sec-fetch-mode") != "navigate"
        else:
            # A proxy may have changed the scheme, and the Host with it.
            authority = origin.lower().partition("://")[2]
            proxied = _host_in(authority) in self._given and _host_in(authority) != _host_in(host)
            foreign = not authority or (authority != host and not proxied)
        if foreign:
            raise Failure(StatusCode.PERMISSION_DENIED, "ORIGIN_NOT_ALLOWED", "pages of other sites may not call")

    def _is_own(self, host: str) -> bool:
        """Any site can point its own name at this server. That fails under TLS, and cannot be done with a number."""
        if host in self._own or (self._tls and not self._loopback):
            return True
        try:
            return ipaddress.ip_address(host.strip("[]")).is_loopback or not self._loopback
        except ValueError:
            return False


def _host_in(authority: str) -> str:
    match = _AUTHORITY.fullmatch(authority.lower())
    return match[1] if match else ""
