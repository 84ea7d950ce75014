"""A standard client's rejects: each has the standard's form and codes, the order's real status, and a reason."""

import re

from bridge.sbe import templates as t
from tests.simulation.referee.market import REJECTS
from tests.simulation.referee.refusals import Refusals
from tests.simulation.referee.standard.chains import TAKES_A_NAME
from tests.simulation.referee.standard.reading import UNSUPPORTED
from tests.simulation.referee.standard.values import OneOf, echoed_instrument, wrong_in
from tests.simulation.referee.values import ANY
from tests.support.wire import SECOND

REJECT_TYPES = {"D": "8", "F": "9", "G": "9", "CA": "r"}  # Any other request gets 35=j.
LONGEST_WAIT_NS = 5 * SECOND  # The world leaves `resend_window_s` at its default.
UNKNOWN_ORDER = {37: "NONE", 39: "8", 102: "1"}
NOT_A_REFUSAL = "came before|gave no answer|is unknown"  # 531=0 would say that a mass cancel had no effect.
NOT_NOW = "cannot be reached|Not applied|gave no answer|held back|may have been lost"
NOT_NAMED = "no listed|no contract|has no futures|[Nn]o instrument"
REASONS = {"Pre-trade": "3", "too late": "8", NOT_NAMED: "1"}  # OrdRejReason(103), by the text
ENDED = ("2", "4", "8", "C")


def is_refusal(message):
    kind = message[35]
    return kind in ("3", "j", "9") or message.get(531) == "0" or (message.get(150) == "8" and message.get(20) != "3")


def _is_duplicate(message):
    return "6" in (message.get(103), message.get(102)) or bool(re.search("been used|used before", message.get(58, "")))


def _may_lack_a_business_answer(request):
    message = request.message
    has_no_side = request.kind == "D" and message.get(54) not in ("1", "2")
    return has_no_side or not 0 < len(message.get(11, "")) <= 64


def _differs_from_its_order(replace):
    if replace.is_mirrored and replace.head and replace.head.is_forgotten:
        return True  # The gateway knows the order only as the exchange has it, on the other side.
    order = replace.head.tags if replace.head else replace.tags
    return any(order.get(tag) != replace.tags.get(tag) for tag in (54, 107))


class StandardRefusals(Refusals):
    def __init__(self, *parts, chains, statuses, pending):
        super().__init__(*parts)
        self._chains, self._statuses, self._pending = chains, statuses, pending

    def on_refusal(self, client, message):
        request = self._answers.request_of(client, message)
        is_for_another = request is None or request.message.get(11) != message.get(11)
        if is_for_another and message[35] == "9" and self._answers_a_lost_request(client, message):
            return None
        if request is None or message[35] == "3":
            return self._on_session_reject(client, request, message)
        self._chains.settle_on(request, self._facts.order_with_id(message.get(37)))
        if not (len(request.copies) > 1 and "came before" in message.get(58, "")):
            self._pending.close(request)
        if event := self._reject_behind(request, message):
            if self._reports.tell(client, event, message):
                self._compare(request, message)
                self._reports.take_in(client, event, message)
            return
        self._compare(request, message)
        if message[35] == "9" and "is unknown" in message.get(58, "") and message.get(102) != "1":
            self._answers.count(request, message, "unknown")
            return self._statuses.on_unknown(request, message)
        super().on_refusal(client, message)
        if message[35] == "8" and not _is_duplicate(message):
            for order in request.orders:
                order.told_working = False

    def _answers_a_lost_request(self, client, message):
        """The gateway can only pass on such a reject as CME words it, to the order's owner or the default client."""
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

    # Form.

    def _compare(self, request, message):
        kind = REJECT_TYPES.get(request.kind, "j")
        if kind == "r" and message[35] == "j" and re.search(NOT_A_REFUSAL, message.get(58, "")):
            kind = "j"
        if kind == "8":
            options = self._order_rejects(request, message)
        elif kind == "9":
            options = self._cancel_rejects(request, message)
        elif kind == "r":
            options = [{11: request.tags[11], 530: request.message[530], 531: "0"}]
        else:
            options = [{372: request.message[35], 380: "3" if request.kind == UNSUPPORTED else ANY}]
        wrong = min((wrong_in(expected | {35: kind}, message) for expected in options), key=len)
        self._reports.compare(message, wrong, request)

    def _order_rejects(self, request, message):
        own = {11: request.tags[11], 41: ANY, 20: "0" if request.version == "4.2" else None}
        if _is_duplicate(message):
            chains = [chain for chain in self._statuses.chains_meant(request) if chain[0] is not request]
            held = [expected for chain in chains for _, expected in self._statuses.held(request.client, *chain)]
            quantities = ({tag: expected[tag] for tag in (6, 14, 37, 39, 151) if tag in expected} for expected in held)
            has_no_order = not chains or self._chains.is_name_in_doubt(request, request.tags[11])
            return [each | own | {103: "6"} for each in [*quantities, *[{39: "8"}] * has_no_order]]
        text = message.get(58, "")
        reasons = next((code for words, code in REASONS.items() if re.search(words, text)), {"0", "11", "13", "99"})
        expected = {37: "NONE", 39: "8", 14: "0", 151: "0", 6: OneOf(0), 54: request.message.get(54), 103: reasons}
        return [expected | own | echoed_instrument(request)]

    def _cancel_rejects(self, request, message):
        own = {11: request.tags[11], 434: "2" if request.kind == "G" else "1"}
        chains = self._statuses.chains_meant(request)
        held = [expected for chain in chains for _, expected in self._statuses.held(request.client, *chain)]
        options = [{tag: expected[tag] for tag in (37, 39, 41) if tag in expected} for expected in held]
        if self._chains.may_be_unknown(request) or not options:
            options.append(UNKNOWN_ORDER | ({102: ANY} if message.get(102) != "0" else {}))
        if not self._is_known(request) or self._may_be_working_unseen(request):
            # The gateway does not say that an order is dead unless it knows that.
            options.append({37: {"NONE", request.message.get(37)}, 39: "A", 102: {"2", "6"}})
        if _is_duplicate(message):
            own[102] = "6" if request.version == "4.4" else "2"
        elif message.get(102) != "1" and message.get(37) != "NONE" and message.get(39) not in ("6", "E"):
            own[102] = "0" if message.get(39) in ENDED else "2"
        return [expected | own for expected in options]

    # Reasons.

    def _expect(self, request, message):
        return None  # `_compare` has checked the form.

    def _is_justified(self, request, message, text):
        facts = self._facts
        if request.kind == UNSUPPORTED:
            return True
        if _is_duplicate(message):
            return request.kind in TAKES_A_NAME and self._is_name_taken(request)
        if "came before" in text and any(not own.took_effect for own in self._namesakes(request)):
            return request.was_resent
        if request.kind == "G" and _differs_from_its_order(request):
            return True
        if "may have lost it" in text:
            return self._chains.may_be_unknown(request) and self._may_be_working_unseen(request)
        if re.match("CME (business reject|reason)", text):
            return self._was_rejected(request, text)
        if message.get(102) == "1":
            return self._chains.may_be_unknown(request)
        if message.get(102) == "0":
            return True  # `_compare` has checked that the order has ended.
        if re.search("acknowledged|its ack", text):
            return self._has_waited(request)
        for words, is_true in self._reasons.items():
            if re.search(words, text):
                return is_true(request, text)
        if message.get(103) == "1" or re.search(NOT_NAMED, text):
            return self._may_be_unknown(request) or (request.kind in "FGH" and not self._is_known(request))
        if "held back in the gateway" in text and facts.settings.now.is_certification:
            return facts.now - request.first_read >= SECOND
        is_for_default = request.kind in ("F", "G", "H") and not self._is_known(request)
        return bool(re.search(NOT_NOW, text)) and (facts.was_troubled(request.first_read) or is_for_default)

    def _namesakes(self, request):
        return self._chains.namesakes(request, request.tags.get(11))

    def _is_name_taken(self, request):
        return any(self._namesakes(request)) or any(self._chains.strays_named(request.client, request.tags[11]))

    def _has_waited(self, request):
        """A replace waits for its order's ack for a limited time, and not through a restart."""
        facts = self._facts
        is_long = facts.now - request.born >= LONGEST_WAIT_NS or facts.started_at > request.first_read
        return request.kind == "G" and is_long

    def _was_rejected(self, request, text):
        return any(event.template in (t.BUSINESS_REJECT, t.MASS_CANCEL_REPORT) for event in self._rejects_of(request))
