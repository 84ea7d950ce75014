"""Knowing a gateway of release 0.1.0, which gives no proof. One still runs between an installation and the restart."""

import json
import ssl
from http import HTTPStatus

from bridge.config import AdminAccess
from bridge.config.values import Address
from bridge.daemon.tls import first_certificate
from bridge.errors import LoadError

# What that release answers on a route that it does not know, to a caller that has given no token.
_REFUSAL = json.dumps({"error": "this needs the admin token, as `Authorization: Bearer`"}).encode()


def answers_as_older_gateway(status: int, body: bytes) -> bool:
    return status == HTTPStatus.UNAUTHORIZED and body == _REFUSAL


def is_vouched_for(access: AdminAccess, address: Address, certificate: bytes) -> bool:
    """Whether the configuration names this very certificate, or else this address on loopback with no TLS."""
    if not access.has_tls:
        return not certificate and address.is_loopback and address in access.addresses
    if access.certificate is None:
        return False
    try:
        return certificate == ssl.PEM_cert_to_DER_cert(first_certificate(access.certificate))
    except (LoadError, ValueError):
        return False
