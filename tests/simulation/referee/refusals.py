"""Session rejects, business rejects and the gateway's own refusals: each needs a reason that the run gave it."""

import re

from bridge.sbe import templates as t
from tests.simulation.referee import values
from tests.simulation.referee.limits import ALWAYS_ALLOWED
from tests.simulation.referee.values import ANY, upper, wrong_tags
from tests.simulation.referee.wires import mantissa, price_text
from tests.support.wire import SECOND

CANCELS = ("F", "CA", "Z")
FROM_THE_EXCHANGE = "iLink 3 reason"


def is_refusal(message):
    """Whether a message is a reject that no execution report or acknowledgment of the exchange's stands behind."""
    is_gateways = message.get(17, "").startswith("GW:") or (message[35] == "b" and message.get(300) == "9")
    return message[35] in ("3", "j") or is_gateways


class Refusals:
    def __init__(self, facts, market, reports, answers, limits, recovery, presence):
        self._facts, self._market, self._reports, self._answers, self._limits = facts, market, reports, answers, limits
        # The words of each refusal, and the test of whether it can be true.
        self._reasons = {
            "iLink 3 reason|exchange rejected": self._was_rejected,
            "came before": lambda request, text: len(request.copies) + request.spare_answers > 1,
            "sent before is unknown": lambda request, text: request.was_resent and self._journal_may_lack(),
            "was to be cancelled": self._was_to_be_cancelled,
            "kill switch": self._is_killed,
            "Pre-trade limit": lambda request, text: limits.justify(request, re.search(r"limit (\w+)", text)[1]),
            "only cancels are taken": lambda request, text: request.kind not in CANCELS and recovery.may_refuse(),
            "is disconnected|outside the hours": lambda request, text: presence.was_any_unwanted(request.first_read),
            "too late": self._is_late,
            "rate limit": self._is_throttled,
            "too many requests": lambda request, text: (
                "unanswered_requests" in facts.settings.now.data.get("limits", ())
            ),
            "[Nn]o gateway is configured": lambda request, text: (
                self._has_no_gateway(request, text) or ("names no instrument" in text and self._may_be_unknown(request))
            ),
            "Another client is quoting|has begun to quote|None of these quotes": self._is_shared,
            "another client has joined": self._has_been_joined,
            "in use by a working order": self._is_name_shared,
            "other terms|already been used|was used": self._is_name_reused,
        }

    def on_refusal(self, client, message):
        facts, request = self._facts, self._answers.request_of(client, message)
        text = message.get(58, "")
        if request is None:
            is_explained = facts.happened("session fault", about=client) or facts.happened("reset", about=client)
            if not (message[35] == "3" and (is_explained or facts.happened("numbers shaken", about=client))):
                facts.foul("invented-report", f"{client} sent no request that would get {message}")
            return
        is_whole = not re.search("came before|gave no answer|is unknown", text)
        is_open = "is unknown" in text or "gave no answer" in text  # the exchange's answer may yet come
        is_business = message[35] == "j" or FROM_THE_EXCHANGE in text
        part = "j" if is_business and (request.kind in ("Z", "CA", "AF") or is_open) else ""
        self._answers.count(
            request, message, part, is_no=is_whole or (request.kind in ("Z", "CA") and "gave no answer" in text)
        )
        if facts.happened("invalid request", about=request.label):
            return
        self._check(request, message, text)

    def _check(self, request, message, text):
        facts = self._facts
        if expected := self._expect(request, message):
            # A request that is refused early has not been given the client's defaults.
            expected[1028] = {request.tags[1028], request.message.get(1028)}
            self._reports.compare(message, wrong_tags(expected, message), request)
        if "gave no answer" in text and request.kind in ("D", "G", "F", "s") and request.target is not None:
            facts.foul("reject-on-a-guess", f"the fate of {request} is unknown, and it got {message}")
        if not self._is_justified(request, message, text):
            facts.foul(self._kind(message), f"nothing gave the gateway a reason to answer {request} with {message}")

    @staticmethod
    def _kind(message):
        if "Pre-trade limit" in message.get(58, "") or "kill switch" in message.get(58, ""):
            return "limit-applied-falsely"
        return "false-not-found" if message.get(102) in ("2045", "2048") else "needless-refusal"

    def _is_justified(self, request, message, text):
        for words, is_true in self._reasons.items():
            if re.search(words, text):
                return is_true(request, text)
        if request.has_too_many_entries and message.get(380) == "0":
            return True
        code = message.get(102) or message.get(103)
        if code == "2047" or message.get(380) == "2":
            return self._may_be_unknown(request) and not self._leaves_quotes(request)
        if message[35] == "9":
            return self._is_not_the_clients(request, code)
        if message[35] == "3":
            return self._facts.happened("session fault", about=request.client)
        if "held back in the gateway" in text and self._facts.settings.now.is_certification:
            return self._facts.now - request.first_read >= SECOND  # It has waited for room.
        is_for_default = request.kind in ("F", "G", "H") and not self._is_known(request)
        return message.get(380) == "4" and (self._facts.was_troubled(request.first_read) or is_for_default)

    def _leaves_quotes(self, request):
        """One unknown instrument in a quote cancel must not keep its other entries from going."""
        if request.kind != "Z" or request.sent or self._facts.was_troubled(request.first_read):
            return False
        quotes = (q for q in self._facts.live_quotes(request.client) if not (q.is_doubtful or q.request.is_forgotten))
        named = [quote for quote in quotes if quote.instrument.name in request.instrument_names]
        is_on_demand = self._facts.settings.now.session("S01")["party_details"] == "on_demand"
        goes_at_once = is_on_demand and not self._facts.settings.now.is_certification
        return goes_at_once and any(quote.sent.time < request.first_read for quote in named)

    def _is_known(self, request):
        order = request.target
        return (
            bool(order)
            and order.client == request.client
            and not (order.is_forgotten or self._facts.is_archived(order))
        )

    def _is_killed(self, request, text):
        return request.kind not in ALWAYS_ALLOWED and self._facts.was_killed(request.client, request.first_read)

    def _journal_may_lack(self):
        return self._facts.happened("writes lost") or self._facts.happened("archived")

    def _was_to_be_cancelled(self, request, text):
        """It was still waiting for its party details to be registered."""
        facts, since = self._facts, request.first_read
        is_swept = any(
            r.kind == "CA" and r.client == request.client and r.last_read >= since for r in facts.requests.values()
        )
        is_swept = is_swept or (request.kind == "i" and facts.happened("quotes to cancel", since, request.client))
        return is_swept or facts.was_killed(request.client, since) or facts.happened("dropped", since, request.client)

    def _is_late(self, request, text):
        facts = self._facts
        is_delayed = request.was_resent or request.was_skipped or facts.happened("gap", about=request.client)
        is_stale = facts.happened("stall", request.first_read - 30 * SECOND)
        return request.kind not in ALWAYS_ALLOWED and (is_delayed or is_stale)

    def _is_throttled(self, request, text):
        settings = self._facts.settings.now
        sessions = settings.data["exchange_sessions"].values()
        return settings.is_certification or any(isinstance(session.get("rate_limits"), dict) for session in sessions)

    def _instruments(self, request):
        return [self._facts.named(name) for name in request.instrument_names]

    def _has_no_gateway(self, request, text):
        segments = {instrument and instrument.segment for instrument in self._instruments(request)} or {None}
        settings = self._facts.settings.since(request.first_read)
        return any(not s.reaches(s.session_of(request.client), segment) for s in settings for segment in segments)

    def _is_shared(self, request, text):
        others = (r for r in self._facts.requests.values() if r.kind == "i" and r.client != request.client)
        return any(others) or (request.kind == "Z" and self._has_no_gateway(request, text))

    def _has_been_joined(self, request, text):
        settings = self._facts.settings.since(request.first_read)
        counts = [len(each.clients_on(each.session_of(request.client))) for each in settings]
        return max(counts) > counts[0]

    def _is_name_shared(self, request, text):
        names = set(request.message.all(11))
        others = (r for r in self._facts.requests.values() if r.client != request.client or r.is_forgotten)
        strays = (state.name for order in self._facts.orders if order.is_stray for state in order.states)
        return any(names.intersection(other.message.all(11)) for other in others) or not names.isdisjoint(strays)

    def _is_name_reused(self, request, text):
        facts = self._facts
        others = (r for r in facts.requests.values() if r.client == request.client and r is not request)
        names = {name for other in others for name in other.message.all(11)}
        names |= {state.name for order in facts.orders if order.is_stray for state in order.states}
        return request.was_resent and request.tags.get(11) in names

    def _rejects_of(self, request):
        events = self._market.by_key.get(("j", request.label), ())
        return [event for event in events if event.request is request and not event.fields.get("MassActionResponse")]

    def _was_rejected(self, request, text):
        return bool(self._rejects_of(request))

    def _may_be_unknown(self, request):
        facts = self._facts
        for name in request.instrument_names:
            own = next((event for instrument, event in facts.definitions if instrument.name == name), None)
            if own is None and not all(name in listed for listed in facts.listed.since(request.first_read)):
                return not self._is_known(request)
            if own and not self._is_known(request):
                is_current = facts.instruments[own.fields["SecurityID"]].name == name and own.time > facts.week_began
                return not (is_current and 0 < own.told_at < request.first_read) or facts.happened("writes lost")
        return self._has_no_gateway(request, "") and request.kind in ("CA", "AF")

    def _may_be_working_unseen(self, request):
        facts, order = self._facts, request.target
        is_in_doubt = any(own.client == request.client and own.is_given_up for own in facts.orders)
        is_in_doubt |= facts.happened("fate said to be unknown", about=request.client)  # it may not have heard yet
        is_lost = facts.happened("writes lost") and (not self._is_known(request) or order.is_shaken)
        return is_lost or (is_in_doubt and not (order and order.client == request.client and order.told_working))

    def _is_not_the_clients(self, request, code):
        facts, order = self._facts, request.target
        if code == "2":
            return self._may_be_working_unseen(request)
        if order is None or order.client not in (None, request.client) or facts.is_archived(order):
            return code == "2045" or (code == "2048" and order is not None)
        defaults = facts.default_clients(order.session)
        is_elsewhere = facts.settings.now.session_of(request.client) != order.session
        if order.is_stray and (defaults != {request.client} or is_elsewhere):
            is_last_weeks = facts.writes_lost_at < facts.week_began
            return code == "2048" or order.client is None or not order.is_working or is_last_weeks
        return False

    def _expect(self, request, message):
        tags, kind = request.tags, message[35]
        expected = {57: upper(tags[50]), 1028: tags[1028], 58: ANY}
        if kind == "j":
            return values.business_reject(request) | self._reason(request, message)
        if kind == "b":
            expected |= {117: tags[117], 131: tags.get(131), 297: "5", 300: "9", 9771: upper(tags.get(9771)), 9772: "0"}
            return expected | {5979: self._reports.received_span(request)}
        if kind == "3":
            is_exchanges = FROM_THE_EXCHANGE in message.get(58, "")
            return is_exchanges and values.session_reject(request, self._business_rejects(request, "3"))
        return self._expect_order_reject(request, message, expected)

    def _expect_order_reject(self, request, message, expected):
        tags, kind = request.tags, message[35]
        instrument = self._facts.named(tags[107])
        own_id = {None, str(instrument.id)} if instrument else None
        expected |= {11: tags[11], 17: ANY, 48: own_id, 60: ANY, 107: tags[107]}
        expected[5979] = self._reports.received_span(request)
        if kind == "9":
            held = [{}, *(version.tags for version in request.target.versions)] if request.target else [{}]
            expected |= values.either([values.echoes(own | tags, values.ON_REJECTS_TOO) for own in held])
            expected |= {1: upper(tags[1]) if request.kind == "G" else None, 37: tags[37], 39: "U", 102: ANY}
            return expected | {434: "2" if request.kind == "G" else "1"}
        expected |= values.echoes(tags) | {tag: tags.get(tag) for tag in (40, 54)} | {167: ANY}
        expected |= self._instrument_of_reject(request, instrument)
        expected |= dict.fromkeys((6, 14, 20, 37, 151), "0") | {39: "8", 150: "8", 59: tags.get(59, "0")}
        expected |= {tag: _SameNumber(tags.get(tag)) for tag in (38, 44, 99)} | {432: tags.get(432, "00000000")}
        text = message.get(58, "")
        return expected | {103: "0" if "kill switch" in text else "3" if "Pre-trade" in text else "2047"}

    def _instrument_of_reject(self, request, instrument):
        """An order reject always has SecurityID(48) and Symbol(55), even for an instrument that is unknown."""
        options = [{48: str(instrument.id), 55: instrument.group}] if instrument else []
        if not instrument or self._may_be_unknown(request):
            options.append({48: "0", 55: request.tags.get(55, "[N/A]")})
        return values.either(options)

    def _business_rejects(self, request, msg_type):
        """Those of the exchange's that must reach the client as this type of message."""
        rejects = [event.fields for event in self._rejects_of(request) if event.template == t.BUSINESS_REJECT]
        return [f for f in rejects if (f["BusinessRejectReason"] in values.AS_SESSION_REJECT) == (msg_type == "3")]

    def _reason(self, request, message):
        rejects = self._business_rejects(request, "j")
        if not message.get(58, "").startswith(FROM_THE_EXCHANGE):
            return {58: ANY, 380: {"0", "2", "3", "4"}}
        texts = {f"iLink 3 reason {fields['BusinessRejectReason']}: {fields['Text']}"[:200] for fields in rejects}
        return {58: texts, 380: {str(values.FOLDED_REASONS.get(f["BusinessRejectReason"], 0)) for f in rejects}}


class _SameNumber:
    """A resend may have written the number in another way."""

    def __init__(self, text):
        self._number = text and mantissa(text)

    def __contains__(self, text):
        return (text and mantissa(text)) == self._number

    def __repr__(self):
        return str(price_text(self._number))
