"""The form of a standard client's rejects: the business message for the request, its codes, and the order's status."""

import re

from tests.simulation.referee.standard.reading import UNSUPPORTED
from tests.simulation.referee.standard.values import OneOf, echoed_instrument, least_wrong
from tests.simulation.referee.values import ANY

NOT_A_REFUSAL = "came before|gave no answer|is unknown"  # 531=0 would say that a mass cancel had no effect.
NOT_NAMED = "no listed|no contract|has no futures|[Nn]o instrument"
ORDER_REJECT_REASONS = {"Pre-trade": "3", "too late": "8", NOT_NAMED: "1"}  # OrdRejReason(103), by the text
OTHER_REASONS = {"0", "11", "13", "99"}
# CxlRejReason(102), by the order's status. A pending status hides whether the order has ended.
CANCEL_REJECT_REASONS = dict.fromkeys("248C", "0") | {"6": {"0", "2"}, "E": {"0", "2"}}


def is_duplicate(message):
    return "6" in (message.get(103), message.get(102)) or "been used" in message.get(58, "")


def _only(tags, expected):
    return {tag: expected[tag] for tag in tags if tag in expected}


class Rejects:
    def __init__(self, chains, statuses):
        self._chains, self._statuses = chains, statuses

    def wrong_tags(self, request, message, may_work_unseen):
        """`may_work_unseen` says that the gateway may be unable to tell whether the request's order exists."""
        if request.kind == "D":
            options = self._duplicate(request) if is_duplicate(message) else self._order_reject(request, message)
            own = {35: "8", 11: request.tags[11], 20: "0" if request.version == "4.2" else None}
        elif request.kind in ("F", "G"):
            options = self._cancel_rejects(request, message, may_work_unseen)
            own = {35: "9", 11: request.tags[11], 434: "2" if request.kind == "G" else "1"}
        elif request.kind == "CA" and not (message[35] == "j" and re.search(NOT_A_REFUSAL, message.get(58, ""))):
            options, own = [{}], {35: "r", 11: request.tags[11], 530: request.message[530], 531: "0"}
        else:
            options, own = [{}], {35: "j", 372: request.message[35], 380: "3" if request.kind == UNSUPPORTED else ANY}
        return least_wrong([expected | own for expected in options], message)

    def _held(self, request, chains):
        return [expected for chain in chains for _, expected in self._statuses.held(request.client, *chain)]

    def _duplicate(self, request):
        """It has the status and the quantities of the order that had the ClOrdID first."""
        chains = [chain for chain in self._statuses.chains_meant(request) if chain[0] is not request]
        options = [_only((6, 14, 37, 39, 151), expected) for expected in self._held(request, chains)]
        if not chains or self._chains.is_name_in_doubt(request, request.tags[11]):
            options.append({39: "8"})
        return [expected | {103: "6"} for expected in options]

    def _order_reject(self, request, message):
        codes = (code for words, code in ORDER_REJECT_REASONS.items() if re.search(words, message.get(58, "")))
        expected = {37: "NONE", 39: "8", 14: "0", 151: "0", 6: OneOf(0), 54: request.message.get(54)}
        return [expected | {103: next(codes, OTHER_REASONS)} | echoed_instrument(request)]

    def _cancel_rejects(self, request, message, may_work_unseen):
        reason = {102: CANCEL_REJECT_REASONS.get(message.get(39), "2")}
        held = self._held(request, self._statuses.chains_meant(request))
        options = [_only((37, 39, 41), expected) | reason for expected in held]
        if self._chains.may_be_unknown(request) or not options:
            options.append({37: "NONE", 39: "8", 102: {"1", "2"}})
        if may_work_unseen:
            options.append({37: {"NONE", request.message.get(37)}, 39: "A", 102: "2"})
        if is_duplicate(message) and request.version == "4.4":
            return [expected | {102: "6"} for expected in options]
        return [expected | {102: "2"} for expected in options] if is_duplicate(message) else options
