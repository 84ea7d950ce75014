"""TLS on the gateway's own ports."""

import ssl
import time
from contextlib import suppress
from pathlib import Path

from bridge.config import Config, Tls
from bridge.daemon.certificate import Certificate, not_after
from bridge.errors import LoadError, Problem


def _presented_by(server: ssl.SSLContext) -> bytes:
    """The certificate that a peer gets, in DER. It comes from a handshake in memory, as the file may have changed."""
    client = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    client.check_hostname, client.verify_mode = False, ssl.CERT_NONE
    there, back = ssl.MemoryBIO(), ssl.MemoryBIO()
    peer, port = client.wrap_bio(back, there), server.wrap_bio(there, back, server_side=True)
    for end in (peer, port) * 3:
        with suppress(ssl.SSLWantReadError):
            end.do_handshake()
    return peer.getpeercert(binary_form=True) or b""


class KeyPair(ssl.SSLContext):
    """One certificate and its key, as they were when they were read."""

    certificate: Certificate

    @classmethod
    def load(cls, files: Tls, port: str) -> "KeyPair":
        """Raises LoadError."""
        for file in (files.certificate, files.key):
            try:
                file.open("rb").close()
            except OSError as error:
                raise LoadError.at(file, 0, f"cannot be read: {error.strerror}") from None
        pair = cls(ssl.PROTOCOL_TLS_SERVER)
        try:
            pair.load_cert_chain(files.certificate, files.key, password=b"")  # or OpenSSL would ask at the terminal
            der = _presented_by(pair)
            pair.certificate = Certificate(port, der, not_after(der))
        except (OSError, ValueError, IndexError):
            text = f"this and {files.key} should be a PEM certificate and its key, with no passphrase"
            raise LoadError.at(files.certificate, 0, text) from None
        return pair


class PortContext(ssl.SSLContext):
    """What a port listens with. It hands each new connection to the key pair that is in use.

    An OpenSSL context keeps one certificate for each type of key, so loading an RSA one would leave an EC one in use.
    """

    files: Tls
    in_use: KeyPair

    @property
    def certificate(self) -> Certificate:
        return self.in_use.certificate

    def hand_over(self, connection: ssl.SSLSocket | ssl.SSLObject, name: str | None, context: object) -> None:
        """OpenSSL calls this early in every handshake, whether or not the peer gives a server name."""
        connection.context = self.in_use


def server_context(files: Tls, port: str = "client") -> PortContext:
    """Raises LoadError."""
    context = PortContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    context.files, context.in_use = files, KeyPair.load(files, port)
    context.sni_callback = context.hand_over
    return context


def certificate_served(connection: ssl.SSLObject | None) -> bytes:
    """The certificate that a port gave this connection, in DER, though another may be in use by now."""
    pair = connection.context if connection else None
    return pair.certificate.der if isinstance(pair, KeyPair) else b""


def check_certificates(config: Config) -> list[tuple[str, str]]:
    """A label and a line for each port that has TLS. Raises LoadError with the problems of both."""
    rows, problems, now = [], list[Problem](), time.time()
    for port, files in (("client", config.tls), ("admin", config.admin.tls if config.admin else None)):
        try:
            if files:
                certificate = KeyPair.load(files, port).certificate
                rows.append(("warning" if certificate.is_due(now) else "certificate", certificate.describe(now)))
        except LoadError as error:
            problems += error.problems
    if problems:
        raise LoadError(problems)
    return rows


def first_certificate(file: Path) -> str:
    """The first certificate of a PEM file, which is the server's own. Raises LoadError."""
    try:
        first, end, _ = file.read_text(errors="replace").partition(ssl.PEM_FOOTER)
        return first[first.index(ssl.PEM_HEADER) :] + end
    except (OSError, ValueError):
        raise LoadError.at(file, 0, "cannot be read as a PEM certificate") from None


def pinned_context(files: Tls) -> ssl.SSLContext:
    """For `send`, which trusts the configured certificate, whatever names it has."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    try:
        context.load_verify_locations(cadata=first_certificate(files.certificate))
    except (OSError, ValueError):
        raise LoadError.at(files.certificate, 0, "cannot be read as a PEM certificate") from None
    return context
