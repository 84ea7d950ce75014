"""FIX as people type it: `35=D|11=A1|...`."""

import re

from bridge.fix.message import SOH, Message, join_fields, split_fields
from bridge.fix.names import DATA_TAGS, SECRET_TAGS

SEPARATOR = re.compile(r"\x01|\||\^A|\\x01|\\001|\\u0001|\u2401|<SOH>")


def with_soh(text: str) -> str:
    """The first separator in the text is the only one, so a value may hold the others.

    Space around a bar goes too. Space that is only ahead of one is the end of a value.
    """
    first = SEPARATOR.search(text)
    if first is None or first[0] == SOH:
        return text
    parts = text.split(first[0])
    spaced = [part[:1] in (" ", "\t") for part in parts[1:]]
    if not any(spaced):
        return SOH.join(parts)
    # The last bar has nothing after it, so it goes by the first.
    spaced[-1] = spaced[-1] or (spaced[0] and not parts[-1])
    ends = [part.rstrip(" \t") if padded else part for part, padded in zip(parts, spaced, strict=False)]
    return SOH.join([part.lstrip(" \t") for part in [*ends, parts[-1]]])


def typed_fields(line: str) -> list[tuple[int, str]]:
    text = with_soh(line.strip(" \t\r\n")).encode("utf-8", "replace").decode("latin-1")
    return split_fields(text if text.endswith(SOH) or not text else text + SOH)


def without_secrets(message: Message) -> bytes:
    """The message with any password, key id and signature starred out, and their lengths too."""
    pairs = ((tag, "3" if tag in DATA_TAGS else "***" if tag in SECRET_TAGS else value) for tag, value in message.pairs)
    return join_fields(pairs).encode("latin-1")
