"""Everything that goes to one client: numbering, keeping, resending, and carrying across a reset.

A report counts as delivered only once the client has shown that it has it. At a reset of the sequence numbers the
rest become the backlog, and are sent again under new numbers.
"""

import re
from typing import Final

from bridge.fix.framing import frame
from bridge.fix.message import HEADER_ORDER, SOH, join_fields
from bridge.fix.values import format_timestamp
from bridge.sessions.fix.delivery import NUMBERS_SKIPPED, note_written, undelivered
from bridge.sessions.fix.dialect import Dialect
from bridge.sessions.fix.numbers import Numbers
from bridge.sessions.fix.ranges import BacklogRange, SeqRange
from bridge.step import REPORT, TO_CLIENT, Effects, Key

Header = dict[int, str]

CHUNK: Final = 100  # Stored reports go this many to a step, so that a long resend does not hold up other clients.

_HEADER: Final = re.compile(f"(?:(?:{'|'.join(map(str, HEADER_ORDER))})=[^\x01]*\x01)*")
_LATER_TAGS: Final = HEADER_ORDER[HEADER_ORDER.index(57) :]
_USUAL_TAGS: Final = frozenset({50, 56, 57, 143})
_NEVER_STORED: Final = (8, 9, 34, 369)


def _header_and_body(wire: bytes) -> tuple[dict[int, str], str]:
    """The header and the untouched body of a message that we wrote."""
    text = wire[:-7].decode("latin-1")
    match = _HEADER.match(text)
    assert match
    pairs = (item.partition("=") for item in match[0].split(SOH)[:-1])
    return {int(tag): value for tag, _, value in pairs if int(tag) not in _NEVER_STORED}, text[match.end() :]


def _later_fields(header: Header) -> str:
    return "".join([f"{tag}={header[tag]}\x01" for tag in _LATER_TAGS if header.get(tag)])


class Resend:
    """What is left to serve of a ResendRequest."""

    def __init__(self, first: int, last: int) -> None:
        self.next = first
        self.last = last


class Outbox:
    def __init__(self, name: str, own_comp_id: str, dialect: Dialect, numbers: Numbers, effects: Effects) -> None:
        self.name = name
        self.numbers = numbers
        self.connection: int | None = None  # It is set while reports may be written.
        self.last_sent = 0
        self.resending: Resend | None = None
        self._reserved = 0  # The client may have counted the numbers up to here, though none is stored.
        self._own_comp_id = own_comp_id
        self._begin_string = dialect.begin_string
        self._cme_header = dialect.cme_header
        self._effects = effects
        self._key: Key = ("client", name)

    def save(self) -> None:
        self._effects.save(self._key, self.numbers)

    def disconnect(self) -> None:
        """Reports are only stored from now on."""
        self.connection = self.resending = None

    def compose(self, msg_type: str, seq: int, header: Header, body: str) -> bytes:
        """CME's header order. `header` may give 43, 50, 56 and anything later."""
        n, sent, again = self.numbers, format_timestamp(self._effects.now), "43=Y\x01" if 43 in header else ""
        target = header.get(56) or n.comp_id
        if not self._cme_header:
            start = f"35={msg_type}\x0134={seq}\x0152={sent}\x01{again}49={self._own_comp_id}\x0156={target}\x01"
            return frame(start + _later_fields(header) + body, self._begin_string)
        operator, location = header.get(57, n.operator), header.get(143, n.location)
        if operator and location and _USUAL_TAGS.issuperset(header):
            rest = f"57={operator}\x01143={location}\x01"
        else:
            rest = _later_fields(header | {57: operator, 143: location})
        return frame(
            f"35={msg_type}\x0134={seq}\x01369={n.next_in - 1}\x0152={sent}\x01{again}49={self._own_comp_id}\x01"
            f"50={header.get(50) or n.sub_id}\x0156={target}\x01{rest}{body}"
        )

    def write(self, connection: int, wire: bytes) -> None:
        self._effects.write(connection, wire)
        self.last_sent = self._effects.now

    def session_message(self, connection: int, msg_type: str, body: str, header: Header | None = None) -> int:
        """Number and write a message that is never sent again. Returns its number."""
        n = self.numbers
        seq, n.next_out = n.next_out, n.next_out + 1
        wire = self.compose(msg_type, seq, header or {}, body)
        self._effects.sent(TO_CLIENT, self.name, n.epoch, seq, wire)
        self.write(connection, wire)
        self.save()
        return seq

    def report(self, msg_type: str, header: Header, body: str) -> None:
        """Number and keep a business message or a Reject, and write it if the client is there."""
        if self.numbers.backlog:
            waiting = self.numbers.backlog[-1]
            waiting.last += 1
            wire = self.compose(msg_type, waiting.last, header, body)
            self._effects.sent(REPORT, self.name, waiting.epoch, waiting.last, wire)
            self.save()
        else:
            self._report_now(msg_type, header, body)

    def _report_now(self, msg_type: str, header: Header, body: str) -> None:
        n = self.numbers
        seq = n.next_out if n.next_out > self._reserved else self._reserved + 1
        n.next_out = seq + 1
        wire = self.compose(msg_type, seq, header, body)
        self._effects.sent(REPORT, self.name, n.epoch, seq, wire)
        if self.connection is not None:
            if n.last_report > n.written:
                note_written(n, seq, seq)
            n.written = seq
            self.write(self.connection, wire)
        n.last_report = seq
        self.save()

    def reserve_number(self) -> None:
        """An unstored Logout is going out. An engine will count it, so no report may take that place."""
        self._reserved = max(self._reserved + 1, self.numbers.next_out)

    @property
    def has_unwritten(self) -> bool:
        return self.numbers.last_report > self.numbers.written

    @property
    def awaits_receipt(self) -> bool:
        return self.numbers.last_report > self.numbers.confirmed

    @property
    def unconfirmed(self) -> bool:
        """Whether a reset would carry any of the present epoch's reports."""
        return self.awaits_receipt or bool(self.numbers.passed_over)

    def confirm(self, seq: int) -> None:
        """The client says that it has everything up to `seq`. That counts only for reports that were written."""
        n = self.numbers
        n.confirmed = max(n.confirmed, min(seq, n.written))

    def reset(self) -> None:
        """Start a new epoch, with both directions at 1."""
        n = self.numbers
        if self.unconfirmed or not n.backlog:
            n.backlog[:0] = undelivered(n)
        n.backlog[-1].last_at_reset = n.backlog[-1].last
        n.epoch += 1
        n.next_in = n.next_out = 1
        n.last_report = n.written = n.confirmed = n.maybe_written = self._reserved = 0
        n.passed_over, n.losses = (), 0
        self.resending = None
        self.save()

    def join_lost_epoch(self) -> None:
        """The client is in an epoch that began in commits which the journal has lost.

        Its messages are expected from 1, and ours go on above any number that it can have seen in either epoch.
        Each loss counts, because a later one may have taken the commit in which this was done before.
        """
        unused = max(self.numbers.next_out, self.numbers.losses * NUMBERS_SKIPPED + 1)
        self.reset()
        self.numbers.next_out = unused

    def resend(self, first: int, last: int) -> None:
        """A request that comes while another is served widens it."""
        self.numbers.confirmed = min(self.numbers.confirmed, first - 1)
        running = self.resending or Resend(first, last)
        self.resending = Resend(min(first, running.next), max(last, running.last))
        self.save()
        self.pump()

    @property
    def has_work(self) -> bool:
        waiting = self.resending is not None or bool(self.numbers.backlog)
        return waiting and self.connection is not None and self.connection not in self._effects.blocked

    def pump(self) -> None:
        """Send the next chunk of a resend, or else of the backlog."""
        room = CHUNK
        while self.has_work and room > 0:
            assert self.connection is not None
            if self.resending:
                room -= self._resend_chunk(self.connection, self.resending, room)
            else:
                room -= self._carry_chunk(self.numbers.backlog[0], room)
            self.save()
        if self.connection is not None and (self.resending or self.numbers.backlog):
            self._effects.pumping.add(self.name)
        else:
            self._effects.pumping.discard(self.name)

    def _readdressed(self, header: dict[int, str]) -> dict[int, str]:
        """A stored header, addressed to the role in which the client is logged on now."""
        comp_id = self.numbers.comp_id
        return header | {56: header[56][:6] + comp_id[6:] if self._cme_header else comp_id}

    def _resend_chunk(self, connection: int, resend: Resend, room: int) -> int:
        n = self.numbers
        entries = self._effects.reports(self.name, n.epoch, resend.next, resend.last, room)
        if entries:
            note_written(n, resend.next, entries[-1].seq)
        for entry in entries:
            self._fill_gap(connection, resend.next, entry.seq)
            header, body = _header_and_body(entry.wire)
            header = self._readdressed(header) | {43: "Y", 122: header[52]}
            self.write(connection, self.compose(header[35], entry.seq, header, body))
            resend.next = entry.seq + 1
        if len(entries) < room or resend.next > resend.last:
            self._fill_gap(connection, resend.next, resend.last + 1)
            self.resending = None
            # What is left of a range may be only the numbers of session messages.
            n.passed_over = tuple(each for each in n.passed_over if self._has_reports(each))
        return len(entries)

    def _has_reports(self, numbered: SeqRange) -> bool:
        return bool(self._effects.reports(self.name, self.numbers.epoch, numbered.first, numbered.last, 1))

    def _fill_gap(self, connection: int, first: int, after: int) -> None:
        if first < after:
            header = {43: "Y", 122: format_timestamp(self._effects.now)}
            self.write(connection, self.compose("4", first, header, join_fields([(36, str(after)), (123, "Y")])))

    def _carry_chunk(self, waiting: BacklogRange, room: int) -> int:
        """Send some of the backlog's first range under new numbers. Returns how many reports were read."""
        is_empty = waiting.next > waiting.last
        entries = [] if is_empty else self._effects.reports(self.name, waiting.epoch, waiting.next, waiting.last, room)
        for entry in entries:
            header, body = _header_and_body(entry.wire)
            waiting.next = entry.seq + 1
            if header[35] == "3" and entry.seq <= waiting.written:
                continue  # A Reject names nothing but a number, so a second copy could tell the client nothing.
            if header[35] in ("3", "j") and entry.seq <= waiting.last_at_reset:
                # RefSeqNum(45) would now point at some other request.
                body = re.sub(r"(^|\x01)45=[0-9]+", r"\g<1>45=0", body, count=1)
            if entry.seq <= max(waiting.written, waiting.maybe_written):
                header[97] = "Y"
            self._effects.starts(entry.flow)
            self._report_now(header[35], self._readdressed(header), body)
        if len(entries) < room or waiting.next > waiting.last:
            self.numbers.backlog.pop(0)
        return len(entries)
