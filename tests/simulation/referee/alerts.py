"""Every alert has a cause that the run injected, and such a cause raises its alert."""

import re

from bridge.sbe import templates as t
from tests.simulation.referee.cancels import STATED_NS
from tests.simulation.referee.market import NOT_ON_THE_BOOK
from tests.simulation.referee.recovery import HELD, STILL_HELD
from tests.support.wire import SECOND

LOST = ("range refused", "writes lost")
HIDING_A_FATE = (*LOST, "week ended", "own request refused", "end unknown", "search forbidden")
DISTURBANCES = ("session fault", "reset", "client removed")
STRAYS = ("writes lost", "other system", "odd message", "client removed")
# The words of each alert, and the causes of which any one explains it. The first is the one that it is due for.
ALERTS = {
    "may lack its last commits": ("writes lost",),
    "in which its numbers began": ("writes lost",),
    "will not resend|will not say whether": LOST,
    "which is not in this journal": ("other system", "writes lost"),
    "refused the logon|refused this logon|second key": ("logon refused", "wrong first key"),
    "a different message under number": ("number used twice",),
    STILL_HELD: ("held at a disconnect",),
    "key expires in": ("key expiring",),
    "rejected our message": ("client rejected",),
    "disowns a report": ("trade disowned",),
    r"no table of FIX 4.\d takes this template 5(45|46|61|63)": ("stray notice", "writes lost"),
    "cannot be translated|cannot be used": ("odd message",),
    "bytes that cannot be read": ("unreadable bytes",),
    "under an unknown UUID": ("unknown UUID", "writes lost"),
    "is one that we have had": ("number went back",),
    "BusinessReject matches no request": ("stray reject", *LOST, "request ignored"),
    "refused to cancel": ("cancel refused", "own request refused"),
    "reached the market is unknown|given up for lost": ("fate unknown", *HIDING_A_FATE),
    "has changed with no report": (*LOST, "order denied", "other system"),
    r"(?<!\()no owner|answers no request": ("no owner", *STRAYS),
    "can register no more party details": ("few registrations",),
    "not one of its clients|not a configured client|which is not configured": ("client removed",),
}
STILL_WORKING = "still working|may still be working"
KEEPS_REFUSING_NS = 59 * SECOND
FALLS = 10  # A link that keeps falling has been up at least so often.
WORDS = {causes[0]: words for words, causes in reversed(ALERTS.items())}


def _causes_in(event):
    """For a message that the gateway has read: the alert that it is due to raise, and the earliest time for that."""
    sent, order = event.sent, event.order
    if event.template > t.REPORT_PENDING_REPLACE:
        yield "odd message", event.time
    elif sent and sent.is_own and event.fields.get("CxlRejReason") not in (None, NOT_ON_THE_BOOK):
        if order.states[event.state].leaves and not order.is_clouded:
            yield "cancel refused", order.sent_at
    elif order and order.is_stray and event.is_due and not event.told_at and not event.may_repeat:
        yield "no owner", event.time


class Alerts:
    def __init__(self, facts, cancels, recovery, presence):
        self._facts, self._cancels, self._recovery, self._presence = facts, cancels, recovery, presence
        self._raised = []
        self._demands = []

    def demand(self, cause, since=None):
        """The gateway has met a cause that must raise its alert."""
        self._facts.note(cause)
        self._demands.append((cause, since or self._facts.now))

    def forget(self, since):
        self._demands = [(cause, time) for cause, time in self._demands if time < since]

    def raised(self, text):
        facts = self._facts
        self._raised.append((facts.now, text))
        causes = next((causes for words, causes in ALERTS.items() if re.search(words, text)), ())
        self._recovery.on_alert(text)
        if "has no owner" in text:
            facts.ownerless.append((facts.now, text))
        if "refused to cancel" in text:
            self._cancels.on_alert(text)
        if "reached the market is unknown" in text:
            facts.note("fate said to be unknown", about=text.partition(":")[0])
        if "internal error" in text:
            facts.foul("internal-error", text)
        elif not causes and re.search(STILL_WORKING, text):
            self._cancels.on_alert(text)
            if not self._cancels.has_excuse(facts.now - STATED_NS - SECOND):
                facts.foul("cancel-put-off", f"nothing stood in the gateway's way, and yet it says: {text}")
        elif "keeps refusing" in text:
            if not self._presence.has_been_refused_for(text[:3], KEEPS_REFUSING_NS):
                facts.foul("false-alert", f"logons have not been refused for a minute, and yet it says: {text}")
        elif not self._has_cause(text, causes):
            facts.foul("alert-without-cause", text)

    def _has_cause(self, text, causes):
        facts = self._facts
        if "keeps falling" in text:
            link = facts.settings.now.link_named(text.partition(" ")[0])
            return sum(own == link for _, own in facts.causes["established"]) >= FALLS
        return HELD in text or STILL_HELD in text or any(map(facts.happened, causes))  # Recovery judges those two.

    def _is_sure_to_be_heard(self, request):
        """A message behind a gap, or from a client that breaks the session's rules, may never be acted on."""
        is_disturbed = any(self._facts.happened(cause, about=request.client) for cause in DISTURBANCES)
        return not (is_disturbed or request.was_skipped or request.is_forgotten)

    def _implied(self):
        """The causes that show only in what became of the messages that the gateway was sent."""
        facts = self._facts
        for _, request in facts.causes["trade disowned"]:
            if self._is_sure_to_be_heard(request):
                yield "trade disowned", request.first_read
        for event in facts.events:
            needs_no_alert = event.read_at or event.may_repeat or event.is_hidden
            if event.may_be_lost and not needs_no_alert and event.time > facts.week_began:
                yield "range refused", event.time
            elif event.read_at and not event.may_be_lost:
                yield from _causes_in(event)

    def outstanding(self):
        for cause, since in dict.fromkeys([*self._demands, *self._implied()]):
            if not any(time >= since and re.search(WORDS[cause], text) for time, text in self._raised):
                yield f"no-alert-for-{cause.replace(' ', '-')}", f'no alert said "{WORDS[cause]}"'
