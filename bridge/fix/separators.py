"""Finding what a log has put in place of SOH, from the message itself.

The separator is whatever stands between BeginString(8) and BodyLength(9), and again ahead of MsgType(35). A reading of
the message is proven when it gives both the BodyLength and the CheckSum(10) that the message states.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Final

from bridge.errors import shown
from bridge.fix.escapes import EQUALS, unescapings
from bridge.fix.framing import checksum
from bridge.fix.message import SOH
from bridge.fix.typed import SEPARATOR, with_soh
from bridge.fix.values import whole_or_none

MAX_SEPARATOR_CHARS: Final = 16

HEAD: Final = re.compile(r"8=FIX[^\x01]*\x019=([^\x01]*)\x01")
END: Final = re.compile(r"\x0110=([0-9]{1,3})(?![0-9])\x01?")

LOGGED_HEAD: Final = re.compile(
    rf"8{EQUALS}FIXT?\.[0-9]\.[0-9](?P<separator>.{{1,{MAX_SEPARATOR_CHARS}}}?)"
    rf"9{EQUALS}[^=]{{0,20}}?(?P=separator)35{EQUALS}(?P<envelope>n(?P=separator))?"
)
_CONTROL: Final = re.compile(r"[\x00\x02-\x1f]")


def framing_fault(text: str) -> str:
    """What is wrong with the BodyLength or CheckSum of a message that has SOH between its fields, if anything."""
    head, end = HEAD.match(text), END.search(text, max(0, len(text) - 8))
    if head is None or end is None:
        return ""
    stop = end.start() + 1
    given, fault = (whole_or_none(head[1]), int(end[1])), ""
    # The file may have been saved in another encoding than the wire had.
    for encoding in ("utf-8", "cp1252"):
        data = text[:stop].encode(encoding, "replace")
        length, total = len(data) - head.end(), checksum(data)
        if given == (length, total):
            return ""
        if given[0] != length:
            fault = fault or f"BodyLength(9) is {shown(head[1])}, but the body has {length} bytes"
        else:
            fault = f"CheckSum(10) is {end[1]}, but the bytes give {total:03}"
    return fault


def separator_of(text: str) -> str:
    """The separator of the first message in the text. It is empty if no message there has a whole header."""
    head = LOGGED_HEAD.search(text)
    return head["separator"] if head else ""


@lru_cache(maxsize=64)
def checksum_field(separator: str) -> re.Pattern[str]:
    """Finds a whole CheckSum field after this separator, or after one that people type."""
    own = f"{re.escape(separator)}|" if separator else ""
    return re.compile(rf"(?:{own}(?:{SEPARATOR.pattern}) ?)10{EQUALS}[0-9]{{3}}")


def split_messages(text: str) -> Iterator[str]:
    """Cut the text ahead of each whole header. The opening of a Drop Copy envelope is left out if a message follows."""
    at, in_envelope = 0, False
    for head in LOGGED_HEAD.finditer(text):
        part = text[at : head.start()]
        if part and not (in_envelope and not checksum_field(head["separator"]).search(part)):
            yield part
        at, in_envelope = head.start(), bool(head["envelope"])
    yield text[at:]


def proven(text: str) -> tuple[str, str] | None:
    """The message at the start of the text as it was on the wire, and the text after it. None if nothing proves it."""
    for reading in unescapings(text):
        head = LOGGED_HEAD.match(reading)
        if head is None or head["envelope"]:
            continue
        separator = re.escape(head["separator"])
        if end := re.search(rf"{separator}10=[0-9]{{3}}", reading):
            # A value may hold the separator, as a price holds a dot, so it counts only ahead of a tag.
            wire = re.sub(rf"{separator}(?=[1-9][0-9]{{0,8}}=)", SOH, reading[: end.end()]) + SOH
            if HEAD.match(wire) and not framing_fault(wire):
                return wire, reading[end.end() :].removeprefix(head["separator"])
    return None


def could_be_in_a_value(separator: str) -> bool:
    """Whether it is one ordinary character, such as a dot or a comma, which only proof can tell from a value's own."""
    return len(separator) == 1 and " " <= separator <= "~" and not SEPARATOR.match(separator)


def unproven(text: str) -> str:
    """The text with SOH between its fields, for a message that has been masked, edited or cut off.

    If the log has escaped SOH itself, then it has escaped the values in the same way.
    """
    separator = separator_of(text)
    if separator not in ("", SOH):
        for reading in unescapings(text):
            if separator_of(reading) == SOH and not _CONTROL.search(reading):
                return reading
    return text.replace(separator, SOH) if separator and not SEPARATOR.fullmatch(separator.strip()) else with_soh(text)
