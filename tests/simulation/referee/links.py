"""The gateway's connections to the exchange: whether each is up, and which messages have been read or lost."""

import math
from collections import Counter
from dataclasses import dataclass, field

from bridge.sbe import templates as t
from tests.simulation.referee.model import Sent
from tests.simulation.referee.wires import FrameSplitter, fields_of, number_of, template_of
from tests.support.wire import SECOND

KEY_OR_SETTING_REFUSED = (0, 4, 5, 6, 7, 10, 11, 12, 13, 14, 18, 19, 20, 21, 23, 24, 25)
WILL_NOT_RESEND = (0, 1, 5)
PORT_CLOSED = 8
ANY_NUMBER = 2500  # The MsgCount that the exchange grants when it is asked for all that an earlier UUID has.
KEY_WARNING_DAYS = 15
RECOVERY_S = 1


@dataclass
class Connection:
    link: tuple  # the exchange session, and the primary address of its gateway
    opened_at: int
    incoming: FrameSplitter = field(default_factory=FrameSplitter)
    uuid: int = 0
    is_established: bool = False
    is_terminated: bool = False  # by the exchange
    left_at: int = 0  # when the gateway sent Terminate because the link was no longer wanted
    asked: dict | None = None  # the latest RetransmitRequest
    mass_status: Sent | None = None  # the latest to go out
    details: list = field(default_factory=list)  # party details that await their request


class Links:
    def __init__(self, facts, market, requests, alerts, recovery, presence):
        self._facts, self._market, self._requests, self._alerts = facts, market, requests, alerts
        self._recovery, self._presence = recovery, presence
        self.connections = {}
        self._withheld = Counter()  # by link, UUID and first number: the open-ended grants that brought nothing
        self._last_weeks = set()  # the UUIDs
        self._negotiated = {}  # by link: each UUID, with when it was asked for

    def opened(self, number, link):
        self.connections[number] = Connection(link, self._facts.now)

    def closed(self, number):
        self._facts.links_up.discard(self.connections.pop(number).link)
        self._facts.trouble(0)

    def wrote(self, number, data, journalled):
        connection = self.connections[number]
        for frame in FrameSplitter().feed(data):
            template = template_of(frame)
            if template >= t.FIRST_BUSINESS:
                if frame not in journalled:
                    self._facts.foul("not-journalled", f"a request of template {template} went out with no commit")
                self._recovery.on_request(connection.link, template)
                self._requests.check(connection, template, fields_of(frame))
            elif template == t.NEGOTIATE:
                self._on_negotiate(connection.link, fields_of(frame)["UUID"])
            elif template == t.ESTABLISH:
                connection.uuid = fields_of(frame)["UUID"]
            elif template == t.RETRANSMIT_REQUEST:
                self._on_retransmit_request(connection, fields_of(frame))
            elif template == t.TERMINATE:
                self._on_own_terminate(connection, fields_of(frame))

    def _on_negotiate(self, link, uuid):
        if link in self._negotiated and self._facts.settings.now.is_certification:
            self._facts.note("search forbidden")  # No NotApplied will come for the old UUID, and it may not ask.
        self._negotiated.setdefault(link, []).append((self._facts.now, uuid))

    def _on_retransmit_request(self, connection, fields):
        connection.asked = fields
        self._facts.trouble(RECOVERY_S)
        self._recovery.on_retransmit_request(connection.link)
        if fields["LastUUID"] in self._last_weeks:
            self._facts.foul("last-weeks-uuid", f"the gateway asks for UUID {fields['LastUUID']}, which is last week's")

    def _on_own_terminate(self, connection, fields):
        facts, link = self._facts, connection.link
        if link in facts.links_up and not self._presence.is_wanted(link):
            connection.left_at = facts.now
            has_other_cause = fields["Reason"] or facts.happened("stopping", facts.started_at)
            if self._recovery.is_holding(link) and not (has_other_cause or connection.is_terminated):
                self._alerts.demand("held at a disconnect")
        connection.is_established = True  # Even on a backup, what comes ahead of the answer is taken.
        facts.links_up.discard(link)
        facts.may_cancel_all_quotes()
        self._presence.on_terminate(link, fields["ErrorCodes"])

    def read(self, number, data):
        connection = self.connections[number]
        for frame in connection.incoming.feed(data):
            template = template_of(frame)
            if template < t.FIRST_BUSINESS:
                self._session_message(connection, template, frame)
                continue
            for event in self._market.by_number.get((connection.link, *number_of(frame)), ()):
                event.read_at = event.read_at or self._facts.now * connection.is_established

    def _session_message(self, connection, template, frame):
        facts = self._facts
        if template == t.SEQUENCE and connection.link in facts.links_up:
            return
        fields = fields_of(frame)
        if template == t.ESTABLISHMENT_ACK:
            self._on_establishment_ack(connection, fields)
        if template in (t.ESTABLISHMENT_ACK, t.SEQUENCE) and fields["FaultToleranceIndicator"]:
            facts.links_up.add(connection.link)
            connection.is_established = True
            facts.trouble(RECOVERY_S)
            self._presence.on_established(connection.link, connection.uuid)
        elif template == t.NOT_APPLIED:
            facts.trouble(RECOVERY_S)
            if (sent := connection.mass_status) and sent.fields["SeqNum"] >= fields["FromSeqNo"]:
                sent.was_not_applied = True
        elif template == t.RETRANSMISSION and fields["MsgCount"] == ANY_NUMBER:
            self._on_open_ended_grant(connection.link, fields["LastUUID"], fields["FromSeqNo"])
        elif template == t.RETRANSMIT_REJECT and fields["ErrorCodes"] in WILL_NOT_RESEND:
            self.not_resent(connection.link, connection.asked)
        elif template in (t.NEGOTIATION_REJECT, t.ESTABLISHMENT_REJECT, t.TERMINATE):
            self._on_ending(connection, template, fields)

    def _on_open_ended_grant(self, link, uuid, first):
        """Only silence shows where that UUID's messages end, so two grants that are withheld look like its end."""
        facts = self._facts
        if uuid:
            facts.note("end unknown")
        if facts.happened("not resent", facts.now - SECOND):
            self._withheld[link, uuid, first] += 1
        for (own, stream, seq), events in self._market.by_number.items():
            if (own, stream) == (link, uuid) and seq >= first and self._withheld[link, uuid, first] > 1:
                for event in events:
                    event.may_be_lost = event.is_hidden = True

    def _on_establishment_ack(self, connection, fields):
        if (fields["SecretKeySecureIDExpiration"] or 99) < KEY_WARNING_DAYS:
            self._alerts.demand("key expiring", since=self._facts.started_at)

    def _on_ending(self, connection, template, fields):
        code, connection.is_terminated = fields["ErrorCodes"], True
        if template != t.TERMINATE:
            if code in KEY_OR_SETTING_REFUSED and not self._has_changed_key(connection):
                self._alerts.demand("logon refused")
        elif code == PORT_CLOSED:
            self._facts.note("logon refused")
        elif connection.left_at and not code and not self._facts.happened("terminated", connection.left_at - SECOND):
            self._presence.on_terminate_answered(connection.link, connection.left_at)

    def _has_changed_key(self, connection):
        """The refusal of a key that the operator has replaced meanwhile needs no alert."""
        settings = self._facts.settings.since(connection.opened_at)
        return len({each.session(connection.link[0])["secret_key"] for each in settings}) > 1

    def not_resent(self, link, asked):
        if asked is None:
            return
        uuid, first = asked["UUID"] if asked["LastUUID"] is None else asked["LastUUID"], asked["FromSeqNo"]
        self._facts.note("range refused")
        self._facts.trouble(35)
        for (own, stream, seq), events in self._market.by_number.items():
            if (own, stream) == (link, uuid) and first <= seq < first + (asked["MsgCount"] or 2500):
                for event in events:
                    event.may_be_lost = True

    def _behind_gaps(self):
        """The events that the gateway cannot have acted on, since it has not read them or one before them."""
        blocked = set()
        for event in self._facts.events:
            if not (event.read_at or event.may_be_lost):
                blocked.add(event.link)
            if event.link in blocked:
                yield event

    def process_ended(self):
        """Whatever it held in memory behind a gap has to be read again."""
        for event in list(self._behind_gaps()):
            event.read_at = 0

    def writes_lost(self, since):
        """The exchange names only the UUID before the current one, and resends nothing of last week."""
        for link, uuids in self._negotiated.items():
            uuids[:] = [(math.inf if time >= since else time, uuid) for time, uuid in uuids]  # for the next loss too
            reachable = {0, uuids[-1][1], *(uuid for time, uuid in uuids if time < since)}
            for (own, uuid, _), events in self._market.by_number.items():
                for event in events if own == link and uuid not in reachable else ():
                    event.may_be_lost |= not 0 < event.read_at < since
        for event in self._facts.events:
            event.may_be_lost |= event.time < self._facts.week_began and event.read_at >= since

    def week_ended(self):
        """The exchange resends nothing of last week."""
        self._last_weeks |= {uuid for uuids in self._negotiated.values() for _, uuid in uuids}
        for event in list(self._behind_gaps()):
            event.may_be_lost = True
            if self._facts.started_at > 0:
                self._facts.note("range refused")
