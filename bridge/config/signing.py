"""CME's HMAC-SHA256 logon signatures, for both protocols."""

import base64
import binascii
import hmac
import re
from collections.abc import Iterable, Mapping

LOGON_METHOD = "CME-1-SHA-256"
_LOGON_TAGS = (34, 49, 50, 52, 57, 108, 142, 369, 1603, 1604, 1605)
_NEGOTIATE_FIELDS = ("RequestTimestamp", "UUID", "Session", "Firm")
_ESTABLISH_FIELDS = (
    *_NEGOTIATE_FIELDS,
    "TradingSystemName",
    "TradingSystemVersion",
    "TradingSystemVendor",
    "NextSeqNo",
    "KeepAliveInterval",
)


def decode_secret(secret: str) -> bytes:
    """The key behind a secret as CME issues it. Raises ValueError without repeating the secret."""
    try:
        if re.fullmatch(r"[A-Za-z0-9_+/-]+={0,2}", secret):
            return base64.urlsafe_b64decode(secret + "==")
    except binascii.Error:
        pass
    raise ValueError("is not base64url text, as CME issues it")


def _sign(secret: str, values: Iterable[object]) -> bytes:
    return hmac.digest(decode_secret(secret), "\n".join(map(str, values)).encode("latin-1"), "sha256")


def logon_signature(secret: str, tags: Mapping[int, str]) -> str:
    """EncryptedPassword(1402) of an iLink 2 Logon. An absent tag is signed as an empty line."""
    digest = _sign(secret, (tags.get(tag, "") for tag in _LOGON_TAGS))
    return base64.urlsafe_b64encode(digest).decode().rstrip("=")


def negotiate_signature(secret: str, fields: Mapping[str, object]) -> bytes:
    return _sign(secret, (fields[name] for name in _NEGOTIATE_FIELDS))


def establish_signature(secret: str, fields: Mapping[str, object]) -> bytes:
    return _sign(secret, (fields[name] for name in _ESTABLISH_FIELDS))
