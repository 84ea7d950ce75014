"""A standard client's refusals: each answers a request, and needs a reason that the run gave it."""

import re

from tests.simulation.referee.market import REJECTS
from tests.simulation.referee.refusals import Refusals
from tests.simulation.referee.standard.chains import ABOUT_AN_ORDER, TAKES_A_NAME
from tests.simulation.referee.standard.reading import UNSUPPORTED
from tests.simulation.referee.standard.rejects import NOT_NAMED, Rejects, is_duplicate
from tests.support.wire import SECOND

LONGEST_WAIT_NS = 5 * SECOND  # The world leaves `resend_window_s` at its default.
MAX_CL_ORD_ID = 64
# An iLink 2 client gets these with 380=4.
NOT_NOW = "cannot be reached|Not applied|gave no answer|held back|may have been lost|another client's new order"


def is_refusal(message):
    kind = message[35]
    return kind in ("3", "j", "9") or message.get(531) == "0" or (message.get(150) == "8" and message.get(20) != "3")


def _may_lack_a_business_answer(request):
    message = request.message
    has_no_side = request.kind == "D" and message.get(54) not in ("1", "2")
    return has_no_side or not 0 < len(message.get(11, "")) <= MAX_CL_ORD_ID


def _differs_from_its_order(request):
    """The trader can take a ClOrdID that was used twice for another order's than it is."""
    if request.kind != "G" or request.head is None:
        return False
    if request.is_mirrored and request.head.is_forgotten:
        return True  # The gateway knows the order only as the exchange has it, on the other side.
    return any(request.head.tags.get(tag) != request.tags.get(tag) for tag in (54, 107))


class StandardRefusals(Refusals):
    def __init__(self, *parts, chains, statuses, pending):
        super().__init__(*parts)
        self._chains, self._statuses, self._pending = chains, statuses, pending
        self._rejects = Rejects(chains, statuses)
        own_reasons = {
            "been used": self._is_name_taken,
            "came before": self._came_before,
            "may have lost it": lambda request, text: self._may_have_lost(request),
            "^CME (business reject|reason)": self._was_rejected,
            "^Unknown order": lambda request, text: chains.may_be_unknown(request),
            "the order has ended": lambda request, text: True,  # The order's status in the reject is checked.
            "no product group": lambda request, text: request.message.get(311) == "XX",  # It is never listed.
            "not acknowledged in time": self._has_waited,
        }
        last_reasons = {
            NOT_NAMED: lambda request, text: self._may_be_unknown(request) or self._is_for_a_stray(request),
            "is required": lambda request, text: self._is_for_a_stray(request),  # It has no order to inherit from.
            "restarted while": lambda request, text: self._facts.started_at > request.first_read,
            NOT_NOW: self._cannot_go_now,
        }
        inherited = {words: test for words, test in self._reasons.items() if words not in own_reasons}
        self._reasons = own_reasons | inherited | last_reasons

    def on_refusal(self, client, message):
        request = self._answers.request_of(client, message)
        if message[35] == "9" and self._answers_a_lost_request(client, request, message):
            return
        if request is None or message[35] == "3":
            self._on_session_reject(client, request, message)
            return
        self._chains.settle_on(request, self._facts.order_with_id(message.get(37)))
        if not (len(request.copies) > 1 and "came before" in message.get(58, "")):
            self._pending.close(request)
        may_work_unseen = not self._is_known(request) or self._may_have_lost(request)
        self._reports.compare(message, self._rejects.wrong_tags(request, message, may_work_unseen), request)
        self._take_in(request, message)

    def _take_in(self, request, message):
        if event := self._reject_behind(request, message):
            if self._reports.tell(request.client, event, message):
                self._reports.take_in(request.client, event, message)
        elif message[35] == "9" and "is unknown" in message.get(58, ""):
            self._answers.count(request, message, "unknown")
            self._statuses.on_unknown(request, message)
        else:
            super().on_refusal(request.client, message)
            for order in () if is_duplicate(message) else request.orders:
                order.told_working = False

    def _answers_a_lost_request(self, client, request, message):
        """The gateway can only pass on such a reject as CME words it, to the order's owner or the default client."""
        if request and request.message.get(11) == message[11]:
            return False
        events = (e for e in self._facts.events if e.template in REJECTS and e.sent and e.sent.is_forgotten)
        return any(
            client in (event.order and event.order.client, *self._facts.default_clients(event.link[0]))
            for event in events
            if event.fields["ClOrdID"] == message[11]
        )

    def _on_session_reject(self, client, request, message):
        facts = self._facts
        if request and not (_may_lack_a_business_answer(request) or facts.happened("session fault", about=client)):
            facts.foul("session-reject", f"{request} is due a business answer, and gets {message}")
        super().on_refusal(client, message)

    def _reject_behind(self, request, message):
        """The exchange's own reject of a cancel or a replace, whose code must be in the text."""
        events = [e for sent in request.sent for e in sent.events if e.template in REJECTS and e.read_at]
        for event in sorted(events, key=lambda event: bool(event.told_at)) if message[35] == "9" else ():
            code = event.fields.get("CxlRejReason") or event.fields["OrdRejReason"]
            if re.search(rf"\b{code}\b", message.get(58, "")) and (not event.told_at or event.may_repeat):
                return event
        return None

    def _expect(self, request, message):
        return None  # `Rejects` has checked the form.

    # Reasons.

    def _is_justified(self, request, message, text):
        if message[35] == "3":
            return self._facts.happened("session fault", about=request.client)
        if request.kind == UNSUPPORTED or _differs_from_its_order(request):
            return True
        return next((test(request, text) for words, test in self._reasons.items() if re.search(words, text)), False)

    def _is_for_a_stray(self, request):
        return request.kind in ABOUT_AN_ORDER and not self._is_known(request)

    def _may_have_lost(self, request):
        is_in_doubt = self._facts.happened("writes lost") or self._may_be_working_unseen(request)
        return is_in_doubt and self._chains.may_be_unknown(request)

    def _cannot_go_now(self, request, text):
        facts = self._facts
        if "held back" in text and facts.settings.now.is_certification:
            return facts.now - request.first_read >= SECOND  # It has waited for room.
        return facts.was_troubled(request.first_read) or self._is_for_a_stray(request)

    def _namesakes(self, request):
        return self._chains.namesakes(request, request.tags.get(11))

    def _came_before(self, request, text):
        """Either this very request did, or it is marked as a resend of one that came to nothing."""
        is_namesake = request.was_resent and any(not other.took_effect for other in self._namesakes(request))
        return is_namesake or len(request.copies) + request.spare_answers > 1

    def _is_name_taken(self, request, text):
        strays = self._chains.strays_named(request.client, request.tags.get(11))
        return request.kind in TAKES_A_NAME and (any(self._namesakes(request)) or any(strays))

    def _has_waited(self, request, text):
        """A replace waits for its order's ack for a limited time, and not through a restart."""
        facts = self._facts
        is_long = facts.now - request.born >= LONGEST_WAIT_NS or facts.started_at > request.first_read
        return request.kind == "G" and is_long
