"""A fault-tolerant client's second connection. It carries session messages only, and none is numbered."""

from bridge.errors import shown
from bridge.fix.message import ADMIN_TYPES, Message
from bridge.fix.values import NS
from bridge.sessions.fix.session import Phase, Session
from bridge.step import Effects


class Backup:
    def __init__(self, session: Session, connection: int, heartbeat_s: int, effects: Effects) -> None:
        self.connection = connection
        self.ended = False
        self._session = session
        self._heartbeat_s = heartbeat_s
        self._effects = effects
        self._last_heard = self._last_sent = effects.now
        self._testing = False
        self._send("A", f"108={heartbeat_s}\x01")
        self._send("1", "112=T0\x01")
        effects.info(f"{session.name} logged on as backup")

    def _send(self, msg_type: str, body: str) -> None:
        header = {56: self._session.numbers.comp_id[:6] + "B"}
        self._effects.write(self.connection, self._session.outbox.compose(msg_type, 0, header, body))
        self._last_sent = self._effects.now

    def end(self, text: str) -> None:
        self._send("5", self._session.logout_body(text))
        self._effects.close(self.connection)
        self._effects.info(f"{self._session.name} backup ended: {text}")
        self.ended = True

    def on_message(self, message: Message) -> None:
        self._last_heard, self._testing = self._effects.now, False
        if message.type == "1":
            self._send("0", f"112={shown(message.tags.get(112, '')) or 'null'}\x01")
        elif message.type == "5":
            self.end("Logout confirmed.")
        elif message.type not in ADMIN_TYPES:
            seq = shown(message.tags.get(34, "")) or "0"
            self._send("3", f"45={seq}\x0158=A backup connection takes session messages only\x01")

    def follow_primary(self) -> None:
        """End with a primary that has left. Only one that falls silent is replaced, in `tick`."""
        if self._session.phase is not Phase.LOGGED_ON:
            self.end("The primary connection has ended. Logout forced.")

    def tick(self) -> None:
        now, heartbeat = self._effects.now, self._heartbeat_s * NS
        if now - self._last_heard >= heartbeat * 11 // 5:
            self.end("No answer to a TestRequest. Logout forced.")
        elif now - self._last_heard >= heartbeat * 6 // 5 and not self._testing:
            self._testing = True
            self._send("1", "112=T0\x01")
        elif self._session.timed_out and not self._testing:
            # A backup that is silent too does not take over, for that would only put off the cancel on disconnect.
            self.ended = True
            self._session.fail_over(self.connection, self._heartbeat_s)
            self._effects.warn(f"{self._session.name} backup is now the primary")
        elif now - self._last_sent >= heartbeat:
            self._send("0", "")
