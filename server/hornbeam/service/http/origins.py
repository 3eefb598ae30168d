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
        site = headers.get("sec-fetch-site")  # browsers send it to HTTPS and to loopback, and no page can forge it
        if site in ("cross-site", "same-site"):
            # A link from elsewhere may open the explorer.
            foreign = origin is not None or headers.get("sec-fetch-mode") != "navigate"
        else:
            foreign = origin is not None and not self._is_own_page(origin.lower().partition("://")[2], host, site)
        if foreign:
            cause = (
                "pages of other sites may not call: behind a proxy, the operator can allow its name with --http-host"
            )
            raise Failure(StatusCode.PERMISSION_DENIED, "ORIGIN_NOT_ALLOWED", cause)

    def _is_own_page(self, page: str, host: str, site: str | None) -> bool:
        """A proxy may have put its own target in the Host, or have dropped the port from it."""
        name = _host_in(page)
        if page == host or site == "same-origin":
            return bool(name) and self._is_own(name)
        on_another_port = _host_in(host) == name and host != name
        return name in self._given and not on_another_port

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
