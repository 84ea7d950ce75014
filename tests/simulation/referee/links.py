"""The gateway's connections to the exchange: whether each is up, and which messages have been read or lost."""

import math
from dataclasses import dataclass, field

from bridge.sbe import templates as t
from tests.simulation.referee.model import Sent
from tests.simulation.referee.wires import FrameSplitter, fields_of, number_of, template_of

KEY_OR_SETTING_REFUSED = (0, 4, 5, 6, 7, 10, 11, 12, 13, 14, 18, 19, 20, 21, 23, 24, 25)
WILL_NOT_RESEND = (0, 1, 5)
PORT_CLOSED = 8
KEY_WARNING_DAYS = 15
RECOVERY_S = 1


@dataclass
class Connection:
    link: tuple  # the exchange session, and the primary address of its gateway
    incoming: FrameSplitter = field(default_factory=FrameSplitter)
    uuid: int = 0
    is_established: bool = False
    asked: dict | None = None  # the latest RetransmitRequest
    mass_status: Sent | None = None  # the latest to go out
    details: list = field(default_factory=list)  # party details that await their request


class Links:
    def __init__(self, facts, market, requests, alerts):
        self._facts, self._market, self._requests, self._alerts = facts, market, requests, alerts
        self.connections = {}
        self._negotiated = {}  # by link: each UUID, with when it was asked for

    def opened(self, number, link):
        self.connections[number] = Connection(link)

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
                self._requests.check(connection, template, fields_of(frame))
            elif template == t.NEGOTIATE:
                self._negotiated.setdefault(connection.link, []).append((self._facts.now, fields_of(frame)["UUID"]))
            elif template == t.ESTABLISH:
                connection.uuid = fields_of(frame)["UUID"]
            elif template == t.RETRANSMIT_REQUEST:
                connection.asked = fields_of(frame)
                self._facts.trouble(RECOVERY_S)
            elif template == t.TERMINATE:
                self._facts.links_up.discard(connection.link)
                self._facts.may_cancel_all_quotes()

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
        if template == t.ESTABLISHMENT_ACK and (fields["SecretKeySecureIDExpiration"] or 99) < KEY_WARNING_DAYS:
            self._alerts.demand("key expiring", since=facts.started_at)
        if template in (t.ESTABLISHMENT_ACK, t.SEQUENCE) and fields["FaultToleranceIndicator"]:
            facts.links_up.add(connection.link)
            connection.is_established = True
            facts.trouble(RECOVERY_S)
        elif template == t.NOT_APPLIED:
            facts.trouble(RECOVERY_S)
            if (sent := connection.mass_status) and sent.fields["SeqNum"] >= fields["FromSeqNo"]:
                sent.was_not_applied = True
        elif template == t.RETRANSMIT_REJECT and fields["ErrorCodes"] in WILL_NOT_RESEND:
            self.not_resent(connection.link, connection.asked)
        elif template in (t.NEGOTIATION_REJECT, t.ESTABLISHMENT_REJECT):
            if fields["ErrorCodes"] in KEY_OR_SETTING_REFUSED:
                self._alerts.demand("logon refused")
        elif template == t.TERMINATE and fields["ErrorCodes"] == PORT_CLOSED:
            facts.note("logon refused")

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
        """The exchange names only the UUID before the current one, so any other that the journal has lost is gone."""
        for link, uuids in self._negotiated.items():
            uuids[:] = [(math.inf if time >= since else time, uuid) for time, uuid in uuids]  # for the next loss too
            reachable = {0, uuids[-1][1], *(uuid for time, uuid in uuids if time < since)}
            for (own, uuid, _), events in self._market.by_number.items():
                for event in events if own == link and uuid not in reachable else ():
                    event.may_be_lost |= not 0 < event.read_at < since

    def week_ended(self):
        """The exchange resends nothing of last week."""
        for event in list(self._behind_gaps()):
            event.may_be_lost = True
            if self._facts.started_at > 0:
                self._facts.note("range refused")
