"""Logging on to the exchange, with Negotiate and Establish, and what follows when the exchange refuses."""

from typing import Final

from bridge.config.signing import establish_signature, negotiate_signature
from bridge.fix.values import MS, NS
from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.sessions.fixp import codes
from bridge.sessions.fixp.connection import Connection, Phase
from bridge.sessions.fixp.guard import VERDICT_WAIT_NS, LogonGuard
from bridge.step import Effects

KEY_WARNING_DAYS: Final = 14
# A gateway that is not the primary may refuse a good UUID or number. One that is still refused after this long, which
# is longer than a failover should take, is given up.
DOUBT_NS: Final = 9 * NS


class Logon:
    """Takes one link from a new TCP connection to the exchange's EstablishmentAck."""

    def __init__(self, link: Connection, guard: LogonGuard, effects: Effects) -> None:
        self.key_expires = 0  # In days since 1970. It is 0 until the exchange has said.
        self.keep_alive_ms = guard.settings.keep_alive_ms
        self._link = link
        self._guard = guard
        self._effects = effects
        self._doubted_since = 0
        self._signed_with = ("", "")
        guard.join(link, self.start)

    def start(self) -> None:
        """A UUID that the exchange has accepted needs no Negotiate."""
        link = self._link
        if link.uuid and link.streams.current.accepted:
            return self._establish()
        link.uuid = max(self._effects.now // 1000, *(stream.uuid + 1 for stream in link.streams.all))
        link.next_out = 1
        link.streams.on_negotiate(link.uuid)
        self._send_signed(Phase.NEGOTIATING, {})

    def _establish(self) -> None:
        fields: Fields = {
            "TradingSystemName": self._guard.system.name,
            "TradingSystemVersion": self._guard.system.version,
            "TradingSystemVendor": self._guard.system.vendor,
            "NextSeqNo": self._link.next_out,
            "KeepAliveInterval": self.keep_alive_ms,
        }
        self._send_signed(Phase.ESTABLISHING, fields)

    def _send_signed(self, phase: Phase, fields: Fields) -> None:
        link, settings, negotiating = self._link, self._guard.settings, phase is Phase.NEGOTIATING
        fields |= {"UUID": link.uuid, "RequestTimestamp": link.next_timestamp()}
        fields |= {"Session": settings.session, "Firm": settings.firm}
        sign = negotiate_signature if negotiating else establish_signature
        secret, key_id = self._signed_with = self._guard.keys.in_use
        link.send_session_message(
            templates.NEGOTIATE if negotiating else templates.ESTABLISH,
            fields,
            HMACSignature=sign(secret, fields),
            AccessKeyID=key_id,
        )
        wait_ns = 2 * self.keep_alive_ms * MS
        if link.reconnect.has_backup and not negotiating:
            wait_ns = min(wait_ns, VERDICT_WAIT_NS)  # The other address may have taken over.
        link.phase, link.deadline = phase, self._effects.now + wait_ns

    def on_negotiation_response(self, fields: Fields) -> None:
        self._link.streams.on_previous_uuid(fields["PreviousUUID"], fields["PreviousSeqNo"])
        self._establish()

    def on_establishment_ack(self, fields: Fields) -> None:
        self._link.streams.on_previous_uuid(fields["PreviousUUID"], fields["PreviousSeqNo"])
        self._link.keep_alive_ns = (fields["KeepAliveInterval"] or self.keep_alive_ms) * MS
        self._doubted_since = 0
        self._guard.on_accepted(self._link)
        self._note_key_expiry(fields["SecretKeySecureIDExpiration"])

    def _note_key_expiry(self, days: int | None) -> None:
        """CME's wiki counts from 1970, and its schema from today. A key lasts a year, so the size tells."""
        today, known = self._effects.now // (86400 * NS), self.key_expires
        if days is not None:
            self.key_expires = days if days > 10_000 else today + days
            if self.key_expires != known and self.key_expires - today <= KEY_WARNING_DAYS:
                self._effects.alert(f"{self._link.name}: the exchange key expires in {self.key_expires - today} days")

    def on_reject(self, fields: Fields) -> None:
        """A NegotiationReject or an EstablishmentReject."""
        link, guard, code, cause = self._link, self._guard, fields["ErrorCodes"], codes.cause_of(fields)
        guard.on_refused(link, cause)
        wrong_side = code in codes.WRONG_SIDE
        if code in codes.KEY_REFUSED:
            self._on_key_refused(cause)
        elif code in codes.SETTING_REFUSED or code == codes.NOT_ON_THIS_PORT:
            guard.halt(link, cause, alone=code == codes.NOT_ON_THIS_PORT)
        elif code not in codes.PASSING and not wrong_side:
            wrong_side = self._doubts_refusal(of_number=False)
        self._leave(cause, wrong_side)

    def on_terminate(self, fields: Fields) -> None:
        """CME also refuses a logon by sending Terminate, whose codes say less about the cause."""
        link, guard, code, cause = self._link, self._guard, fields["ErrorCodes"], codes.cause_of(fields)
        guard.on_refused(link, cause)
        wrong_side = False
        if code == codes.PORT_CLOSED:
            guard.halt(link, cause)
        elif code in codes.SESSION_IN_USE:
            guard.on_session_in_use(link)
        elif codes.ABOUT_THE_KEY.search(fields["Reason"] or ""):
            self._on_key_refused(cause)
        elif codes.ABOUT_THE_SIDE.search(fields["Reason"] or ""):
            wrong_side = True
        elif code in codes.UUID_UNUSABLE:
            wrong_side = self._doubts_refusal(of_number=code in codes.NUMBER_REFUSED)
        else:
            wrong_side = code not in codes.TERMINATE_PASSING
        self._leave(f"terminated by the exchange, {cause}", wrong_side)

    def on_unanswered(self, cause: str) -> None:
        """A primary that is failing may still take connections, and then close them or say nothing."""
        self._guard.on_refused(self._link, cause)
        self._guard.on_wrong_side(self._link, answered=False)
        self._link.disconnect(cause)

    def _on_key_refused(self, cause: str) -> None:
        """The key may have been changed while this logon was on its way."""
        if self._signed_with == self._guard.keys.in_use:
            self._guard.on_key_refused(self._link, cause)

    def _doubts_refusal(self, of_number: bool) -> bool:
        """Whether our UUID or number may have been refused only by the wrong side. If not, the UUID is given up."""
        link, reconnect, now = self._link, self._link.reconnect, self._effects.now
        if link.phase is not Phase.ESTABLISHING:
            return False
        may_be_behind = link.streams.follows_lost_writes
        may_have_failed_over = of_number and not may_be_behind and (reconnect.was_up or reconnect.has_backup)
        if may_have_failed_over or reconnect.at_backup != reconnect.backup_worked_last:
            self._doubted_since = self._doubted_since or now
            if abs(now - self._doubted_since) < DOUBT_NS:
                return True
        self._doubted_since = 0
        self._guard.on_uuid_refused(link)
        return False

    def _leave(self, cause: str, wrong_side: bool) -> None:
        link = self._link
        if link.phase is Phase.NEGOTIATING:
            link.streams.on_negotiation_reject()
        if wrong_side:
            self._guard.on_wrong_side(link)
        link.disconnect(cause, same_address=not wrong_side)
