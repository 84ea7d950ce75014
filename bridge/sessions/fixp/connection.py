"""The part of a link to the exchange that logging on and the established session share: its state, and writing."""

import struct
from enum import Enum, auto
from typing import Any, Final

from bridge import config
from bridge.fix.values import MS
from bridge.sbe import templates
from bridge.sbe.codec import Codec, Fields
from bridge.sbe.framing import HEADER_SIZE, template_id
from bridge.sessions.fixp.reconnect import FALLS_TO_ALERT, ReconnectSchedule
from bridge.sessions.fixp.records import LinkState, Position, Stream
from bridge.sessions.fixp.streams import Streams
from bridge.step import TO_EXCHANGE, Effects, Key, State

_VERSION_AT: Final = 10  # The place of the schema's version in a frame's header.
_pack_seq_num: Final = struct.Struct("<I").pack


class Phase(Enum):
    DOWN = auto()
    CONNECTING = auto()
    WAITING = auto()  # It is connected, and another link of the session is logging on.
    NEGOTIATING = auto()
    ESTABLISHING = auto()
    STANDING_BY = auto()  # It is established on a gateway that says it is the backup.
    ESTABLISHED = auto()
    TERMINATING = auto()


LOGGING_ON: Final = (Phase.NEGOTIATING, Phase.ESTABLISHING)


class Connection:
    """The base of Initiator. It outlasts each TCP connection, as the UUID and the sequence numbers do."""

    def __init__(
        self,
        name: str,
        stored_as: str,
        gateway: config.ExchangeGateway,
        settings: config.ExchangeSession,
        codec: Codec,
        state: State,
        effects: Effects,
    ) -> None:
        stored = LinkState.restore(state.get("link", {}).get(stored_as, ()))
        position = Position.restore(state.get("position", {}).get(stored_as, ()))
        self.name = name
        self.phase = Phase.DOWN
        self.deadline = 0  # When a phase that waits for the exchange's answer is given up.
        self.keep_alive_ns = settings.keep_alive_ms * MS
        self.uuid = stored.uuid  # It is 0 while a new one is needed.
        self.next_out = position.next_out
        self.last_party_details = position.last_party_details  # The application's, which is stored with the position.
        self.refused_settings = stored.refused_settings
        self.second_key_of = stored.second_key_of
        self.disconnected = stored.disconnected
        self.week_ended = stored.week_ended
        self.ending = False  # This connection is to be terminated, as soon as routing has tidied up on it.
        self.reconnect = ReconnectSchedule(gateway, stored)
        self.streams = Streams(name, stored.streams, position.next_in, effects, self._deliver, self._on_reports_lost)
        self._reports_lost = position.reports_lost
        self._last_timestamp = stored.last_timestamp
        self._codec = codec
        self._effects = effects
        self._id = 0  # The core's id for the TCP connection.
        self._last_sent = 0
        self._stopped = False
        self._journals_sequences = settings.certification
        # A gateway may want version 8. Requests are laid out the same in both, so only the header differs.
        self._version = codec.version
        self._seq_num_offsets = {
            number: HEADER_SIZE + template.fields["SeqNum"].offset
            for number, template in codec.layout.templates.items()
            if "SeqNum" in template.fields
        }
        self._position_key: Key = ("position", name)
        self._position = _StoredPosition(self)
        if stored_as != name:
            self.save()

    def _deliver(self, stream: Stream, frame: bytes) -> None:
        """The next business message of a stream, in its turn."""
        raise NotImplementedError

    def _on_reports_lost(self) -> None:
        raise NotImplementedError

    def record(self) -> Any:
        return LinkState(
            uuid=self.uuid,
            last_timestamp=self._last_timestamp,
            refused_settings=self.refused_settings,
            refusal_times=self.reconnect.refusal_times,
            streams=self.streams.all,
            disconnected=self.disconnected,
            backup_worked_last=self.reconnect.backup_worked_last,
            second_key_of=self.second_key_of,
            week_ended=self.week_ended,
            refusals_in_a_row=self.reconnect.refusals_in_a_row,
        ).record()

    def position(self) -> Any:
        """The record of a Position. Making that object for every step cost 1% of an order's instructions."""
        return self.next_out, self.streams.all[-1].next, self._reports_lost, self.last_party_details

    def save(self) -> None:
        self._effects.save(("link", self.name), self)
        self._effects.save(self._position_key, self._position)

    @property
    def up(self) -> bool:
        return self.phase is Phase.ESTABLISHED

    @property
    def halted(self) -> bool:
        """Whether the exchange has refused these settings, so that no logon is tried."""
        return bool(self.refused_settings)

    @property
    def address(self) -> str:
        return str(self.reconnect.address)

    def send(self, frame: bytes, ahead: tuple[bytes, ...] = ()) -> int:
        """Number a business frame and those that go ahead of it, and write them together. Returns its number."""
        data = b""
        for other in ahead:
            data += self._numbered(other)
        self._write(data + self._numbered(frame))
        self._effects.save(self._position_key, self._position)
        return self.next_out - 1

    def _numbered(self, frame: bytes) -> bytes:
        at, seq = self._seq_num_offsets[template_id(frame)], self.next_out
        if frame[_VERSION_AT] != self._version:
            frame = frame[:_VERSION_AT] + bytes([self._version]) + frame[_VERSION_AT + 1 :]
        frame = frame[:at] + _pack_seq_num(seq) + frame[at + 4 :]
        self._effects.sent(TO_EXCHANGE, self.name, self.uuid, seq, frame)
        self.next_out = seq + 1
        return frame

    def _write(self, data: bytes) -> None:
        self._effects.write(self._id, data)
        self._last_sent = self._effects.now

    def send_session_message(self, template: int, fields: Fields, **secrets: object) -> None:
        """The `secrets` are fields that go on the wire and not in the journal."""
        fields = {"UUID": self.uuid} | fields
        self._effects.starts(0)
        self._effects.sent(TO_EXCHANGE, self.name, self.uuid, 0, self._codec.encode(template, fields))
        self._write(self._codec.encode(template, fields | secrets))
        self.save()

    def send_sequence(self, lapsed: bool = False) -> None:
        """A Sequence is FIXP's heartbeat. It is journalled only in a certification, whose tests have it as a step."""
        number = 0 if self.phase is Phase.STANDING_BY else self.next_out
        fields = {"NextSeqNo": number, "FaultToleranceIndicator": 1, "KeepAliveIntervalLapsed": int(lapsed)}
        if self._journals_sequences:
            return self.send_session_message(templates.SEQUENCE, fields)
        self._write(self._codec.encode(templates.SEQUENCE, {"UUID": self.uuid} | fields))

    def next_timestamp(self) -> int:
        """Each RequestTimestamp must be later than the one before."""
        self._last_timestamp = max(self._effects.now, self._last_timestamp + 1)
        return self._last_timestamp

    def hang_up(self) -> None:
        """Close a connection on which no logon has been sent. That is no failure of its address."""
        if self.phase in (Phase.CONNECTING, Phase.WAITING):
            self._effects.close(self._id)
            self.phase, self.ending = Phase.DOWN, False

    def disconnect(self, cause: str, *, same_address: bool = False) -> None:
        """Close the TCP connection, and plan the next. A `cause` that is empty is not logged."""
        if self.phase is Phase.NEGOTIATING:
            self.uuid = 0  # The exchange may or may not have accepted it.
            self.save()
        if cause and not self._stopped:
            verb = "is down" if self.up or self.phase is Phase.TERMINATING else f"cannot log on at {self.address}"
            self._effects.warn(f"{self.name} {verb}: {cause}")
        self._effects.close(self._id)
        was_up, self.phase, self.ending = self.up, Phase.DOWN, False
        self.streams.on_disconnected()
        self.reconnect.on_disconnected(self._effects.now, same_address=same_address)
        if was_up and self.reconnect.quick_falls == FALLS_TO_ALERT:
            self._effects.alert(f"{self.name} keeps falling soon after it is up ({cause}); it is still tried")


class _StoredPosition:
    """Gives the journal a connection's position as it stands at the end of the step."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def record(self) -> Any:
        return self._connection.position()
