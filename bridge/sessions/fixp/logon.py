"""Logging on to the exchange, with Negotiate and Establish, and what follows when the exchange refuses."""

import hashlib
from typing import Final

from bridge import config
from bridge.config.signing import establish_signature, negotiate_signature
from bridge.fix.values import MS, NS
from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.sessions.fixp import codes
from bridge.sessions.fixp.connection import Connection, Phase
from bridge.step import Effects

KEY_WARNING_DAYS: Final = 14


class Logon:
    """Takes one link from a new TCP connection to the exchange's EstablishmentAck."""

    def __init__(
        self, link: Connection, settings: config.ExchangeSession, system: config.TradingSystem, effects: Effects
    ) -> None:
        self.key_expires = 0  # In days since 1970. It is 0 until the exchange has said.
        self._link = link
        self._settings = settings
        self._system = system
        self._effects = effects
        if link.refused_settings != self._fingerprint():
            link.refused_settings = ""
        if link.halted:
            effects.alert(
                f"{link.name}: not connecting, because the exchange refused this logon; see the recovery page"
            )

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
            "TradingSystemName": self._system.name,
            "TradingSystemVersion": self._system.version,
            "TradingSystemVendor": self._system.vendor,
            "NextSeqNo": self._link.next_out,
            "KeepAliveInterval": self._settings.keep_alive_ms,
        }
        self._send_signed(Phase.ESTABLISHING, fields)

    def _send_signed(self, phase: Phase, fields: Fields) -> None:
        link, settings, negotiating = self._link, self._settings, phase is Phase.NEGOTIATING
        fields |= {"UUID": link.uuid, "RequestTimestamp": link.next_timestamp()}
        fields |= {"Session": settings.session, "Firm": settings.firm}
        sign = negotiate_signature if negotiating else establish_signature
        link.send_session_message(
            templates.NEGOTIATE if negotiating else templates.ESTABLISH,
            fields,
            HMACSignature=sign(settings.secret_key.get_secret_value(), fields),
            AccessKeyID=settings.access_key_id.get_secret_value(),
        )
        link.phase, link.deadline = phase, self._effects.now + 2 * settings.keep_alive_ms * MS

    def on_negotiation_response(self, fields: Fields) -> None:
        self._link.streams.on_previous_uuid(fields["PreviousUUID"], fields["PreviousSeqNo"])
        self._establish()

    def on_establishment_ack(self, fields: Fields) -> None:
        self._link.streams.on_previous_uuid(fields["PreviousUUID"], fields["PreviousSeqNo"])
        self._link.keep_alive_ns = (fields["KeepAliveInterval"] or self._settings.keep_alive_ms) * MS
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
        link, code, cause = self._link, fields["ErrorCodes"], codes.cause_of(fields)
        if link.phase is Phase.NEGOTIATING:
            link.streams.on_negotiation_reject()
        elif code not in codes.UUID_STILL_GOOD:
            link.uuid = 0
        if code in codes.KEY_REFUSED | codes.SETTING_REFUSED:
            self.halt(cause)
        link.reconnect.on_refused(self._effects.now)
        link.disconnect(cause, same_address=code not in codes.WRONG_SIDE)

    def on_terminate(self, code: int) -> None:
        """CME also refuses a logon by sending Terminate."""
        link, now = self._link, self._effects.now
        link.reconnect.on_refused(now)
        if code in codes.SESSION_IN_USE:
            link.reconnect.on_session_in_use(now, link.keep_alive_ns)

    def halt(self, cause: str) -> None:
        """Try no more with these settings, even after a restart, since further bad logons would close CME's ports."""
        self._link.refused_settings = self._fingerprint()
        self._effects.alert(
            f"{self._link.name}: the exchange refused the logon ({cause}). It is not tried again until the settings "
            "change, or an operator says so: `control retry-logon`, SIGUSR1 or `run --retry-logon`"
        )

    def retry(self) -> None:
        link = self._link
        if link.halted:
            link.refused_settings = ""
            self._effects.info(f"{link.name}: trying the refused logon again")
            link.save()

    def use_keys(self, settings: config.ExchangeSession) -> None:
        self._settings = settings
        if self._link.refused_settings != self._fingerprint():
            self.retry()

    def _fingerprint(self) -> str:
        """It changes when the operator changes what was refused, and is too short to help in guessing the key."""
        settings = self._settings
        values = (
            settings.secret_key.get_secret_value(),
            settings.access_key_id.get_secret_value(),
            settings.firm,
            settings.keep_alive_ms,
            *(gateway.primary for gateway in settings.gateways),
            *dict(self._system).values(),
        )
        return hashlib.sha256("\n".join(map(str, values)).encode()).hexdigest()[:8]
