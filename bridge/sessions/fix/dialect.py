"""Where iLink 2 and plain FIX differ. The acceptor is one state machine that reads these settings."""

from typing import NamedTuple


class Dialect(NamedTuple):
    begin_string: str
    # SenderCompID is session, firm and fault tolerance indicator; the header has 369, 50, 57 and 143.
    cme_header: bool
    # A TestRequest follows the Logon reply, every Logout has 789, and a week must start at 1.
    cme_logon: bool
    # A Reject has 371, 372 and 373, and reverses the routing tags.
    full_reject: bool
    # Every message's SendingTime must be near our clock, and a PossDup needs a sound OrigSendingTime.
    checks_times: bool
    # A Logout is held to its number like any message. Otherwise it is confirmed at once.
    numbered_logout: bool
    # A ResendRequest that names more messages than this is rejected.
    resend_limit: int | None
    least_heartbeat_s: int
    reset_on_logon: str


DIALECTS = {
    "ilink2": Dialect(
        begin_string="FIX.4.2",
        cme_header=True,
        cme_logon=True,
        full_reject=False,
        checks_times=False,
        numbered_logout=True,
        resend_limit=2500,
        least_heartbeat_s=5,
        reset_on_logon="refuse",
    ),
    "fix42": Dialect(
        begin_string="FIX.4.2",
        cme_header=False,
        cme_logon=False,
        full_reject=True,
        checks_times=True,
        numbered_logout=False,
        resend_limit=None,
        least_heartbeat_s=1,
        reset_on_logon="allow",
    ),
}
DIALECTS["fix44"] = DIALECTS["fix42"]._replace(begin_string="FIX.4.4")
