"""FIX messages in a log, whatever wrote it and whoever has edited it since.

Nothing is guessed. A line that may be part of a message, and cannot be read as a whole one, is reported.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Final, NamedTuple

from bridge.errors import shown
from bridge.fix.escapes import EQUALS, json_strings
from bridge.fix.faults import Garbled
from bridge.fix.framing import checksum
from bridge.fix.message import SOH, Message
from bridge.fix.names import DATA_TAGS
from bridge.fix.separators import (
    END,
    HEAD,
    LOGGED_HEAD,
    checksum_field,
    could_be_in_a_value,
    framing_fault,
    proven,
    separator_of,
    split_messages,
    unproven,
)
from bridge.fix.typed import SEPARATOR, with_soh
from bridge.fix.values import whole_or_none

MAX_WRAPPED_LINES: Final = 100
MAX_WRAPPED_CHARS: Final = 70_000
MAX_JSON_DEPTH: Final = 3  # of JSON that is held in a string of other JSON

_START: Final = re.compile(rf"(?<![0-9])8{EQUALS}FIX(?:T?\.[0-9]\.[0-9])")
_ENVELOPE: Final = re.compile(r"8=FIX[^\x01]*\x01(?:9=[^\x01]*\x01)?35=n\x01")
# A line that starts like a field, has a field after a separator, or ends like a message, is meant as FIX.
_FIELDS: Final = re.compile(
    rf"^\W{{0,9}}[0-9]{{1,9}}=|(?:{SEPARATOR.pattern}) ?[0-9]{{1,9}}=|35=\w{{1,2}}[ ,;\t]+[0-9]{{1,9}}="
    r"|[0-9]=[^=]{1,80}[0-9]=[^=]{1,80}10=[0-9]{3}(?![0-9])"
)
_TIME_PREFIX: Final = re.compile(r"\s*[0-9]{4}-?[0-9]{2}-?[0-9]{2}[-T ][0-9:.,]+Z?\s*:?\s+")
# QuickFIX's screen log gives an event this heading. The event's text may quote a message that was logged already.
_EVENT: Final = re.compile(r"^\s*<[^=]{0,200}, (?:event|error)>(.*)")
_HEADING: Final = re.compile(r"\s*<.*>\s*\Z")
_TYPE: Final = re.compile(rf"(?<![0-9])35=|8{EQUALS}FIX")
_TYPE_FIELD: Final = re.compile(r"(?<![0-9])35=\w{1,2}\x01[0-9]+=")
_START_CUT: Final = re.compile(r"(?<![0-9])8(?:=(?:F(?:I(?:X(?:\.(?:[0-9]\.?)?)?)?)?)?)?\Z")
_FRAME: Final = re.compile(r"(?i)(?:[0-9a-f]{2} ?){2}fe ?ca(?: ?[0-9a-f]{2}){8}")
# A tag may follow a digit where SOH was written as its code, as in `#001` or `\x1`.
_MAY_HOLD_SECRET: Final = re.compile(r"(?:(?<![0-9])|(?<=[0x\\]1))(?:35=A(?![A-Z])|(?:96|554|925|1402|355)=)")
_DATA_LENGTH: Final = re.compile(f"\x01(?:{'|'.join(map(str, DATA_TAGS))})=[0-9]*(?=\x01)")


class Logged(NamedTuple):
    line: int
    message: Message | None  # None if it cannot be read
    note: str = ""  # why not, or else a warning


def _parse(number: int, text: str, note: str) -> Logged:
    logged = _parse_openly(number, text, note)
    if logged.message is None and _MAY_HOLD_SECRET.search(text):
        return Logged(number, None, "the message cannot be split into fields; it may hold a password, so is not shown")
    return logged


def _parse_openly(number: int, text: str, note: str) -> Logged:
    raw = (text if text.endswith(SOH) else text + SOH).encode("utf-8", "replace")
    try:
        try:
            message = Message(raw)
        except Garbled:
            # Whoever starred out a password may have left its length.
            message = Message(_DATA_LENGTH.sub("", raw.decode("latin-1")).encode("latin-1"))
            note = note or "a data field does not have the length that is given for it"
    except Garbled as error:
        return Logged(number, None, str(error))
    if not message.type:
        return Logged(number, None, "the message has no MsgType(35)")
    if not message.type.isalnum():
        return Logged(number, None, f'"{shown(message.type)}" is not a MsgType; put a bar or SOH between the fields')
    if not message.plain and sum(tag == 35 for tag, _ in message.pairs) > 1:
        return Logged(number, None, "the line holds more than one message")
    return Logged(number, message, note)


def _without_checksum(number: int, text: str) -> Logged:
    """Only BodyLength can tell a message that was typed without one from a message that was cut off."""
    head, text = HEAD.match(text), text.rstrip(" \t")
    if head is None:
        return _parse(number, text, "")
    if len(text.removesuffix(SOH)) + 1 - head.end() < (whole_or_none(head[1]) or 0):
        return Logged(number, None, f"the message is cut off: it is short of BodyLength(9) {head[1]}, with no CheckSum")
    return _parse(number, text, "the message has no CheckSum(10)")


def _framed(number: int, text: str) -> Iterator[Logged]:
    """Each message in text that starts with one."""
    at, end = 0, END.search(text)
    while start := _START.search(text, at):
        at = start.start()
        end = END.search(text, at) if end and end.start() < at else end
        stop = end.end() if end else len(text)
        inner = _START.search(text, start.end(), stop)
        if _ENVELOPE.match(text, at):
            if inner is None:
                yield Logged(number, None, "the Drop Copy envelope, 35=n, has no message in it")
            stop = inner.start() if inner else stop
        # A Text(58) may quote the start of a message, but then the whole adds up.
        elif end and (inner is None or (stop - at < 1000 and not framing_fault(text[at:stop]))):
            yield _parse(number, text[at:stop], framing_fault(text[at:stop]))
        else:
            stop = inner.start() if inner else stop
            yield _without_checksum(number, text[at:stop])
        at = stop


def _usual(line: str) -> Message | None:
    """A quicker way for a sound message at the end of its line, as nearly all are."""
    at = line.find("8=FIX.4.")
    if at < 0 or not line.isascii() or (at and line[at - 1] not in " (") or line.find("=", 0, at) >= 0:
        return None
    text, separator = line[at:].removesuffix(")"), line[at + 9 : at + 11]
    if separator != "\x019":
        text = text.replace("|", SOH) if separator == "|9" else with_soh(text)
    raw = (text if text.endswith(SOH) else text + SOH).encode()
    try:
        message = Message(raw)
    except Garbled:
        return None
    length = message.tags.get(9, "")
    if not (message.plain and message.type and message.type != "n" and raw.startswith(b"\x019=", 9)):
        return None
    sound = length == str(len(raw) - 20 - len(length)) and raw[-7:] == b"10=%03d\x01" % checksum(raw[:-7])
    return message if sound else None


def _unwrapped(line: str) -> str:
    text = line.strip(" \t\ufeff")
    for opening, closing in ("()", '""', "''"):
        if text.startswith(opening) and text.endswith(closing):
            return text[1:-1]
    return text


def _without_proof(number: int, text: str) -> Iterator[Logged]:
    separator = separator_of(text)
    if not could_be_in_a_value(separator):
        yield from _framed(number, unproven(text))
    elif checksum_field(separator).search(text):
        cause = (
            f'BodyLength(9) and CheckSum(10) do not bear out which "{separator}" stands for SOH and which for itself'
        )
        yield Logged(number, None, cause)
    else:
        yield Logged(number, None, "the message is cut off: it has no CheckSum(10)")


def _restored(number: int, text: str) -> Iterator[Logged]:
    """Each message in text that starts with one, whatever has been put for SOH or escaped."""
    # With SOH itself between the fields, even a message that quotes another's header can be read.
    as_it_stands = list(_framed(number, text)) if separator_of(text) == SOH else []
    if _are_proven(as_it_stands):
        yield from as_it_stands
        return
    for part in split_messages(text):
        wire, rest = proven(part) or ("", part)
        if wire:
            yield _parse(number, wire, "")
        if start := _START.search(rest):
            yield from _without_proof(number, rest[start.start() :])


def _are_proven(found: list[Logged]) -> bool:
    return bool(found) and all(each.message and 9 in each.message.tags and not each.note for each in found)


def read_line(number: int, line: str, depth: int = 0) -> list[Logged]:
    """Nothing for a line that is no message: a title, a comment, or an engine's own remark."""
    strings = json_strings(line) if depth < MAX_JSON_DEPTH else []
    messages = list(filter(_START.search, strings)) or filter(_TYPE.search, strings)
    texts = (text for string in messages for text in string.split("\n"))
    in_json = [each for text in texts for each in read_line(number, text.rstrip("\r"), depth + 1)]
    if _are_proven(in_json):
        return in_json
    # A logger that only puts quotes around a message writes what looks like JSON, with nothing escaped.
    as_text = _read_text(number, line)
    return in_json if in_json and not _are_proven(as_text) else as_text


def _first_start(text: str) -> int:
    """Where the first message starts, or -1. A whole header may follow a digit, as it does after `#001`."""
    starts = (_START.search(text), LOGGED_HEAD.search(text))
    return min((start.start() for start in starts if start), default=-1)


def _read_text(number: int, line: str) -> list[Logged]:
    text = _unwrapped(line)
    if (at := _first_start(text)) >= 0:
        found, before = list(_restored(number, text[at:])), text[:at]
        if _ends_another_message(before, separator_of(text)):
            found.insert(0, Logged(number, None, "the line starts with part of another message"))
        if "bytes missing in capture file]" in text:
            found.insert(0, Logged(number, None, "Wireshark says that bytes of this line were not captured"))
        return found
    if time := _TIME_PREFIX.match(text):
        text = text[time.end() :]
    if _FIELDS.search(text):
        return [_parse(number, with_soh(text), "")]
    return [Logged(number, None, "the line is an iLink 3 frame, among FIX messages")] if _FRAME.search(text) else []


def _ends_another_message(before: str, separator: str) -> bool:
    """Whether the text ahead of a line's first message is more than a logger's prefix."""
    if "=" not in before:
        return False
    fields = with_soh(before)
    return bool(END.search(fields) or _TYPE_FIELD.search(fields) or checksum_field(separator).search(before))


def _is_open(text: str) -> bool:
    """Whether a framed message, or its envelope, is unfinished at the end of the text."""
    last = text.rfind("8=FIX")
    if _START_CUT.search(text, max(0, len(text) - 9)):
        return True
    if last < 0:
        return False
    whole_end = checksum_field(separator_of(text))
    if (envelope := text.rfind("<RTRF>")) >= 0:
        last = text.find("</RTRF>", envelope)
    return last < 0 or not whole_end.search(text, last)


def _ends_in_a_value(found: list[Logged], line: str) -> bool:
    """Whether nothing marks the end of the line's last message."""
    last = found[-1].message if found else None
    if last is None or 10 in last.tags or json_strings(line):
        return False
    return not unproven(_unwrapped(line)).endswith(SOH)


class LogReader:
    """`skipped` counts the lines that held neither a message nor only space."""

    def __init__(self) -> None:
        self.skipped = 0

    def read(self, lines: Iterable[tuple[int, str]]) -> Iterator[Logged]:
        source, in_event = _Lines(lines), False
        for number, line in source:
            is_comment = line.lstrip().startswith("#")
            if not (in_event or is_comment) and (message := _usual(line)):
                yield Logged(number, message)
                continue
            event = _EVENT.search(line)
            if in_event or event or is_comment:
                in_event = event is not None and not event[1].strip()
            elif _is_open(line) and (joined := _joined(number, line, source)):
                yield from joined
            else:
                found = read_line(number, line)
                self.skipped += not found and bool(line.strip())
                if _ends_in_a_value(found, line) and _may_go_on(source.peek(0)):
                    found[-1] = Logged(
                        number, None, "the message may go on in the next line; join them, or end it with |"
                    )
                yield from found


class _Lines:
    """Numbered lines, with a look at those to come."""

    def __init__(self, lines: Iterable[tuple[int, str]]) -> None:
        self.ahead: deque[tuple[int, str]] = deque()
        self._rest = iter(lines)

    def __iter__(self) -> Iterator[tuple[int, str]]:
        for item in self._rest:
            yield item
            while self.ahead:
                yield self.ahead.popleft()

    def peek(self, index: int) -> str:
        """Empty past the end."""
        self.ahead.extend(islice(self._rest, max(0, index + 1 - len(self.ahead))))
        return self.ahead[index][1] if index < len(self.ahead) else ""


def _may_go_on(line: str) -> bool:
    is_new = line.lstrip().startswith("#") or _EVENT.search(line) or _HEADING.match(line) or _TYPE.search(line)
    return bool(line.strip()) and not is_new


def _joined(number: int, text: str, source: _Lines) -> list[Logged]:
    """A message that runs over lines. They are taken only if BodyLength and CheckSum both bear that out."""
    own = len(text)
    for index in range(MAX_WRAPPED_LINES):
        line = source.peek(index)
        if not line or len(text) + len(line) > MAX_WRAPPED_CHARS:
            break
        text += line
        if not _is_open(text):
            found = read_line(number, text) if 0 <= text.find("8=FIX") < own else []
            if _are_proven(found):
                for _ in range(index + 1):
                    source.ahead.popleft()
                return found
            break
        if text.count("8=FIX") > len(checksum_field(separator_of(text)).findall(text)) + 2:
            break  # these lines are messages that have no CheckSum
    return []
