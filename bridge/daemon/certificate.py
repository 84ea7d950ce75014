"""A certificate that one of the gateway's ports serves, and when it expires."""

from datetime import UTC, datetime
from typing import NamedTuple

DAY_S = 86400
DUE_DAYS = 15  # Automatic renewals usually come 30 days ahead, so a certificate with less than this has missed one.

_VERSION, _UTC_TIME = 0xA0, 0x17  # DER tags


def _elements(der: bytes) -> list[tuple[int, bytes]]:
    """The tag and the content of each DER element in a row of them."""
    found, at = [], 0
    while at < len(der):
        tag, length, at = der[at], der[at + 1], at + 2
        if length & 0x80:
            end = at + (length & 0x7F)
            length, at = int.from_bytes(der[at:end]), end
        found.append((tag, der[at : at + length]))
        at += length
    return found


def not_after(der: bytes) -> datetime:
    """The end of a certificate's validity (RFC 5280, 4.1). The `ssl` module gives it only once it has verified one."""
    to_be_signed = _elements(_elements(der)[0][1])[0][1]
    _serial, _algorithm, _issuer, validity, *_ = (
        content for tag, content in _elements(to_be_signed) if tag != _VERSION
    )
    tag, text = _elements(validity)[1]
    century = "" if tag != _UTC_TIME else "20" if text < b"50" else "19"
    return datetime.strptime(century + text.decode(), "%Y%m%d%H%M%S%z").astimezone(UTC)


class Certificate(NamedTuple):
    """Each `now` is in seconds since 1970."""

    port: str  # "client" or "admin"
    der: bytes
    expires: datetime

    def days_left(self, now: float) -> float:
        return (self.expires.timestamp() - now) / DAY_S

    def is_due(self, now: float) -> bool:
        return self.days_left(now) < DUE_DAYS

    def describe(self, now: float) -> str:
        days, when = self.days_left(now), f"{self.expires:%Y-%m-%d %H:%M} UTC"
        whole_days = {0: "less than a day", 1: "1 day"}.get(int(days), f"{int(days):,} days")
        state = f"expired on {when}" if days < 0 else f"expires in {whole_days}, on {when}"
        advice = "; renew it, and `control reload tls`" * self.is_due(now)
        return f"the {self.port} port's certificate {state}{advice}"
