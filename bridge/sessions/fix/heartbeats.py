"""Heartbeats and TestRequests on one connection: is the client there, and which reports does it have."""

from typing import Final, NamedTuple

from bridge.fix.values import NS
from bridge.sessions.fix.outbox import Outbox
from bridge.step import Effects

RECEIPT_WAIT_NS: Final = 5 * NS  # How long a report may go unconfirmed before a TestRequest asks.


class Receipt(NamedTuple):
    """An engine that sends no LastMsgSeqNumProcessed(369) shows what it has only by echoing a TestReqID(112)."""

    test_req_id: str
    last_report: int  # The echo confirms the reports up to here.


class Heartbeats:
    """A client that is silent for 1.2 intervals gets a TestRequest, and has one more interval to answer."""

    def __init__(self, connection: int, interval_s: int, outbox: Outbox, effects: Effects) -> None:
        self.interval_s = interval_s
        self.last_heartbeat = 0  # When the client's latest Heartbeat came, or 0 if none has.
        self._interval = interval_s * NS
        self._patience = self._interval * 6 // 5
        self._connection = connection
        self._outbox = outbox
        self._effects = effects
        self._last_heard = effects.now
        self._testing = False
        self._receipt: Receipt | None = None
        self._receipt_due = 0

    def heard(self, now: int) -> None:
        self._last_heard, self._testing = now, False

    @property
    def last_heard(self) -> int:
        """When the client's latest message of any type came, to within a tick."""
        return self._last_heard

    @property
    def timed_out(self) -> bool:
        return self._testing and self._effects.now - self._last_heard >= self._patience + self._interval

    def send_test_request(self) -> str:
        """Returns its TestReqID(112)."""
        test_req_id = f"T{self._outbox.numbers.next_out}"
        self._outbox.session_message(self._connection, "1", f"112={test_req_id}\x01")
        return test_req_id

    def on_heartbeat(self, test_req_id: str | None) -> None:
        self.last_heartbeat = self._effects.now
        if self._receipt and test_req_id == self._receipt.test_req_id:
            self._outbox.confirm(self._receipt.last_report)
            self._receipt, self._receipt_due = None, 0

    def on_resend_request(self) -> None:
        """The client lacks something, so its echo of an earlier TestRequest would prove nothing."""
        self._receipt = None

    def tick(self) -> None:
        now = self._effects.now
        self._last_heard = min(self._last_heard, now)  # The clock may have been set back.
        if self._testing:
            return
        if now - self._last_heard >= self._patience:
            self._testing, self._last_heard = True, now - self._patience
            self.send_test_request()
        elif not self._ask_for_receipt(now) and abs(now - self._outbox.last_sent) >= self._interval:
            self._outbox.session_message(self._connection, "0", "")

    def _ask_for_receipt(self, now: int) -> bool:
        """Returns whether a TestRequest was sent."""
        outbox = self._outbox
        if not outbox.awaits_receipt or outbox.resending:
            self._receipt_due = 0
        elif not self._receipt_due:
            self._receipt_due = now + (self._interval if self._receipt else RECEIPT_WAIT_NS)
        elif now >= self._receipt_due:
            self._receipt, self._receipt_due = Receipt(self.send_test_request(), outbox.numbers.last_report), 0
            return True
        return False
