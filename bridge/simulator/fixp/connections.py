"""Connections: which session each carries, what is written to it, and how it ends."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bridge.sbe import templates
from bridge.sbe.codec import Codec
from bridge.sbe.framing import FrameReader
from bridge.simulator.accounts import Account, Port
from bridge.simulator.codes import Termination
from bridge.simulator.fixp.line_faults import LineFaults
from bridge.simulator.fixp.streams import Session
from bridge.simulator.parties import Parties

log = logging.getLogger("simulator")

MAX_CONNECTIONS = 1024
REASON_LENGTH = 48
PRIMARY = 1  # FaultToleranceIndicator


@dataclass(eq=False)
class Connection:
    id: int
    port: Port
    waiting_since: int  # for the next step of the logon
    reader: FrameReader = field(default_factory=FrameReader)
    open: bool = True
    uuid: int = 0  # set by Negotiate or Establish
    session: Session | None = None  # set by Establish
    keep_alive_ns: int = 0
    heard_ns: int = 0
    sent_ns: int = 0
    warned: bool = False
    gap_end: int = 0  # a NotApplied is unanswered while the expected number is below this
    party_details: list[Parties | None] = field(default_factory=list)  # at most two await a request; None was refused

    def __str__(self) -> str:
        return f"session {self.session}" if self.session else f"connection {self.id}"


class Connections:
    """`on_loss` hears of each established session that ends against its client's will."""

    def __init__(self, codec: Codec, accounts: Mapping[str, Account], on_loss: Callable[[Session, int], None]) -> None:
        self.codec = codec
        self.accounts = accounts
        self.connections: dict[int, Connection] = {}
        self.sessions: dict[tuple[str, str], Session] = {}
        self.established: dict[Session, Connection] = {}
        self.output: list[tuple[int, bytes | None]] = []
        self.on_publish: Callable[[str, str, bytes], None] | None = None
        self.faults = LineFaults()
        self._on_loss = on_loss

    def session(self, name: str, port_name: str) -> Session:
        if (name, port_name) not in self.sessions:
            self.sessions[name, port_name] = Session(self.accounts[name], port_name)
        return self.sessions[name, port_name]

    def accept(self, number: int, port: Port, now: int) -> None:
        if number in self.connections:
            self.release(self.connections[number], now)
        if len(self.connections) < MAX_CONNECTIONS:
            self.connections[number] = Connection(number, port, now)
        else:
            log.warning("connection %d refused: %d are open already", number, MAX_CONNECTIONS)
            self.output.append((number, None))

    def write(self, connection: Connection, frame: bytes, now: int) -> None:
        connection.sent_ns = now
        if not self.faults.silent:
            self.output.append((connection.id, frame))

    def send(self, connection: Connection, template: int, fields: Mapping[str, Any], now: int) -> None:
        """A session message, which has no number and is not kept."""
        self.write(connection, self.codec.encode(template, fields), now)

    def publish(self, session: Session, template: int, fields: Mapping[str, Any], now: int) -> None:
        """A business message: numbered and kept whether or not anyone is there to read it."""
        stream = session.stream
        header = {"SeqNum": stream.next_out, "UUID": stream.uuid, "SendingTimeEpoch": now}
        frame = self.codec.encode(template, {**fields, **header})
        stream.append(frame)
        if self.on_publish:
            self.on_publish(session.account.session, session.port_name, frame)
        if self.faults.lost_messages:
            self.faults.lost_messages -= 1
        elif connection := self.established.get(session):
            self.write(connection, frame, now)

    def terminate(self, connection: Connection, code: int, reason: str, now: int, timestamp: int | None = None) -> None:
        orderly = code == Termination.FINISHED
        log.log(logging.INFO if orderly else logging.WARNING, "%s ended (%d): %s", connection, code, reason)
        fields = {
            "Reason": reason[:REASON_LENGTH],
            "UUID": connection.uuid,
            "RequestTimestamp": now if timestamp is None else timestamp,
            "ErrorCodes": code,
        }
        self.send(connection, templates.TERMINATE, fields, now)
        self.close(connection, now, orderly=orderly)

    def close(self, connection: Connection, now: int, *, orderly: bool = False) -> None:
        self.output.append((connection.id, None))
        self.release(connection, now, orderly=orderly)

    def release(self, connection: Connection, now: int, *, orderly: bool = False) -> None:
        connection.open = self.faults.silent = False
        del self.connections[connection.id]
        if connection.session:
            del self.established[connection.session]
            if not orderly:
                self._on_loss(connection.session, now)
