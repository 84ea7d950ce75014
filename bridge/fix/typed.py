"""FIX as people type it and logs keep it: `35=D|11=A1|...`."""

import re

from bridge.fix.message import DATA_TAGS, SOH, Garbled, Message, join_fields, split_fields

_SEPARATOR = re.compile(r"\s*(?:\||\^A|\\x01|\\001|\u2401)\s*")
_SECRETS = frozenset({*DATA_TAGS.values(), 554, 925})
_START = re.compile(r"(?<![0-9])8=FIX")


def typed_fields(line: str) -> list[tuple[int, str]]:
    """The fields of one line. A bar, `^A` or `\\x01` stands for SOH unless the line has a real one."""
    start = _START.search(line)
    text = line[start.start() :] if start else line
    text = text.strip(" \t\r\n")
    if SOH not in text:
        text = _SEPARATOR.sub(SOH, text)
    text = text.encode("utf-8", "replace").decode("latin-1")
    return split_fields(text if text.endswith(SOH) or not text else text + SOH)


def typed_message(line: str) -> Message:
    """A message from one line, which needs no BeginString, BodyLength or CheckSum."""
    pairs = typed_fields(line)
    types = [value for tag, value in pairs if tag == 35]
    if len(types) != 1:
        raise Garbled("the line holds more than one message" if types else "the message has no MsgType(35)")
    return Message(join_fields(pairs).encode("latin-1"))


def without_secrets(message: Message) -> bytes:
    """The message with any password, key id and signature starred out, and their lengths too."""
    pairs = ((tag, "3" if tag in DATA_TAGS else "***" if tag in _SECRETS else value) for tag, value in message.pairs)
    return join_fields(pairs).encode("latin-1")
