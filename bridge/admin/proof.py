"""How a command and the admin port show each other that they have the token, before the command sends it.

Each side gives an HMAC of the caller's nonce and of the certificate of their TLS connection, as SCRAM does with the
channel binding of RFC 5929. Whoever stands between them must present a certificate of its own, so the proofs that it
passes on do not fit. No authority, name or date of the certificate matters, and no file on the caller's disk.

The caller goes first, so the gateway gives a stranger nothing against which to test guesses of the token.
"""

import hashlib
import hmac
from typing import Literal

ROUTE = "/api/proof"
NONCE_BYTES = 32


def proof_of(role: Literal["caller", "gateway"], token: str, nonce: str, certificate: bytes) -> str:
    """`certificate` is in DER, and empty on a connection without TLS."""
    text = f"ilink-bridge {role}\n{nonce}\n{hashlib.sha256(certificate).hexdigest()}"
    return hmac.new(token.encode(), text.encode(), "sha256").hexdigest()
