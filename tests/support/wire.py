"""FIX as the tests write and read it, with no help from the code under test."""

import base64
import hmac
import re
from datetime import UTC, datetime

SECOND = 10**9


def pairs_of(text):
    return [(int(tag), value) for tag, _, value in (field.partition("=") for field in text.strip("|").split("|"))]


def encode(pairs, begin="FIX.4.2"):
    """Fields that are None are left out."""
    body = "".join(f"{tag}={value}\x01" for tag, value in pairs if value is not None).encode("latin-1")
    head = b"8=%s\x019=%d\x01" % (begin.encode(), len(body))
    return head + body + b"10=%03d\x01" % (sum(head + body) % 256)


def stamp(ns):
    return datetime.fromtimestamp(ns // SECOND, UTC).strftime("%Y%m%d-%H:%M:%S") + f".{ns // 10**6 % 1000:03}"


def at(text):
    """Nanoseconds since 1970, from an ISO time in UTC."""
    moment = datetime.fromisoformat(text).replace(tzinfo=UTC)
    return int(moment.timestamp()) * SECOND + moment.microsecond * 1000


def signed(tags, key_id, secret):
    text = "\n".join(str(tags.get(tag) or "") for tag in (34, 49, 50, 52, 57, 108, 142, 369, 1603, 1604, 1605))
    digest = hmac.digest(base64.urlsafe_b64decode(secret + "=="), text.encode(), "sha256")
    signature = base64.urlsafe_b64encode(digest).decode().rstrip("=")
    return {354: len(key_id), 355: key_id, 1400: "CME-1-SHA-256", 1401: len(signature), 1402: signature}


class Fix(dict):
    """A message from the gateway, by tag. Its length and checksum are checked."""

    def __init__(self, wire):
        self.wire = wire
        self.pairs = [(int(t), v) for t, _, v in (f.partition("=") for f in wire.decode("ascii").split("\x01")[:-1])]
        assert encode(self.pairs[2:-1], self.pairs[0][1]) == wire, wire
        assert all(value for _, value in self.pairs), wire
        super().__init__(self.pairs)

    def has(self, text):
        """Asserts, so that a failure shows the difference. `tag=` means that the tag is absent."""
        wanted = dict(pairs_of(text))
        assert {tag: self.get(tag, "") for tag in wanted} == wanted, self
        return True

    def all(self, tag):
        return [value for other, value in self.pairs if other == tag]

    @property
    def body(self):
        header = (8, 9, 10, 34, 35, 43, 49, 50, 52, 56, 57, 97, 122, 143, 369)
        return [pair for pair in self.pairs if pair[0] not in header]

    def __repr__(self):
        return self.wire.decode().replace("\x01", "|")


def split_messages(data):
    """Whole messages, and the bytes left over."""
    messages, at = [], 0
    for match in re.finditer(rb"\x0110=\d{3}\x01", data):
        messages.append(Fix(data[at : match.end()]))
        at = match.end()
    return messages, data[at:]
