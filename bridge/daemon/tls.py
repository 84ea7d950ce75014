"""TLS on the gateway's own ports."""

import ssl

from bridge.config import Tls
from bridge.errors import LoadError


def load_certificate(context: ssl.SSLContext, files: Tls) -> None:
    for file in (files.certificate, files.key):
        try:
            file.open("rb").close()
        except OSError as error:
            raise LoadError.at(file, 0, f"cannot be read: {error.strerror}") from None
    try:
        context.load_cert_chain(files.certificate, files.key, password=b"")  # or OpenSSL would ask at the terminal
    except OSError:
        text = f"this and {files.key} should be a PEM certificate and its key, with no passphrase"
        raise LoadError.at(files.certificate, 0, text) from None


def server_context(files: Tls) -> ssl.SSLContext:
    """Raises LoadError."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    load_certificate(context, files)
    return context


def pinned_context(files: Tls) -> ssl.SSLContext:
    """For our own commands, which trust the configured certificate, whatever names it has."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN
    try:
        first, end, _ = files.certificate.read_text(errors="replace").partition(ssl.PEM_FOOTER)
        context.load_verify_locations(cadata=first[first.index(ssl.PEM_HEADER) :] + end)
    except (OSError, ValueError):
        raise LoadError.at(files.certificate, 0, "cannot be read as a PEM certificate") from None
    return context
