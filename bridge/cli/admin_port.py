"""Finding a running gateway's admin port, and asking it. Only a wrong token or a dead gateway may stop a request.

The token is sent only on a connection whose other end has just proved that it has the token too, or is an older
gateway that the configuration vouches for. `http.client` follows no redirect and uses no proxy.
"""

import getpass
import hmac
import json
import os
import secrets
import ssl
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from bridge.admin import proof
from bridge.cli.older_gateway import answers_as_older_gateway, is_vouched_for
from bridge.config import AdminAccess, admin_access
from bridge.config.values import Address
from bridge.daemon.whereabouts import noted_urls
from bridge.errors import BridgeError, shown

TOKEN_VARIABLE = "ILINK_BRIDGE_TOKEN"
ANSWER_S = 10.0  # An operator whose gateway is frozen must soon turn to the standby, or to CME.
RELOAD_S = 120  # A reload of the instruments may take this long.
MAX_PROOF_BYTES = 1024


class Endpoint(NamedTuple):
    address: Address
    has_tls: bool

    @classmethod
    def parse(cls, url: str) -> "Endpoint":
        """Raises ValueError."""
        parts = urlsplit(url)
        has_extras = "@" in parts.netloc or parts.path.strip("/") or parts.query
        if parts.scheme not in ("http", "https") or has_extras:
            raise ValueError("not the URL of an admin port")
        has_tls = parts.scheme == "https"
        default_port = "" if parts.port is not None else ":443" if has_tls else ":80"
        return cls(Address.parse(parts.netloc + default_port).to_reach, has_tls)

    def __str__(self) -> str:
        return f"http{'s' * self.has_tls}://{self.address}"


class _NotTheGateway(Exception):
    """Something answered, but gave no proof."""


class _OlderGateway(Exception):
    """Something answered as a gateway of release 0.1.0 does."""


def _endpoints(config: Path | None, url: str | None, access: AdminAccess) -> list[Endpoint]:
    """Where the gateway may be, the likeliest first."""
    if url is not None:
        try:
            return [Endpoint.parse(url)]
        except ValueError:
            # The URL is not repeated, since it may have a password in it.
            raise BridgeError("--url should be the console's address, such as https://127.0.0.1:9881") from None
    if config is None:
        raise BridgeError(f"give --config, or else --url with the token in {TOKEN_VARIABLE}")
    found = []
    for noted in noted_urls(config):
        with suppress(ValueError):
            found.append(Endpoint.parse(noted))
    found.sort(key=lambda each: each.address not in access.addresses)  # Two gateways may have started on one file.
    # An edit of `tls` may not be in force yet. A gateway that has TLS gives no proof that fits a plain connection.
    found += [Endpoint(each, tls) for each in access.addresses for tls in (access.has_tls, not access.has_tls)]
    if not found:
        raise BridgeError("; ".join([*access.faults, f"{config} gives no admin.listen to ask, so give --url"]))
    return list(dict.fromkeys(found))


def _tokens(config: Path | None, access: AdminAccess) -> tuple[list[str], str]:
    """The tokens to try, and where they come from."""
    if given := os.environ.get(TOKEN_VARIABLE, "").strip():
        if not (given.isascii() and given.isprintable()):
            raise BridgeError(f"{TOKEN_VARIABLE} has a character outside printable ASCII")
        return [given], TOKEN_VARIABLE
    if not access.tokens:
        raise BridgeError("; ".join([*access.faults, f"put the admin token in {TOKEN_VARIABLE}"]))
    return access.tokens, str(config)


def _connect(connection: HTTPConnection, has_tls: bool) -> bytes:
    """Returns the other end's certificate, which nothing vouches for until a proof is bound to it."""
    connection.connect()
    connection.auto_open = 0  # Otherwise a closed connection would be replaced by one that has proved nothing.
    if not has_tls:
        return b""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    connection.sock = secured = context.wrap_socket(connection.sock, server_hostname=connection.host)
    if certificate := secured.getpeercert(binary_form=True):
        return certificate
    raise _NotTheGateway


def _proven_token(connection: HTTPConnection, certificate: bytes, tokens: Sequence[str]) -> str | None:
    """The token that the other end proves to have, or None if it refuses them all. Raises if it gives no proof."""
    for token in tokens:
        nonce = secrets.token_hex(proof.NONCE_BYTES)
        ours, theirs = (proof.proof_of(role, token, nonce, certificate) for role in ("caller", "gateway"))
        connection.request("POST", proof.ROUTE, json.dumps({"nonce": nonce, "proof": ours}))
        with connection.getresponse() as response:
            answer = response.read(MAX_PROOF_BYTES)
        if response.status == HTTPStatus.OK and hmac.compare_digest(answer, theirs.encode()):
            return token
        if answers_as_older_gateway(response.status, answer):
            raise _OlderGateway
        if response.status != HTTPStatus.FORBIDDEN:
            raise _NotTheGateway
    return None


def _cause_of(error: Exception) -> str:
    return str(getattr(error, "reason", None) or getattr(error, "strerror", None) or type(error).__name__)


def _request(connection: HTTPConnection, token: str, route: str, arguments: Mapping[str, object] | None) -> Any:
    headers = {"Authorization": f"Bearer {token}"}
    with suppress(KeyError, OSError):
        headers["X-Operator"] = shown(getpass.getuser())
    body = None if arguments is None else json.dumps(arguments)
    try:
        if route == "reload":
            connection.sock.settimeout(RELOAD_S)
        connection.request("POST" if body else "GET", f"/api/{route}", body, headers)
        answer = json.load(connection.getresponse())
    except (OSError, HTTPException, ValueError) as error:
        doubt = "; it may have acted, so look at `status`" * bool(body)
        raise BridgeError(f"the gateway was asked, but gave no answer ({_cause_of(error)}){doubt}") from None
    if "error" in answer:
        raise BridgeError(answer["error"])
    return answer


class AdminPort:
    """`url` comes before the configuration's address, and the environment's token before the configuration's."""

    def __init__(self, config: Path | None, url: str | None) -> None:
        self._access = access = admin_access(config) if config else AdminAccess([], [], False, None, [])
        self._endpoints = _endpoints(config, url, access)
        self._tokens, self._source = _tokens(config, access)

    def _token_for(self, connection: HTTPConnection, endpoint: Endpoint) -> str:
        """Connects, and returns the token that may be sent on this connection."""
        certificate = _connect(connection, endpoint.has_tls)
        try:
            token = _proven_token(connection, certificate, self._tokens)
        except _OlderGateway:
            if is_vouched_for(self._access, endpoint.address, certificate):
                return self._tokens[0]
            raise BridgeError(
                f"{endpoint} answers as a gateway of release 0.1.0, which cannot prove itself, so the token was not "
                f"sent. Until it is restarted, use its console at {endpoint}/, which has the kill switch"
            ) from None
        if token is None:
            raise BridgeError(
                f"{endpoint} refuses the token from {self._source}: it is not the one that the gateway started with, "
                f"or a proxy ends TLS on the way{''.join(f'; {fault}' for fault in self._access.faults)}"
            )
        return token

    def ask(self, route: str, arguments: Mapping[str, object] | None = None) -> Any:
        """With arguments it is a control. It is sent once at most. Raises BridgeError."""
        failures: dict[Address, str] = {}
        silent: set[Address] = set()
        for endpoint in (each for each in self._endpoints if each.address not in silent):
            with closing(HTTPConnection(*endpoint.address, ANSWER_S)) as connection:
                try:
                    token = self._token_for(connection, endpoint)
                except _NotTheGateway:
                    failure = f"what answers at {endpoint} did not prove to be the gateway, so the token was not sent"
                except (OSError, HTTPException) as error:
                    failure = f"no answer from the admin port at {endpoint} ({_cause_of(error)})"
                    if isinstance(error, TimeoutError):  # Asking the same address in another way would only wait again.
                        silent.add(endpoint.address)
                    elif isinstance(error, HTTPException | ConnectionResetError) and not endpoint.has_tls:
                        failure += "; if it has TLS, the URL starts with https"
                else:
                    return _request(connection, token, route, arguments)
            failures.setdefault(endpoint.address, failure)
        raise BridgeError(f"{'; '.join(failures.values())}; is the gateway running?")
