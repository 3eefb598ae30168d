"""Where a server may listen, given its credentials."""

from __future__ import annotations

import ipaddress

from hornbeam.errors import InvalidArgumentError
from hornbeam.service.config import Config, split_address


def is_loopback(address: str) -> bool:
    host = split_address(address)[0]
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"


def check_exposure(config: Config) -> None:
    """Refuse settings that would open the server to the network by oversight."""
    if (config.tls_cert is None) != (config.tls_key is None):
        raise InvalidArgumentError("--tls-cert and --tls-key go together")
    if config.tls_client_ca and not config.tls_cert:
        raise InvalidArgumentError("--tls-client-ca needs --tls-cert and --tls-key")
    protected = config.tls_cert and (config.tokens or config.tls_client_ca)
    for address in [config.listen] if config.http is None else [config.listen, config.http]:
        if not (is_loopback(address) or protected or config.insecure):
            raise InvalidArgumentError(
                f"{address} is open to other machines: give --tls-cert and --tls-key with --tokens or "
                "--tls-client-ca, or pass --insecure to do without"
            )
    if config.metrics and not (is_loopback(config.metrics) or config.public_metrics or config.insecure):
        raise InvalidArgumentError(
            f"metrics need no credentials: pass --public-metrics to serve them on {config.metrics}"
        )
