"""Each business frame from the gateway, held against what a client asked."""

from collections import defaultdict

from bridge.sbe import templates as t
from tests.simulation.referee.market import account_of, id_of
from tests.simulation.referee.model import INHERITED, PARTY_TAGS, Order, Sent, State, Version
from tests.simulation.referee.terms import TEMPLATES, differences, party_details, terms_of
from tests.simulation.referee.wires import whole
from tests.support.wire import SECOND

# The resend window, and the two seconds for which a request may wait for its party details or for another's ack.
LATEST_NS = 7 * SECOND + SECOND // 2
GIVEN_UP_NS = 29 * SECOND  # A request that has had no answer for half a minute will have none.
CERTIFICATION_PACE = 10  # messages a second
ONCE_ONLY = ("D", "G", "s", "i", "R", "c")
OWN_CANCELS = (t.CANCEL, t.QUOTE_CANCEL)
OWN_TEMPLATES = (*OWN_CANCELS, t.STATUS, t.MASS_STATUS)
# The field that has a mass request's scope, its value for everything, and its value for one segment.
SCOPES = {t.MASS_CANCEL: ("MassActionScope", 7, 9), t.MASS_STATUS: ("MassStatusReqType", 7, 100)}


def _is_any_acknowledged(requests, before):
    accepted = (request for request in requests if request.took_effect and request.kind != "G")
    return any(0 < event.told_at < before for request in accepted for sent in request.sent for event in sent.events)


def _party_tags(tags):
    return {tag: tags[tag] for tag in PARTY_TAGS if tag in tags} | {1: tags.get(9771) or tags.get(1)}


def _flattened(details):
    roles = {entry["PartyDetailRole"]: entry["PartyDetailID"] for entry in details["NoPartyDetails"]}
    return {name: value for name, value in details.items() if not isinstance(value, list)} | {"roles": roles}


class Requests:
    def __init__(self, facts, market, limits, cancels, chains):
        self._facts, self._market, self._limits, self._cancels = facts, market, limits, cancels
        self._chains = chains
        self._registered = {}
        self._paces = defaultdict(list)  # by session: when each frame of a certification went out
        self._names = {}  # by client and ClOrdID: the latest new order or cross to go out under it

    def check(self, connection, template, fields):
        facts, market, session = self._facts, self._market, connection.link[0]
        if facts.settings.now.is_certification:
            self._check_pace(session)
        if template == t.PARTY_DETAILS:
            return self._on_party_details(connection, fields)
        request = facts.requests.get(fields["Location"])
        is_own = request is None or TEMPLATES.get(request.kind) != template
        sent = Sent(connection.link, template, fields, facts.now, request, is_own)
        ahead, connection.details = connection.details, []
        market.sent_by_id[session, id_of(fields)] = sent
        for each in (*ahead, fields):
            market.sent_by_number[connection.link, connection.uuid, each["SeqNum"]] = sent
        if template == t.MASS_STATUS:
            self._check_one_at_a_time(connection, sent)
        ids = [each["PartyDetailsListReqID"] for each in fields.get("NoSides") or [fields]]
        details = ahead or [self._registered.get(number) for number in ids]
        if None in details:
            facts.foul("no-party-details", f"template {template} went out with no party details, for {request}")
        elif is_own:
            self._check_own(sent, details[0])
        else:
            self._check_clients(sent, details)

    def _check_pace(self, session):
        facts, times = self._facts, self._paces[session]
        times.append(facts.now)
        if sum(time > max(facts.now - SECOND, facts.started_at) for time in times) > CERTIFICATION_PACE:
            facts.foul("too-fast", f"{session} is in a certification, and has sent 11 messages in a second")

    def _check_one_at_a_time(self, connection, sent):
        """The exchange rejects a mass status request while it is answering another."""
        facts, earlier, connection.mass_status = self._facts, connection.mass_status, sent
        if earlier is None or facts.now - earlier.time >= GIVEN_UP_NS or facts.happened("stray reject", earlier.time):
            return
        last = (e for e in earlier.events if e.template == t.BUSINESS_REJECT or e.fields["LastRptRequested"])
        if not any(event.read_at or event.may_be_lost for event in last) and not earlier.was_not_applied:
            facts.foul("two-mass-statuses", f"{sent.request} went out before {earlier.request} had its last answer")

    def _on_party_details(self, connection, fields):
        if number := fields["PartyDetailsListReqID"]:
            self._registered[number] = fields
            sent = Sent(connection.link, t.PARTY_DETAILS, fields, self._facts.now, None, True)
            self._market.sent_by_number[connection.link, connection.uuid, fields["SeqNum"]] = sent
        else:
            connection.details.append(fields)

    def _check_own(self, sent, details):
        facts, fields = self._facts, sent.fields
        order = facts.by_order_id.get(fields.get("OrderID"))
        allowed = OWN_CANCELS if facts.settings.now.is_certification else OWN_TEMPLATES
        if sent.template not in allowed or ("OrderID" in fields and order is None):
            return facts.foul("unasked-request", f"nobody asked for template {sent.template}: {fields}")
        if sent.template == t.CANCEL:
            if (fields["SecurityID"], fields["Side"]) != (order.instrument.id, order.side):
                facts.foul("wrong-own-cancel", f"the gateway's cancel of {order} has another side or instrument")
            accounts = {version.tags.get(1, "").upper() for version in order.versions}
            if not order.is_stray and (account_of(details) or "").upper() not in accounts:
                facts.foul("wrong-party-details", f"the gateway's cancel of {order} names {account_of(details)}")
        elif sent.template == t.QUOTE_CANCEL:
            self._check_quote_groups(sent)
        self._cancels.on_own_request(sent, order)

    def _check_clients(self, sent, details):
        facts, request = self._facts, sent.request
        if facts.happened("invalid request", about=request.label) or request.has_too_many_entries:
            return facts.foul("invalid-sent", f"{request} is not valid, and went out")
        self._check_once_and_in_time(sent)
        if request.version:
            self._chains.on_sent(sent, details[0])
        request.sent.append(sent)
        request.last_read = facts.now
        if request.kind in ("F", "G", "H"):
            self._find_target(sent)
        self._check_terms(sent)
        self._check_details(sent, details)
        if request.kind == "G":
            # It may have inherited these from any state that the order was in, and they are now its own.
            request.tags |= {204: str(details[0]["ClearingAccountType"]), 9702: str(details[0]["CustOrderCapacity"])}
        self._check_ownership(sent)
        self._limits.on_sent(sent)
        if request.kind in ("D", "s") and not request.orders:
            self._open_orders(sent)
        elif request.kind == "i":
            for place, entry in enumerate(sent.fields["NoQuoteEntries"]):
                self._market.quote_entries[sent.link[0], entry["QuoteEntryID"]] = sent, place
                self._market.quoters[sent.link[0], facts.instruments[entry["SecurityID"]].group].append(request)

    def _find_target(self, sent):
        request = sent.request
        request.target = request.target or self._facts.by_order_id.get(sent.fields["OrderID"])
        if request.target and request.target.session != sent.link[0] and request.target.client != request.client:
            request.target = None  # the exchange lets no session reach another's orders

    def _check_once_and_in_time(self, sent):
        facts, request = self._facts, sent.request
        if request.kind not in ONCE_ONLY:
            return
        if request.sent:
            facts.foul("doubled", f"{request} went to the exchange twice")
        if facts.now - request.born > LATEST_NS:
            facts.foul("late", f"{request} went to the exchange {(facts.now - request.born) / SECOND:.1f} s late")
        if request.kind in ("D", "s"):
            key = (request.client, request.kind, request.tags[11 if request.kind == "D" else 548])
            earlier = self._names.get(key)
            if (
                earlier
                and earlier.request is not request
                and request.message.is_resent
                and earlier.time >= facts.week_began
            ):
                facts.foul("doubled-by-other-terms", f"{request} is resent under an id that was used, and went out")
            self._names[key] = sent

    def _open_orders(self, sent):
        request = sent.request
        for tags in request.sides if request.kind == "s" else [request.tags]:
            instrument = self._facts.named(tags[107]) or self._facts.instruments[sent.fields["SecurityID"]]
            order = Order(request.client, sent.link[0], instrument, int(tags[54]), [Version(request, tags)], sent.time)
            order.first_name, order.states = tags[11], [State("A", 0, whole(tags[38]), tags[11])]
            request.orders.append(order)
            self._facts.orders.append(order)
        if request.version:
            self._chains.refresh(request.client)

    # Values.

    def _security_id(self, request, name):
        """A name resolves only while its SecurityID resolves back to it, but an order keeps its own instrument."""
        facts, instrument = self._facts, self._facts.named(name)
        if request.target and request.target.instrument.name == name:
            return request.target.instrument.id
        if instrument is None:
            return None
        if self._no_longer_resolves(request, instrument):
            facts.foul("wrong-instrument", f"{request} went out as {instrument.id}, which is no longer {name}")
        return instrument.id

    def _no_longer_resolves(self, request, instrument):
        facts, name = self._facts, instrument.name
        later = [event for own, event in facts.definitions if own.id == instrument.id and own.name != name]
        first = next((event for own, event in facts.definitions if own.name == name), None)
        is_superseded = first and any(e.index > first.index and 0 < e.told_at < request.first_read for e in later)
        is_withdrawn = not first and not any(name in listed for listed in facts.listed.since(request.first_read))
        return (is_superseded and not facts.happened("writes lost")) or is_withdrawn

    def _check_terms(self, sent):
        request, fields = sent.request, sent.fields
        expected = terms_of(request, lambda name: self._security_id(request, name))
        if request.version and "ClOrdID" in expected:
            expected["ClOrdID"] = self._chains.wire_name(sent)
        if request.kind == "G":
            expected["OFMOverride"] = 1 if request.version else self._mitigation(sent)
        elif request.kind == "R":
            expected["QuoteReqID"] = fields["QuoteReqID"]
        elif request.kind == "Z":
            self._check_quote_cancel(sent)
            expected |= {name: fields[name] for name in ("QuoteCancelType", "NoQuoteEntries", "NoQuoteSets")}
        elif sent.template in SCOPES:
            name, everything, by_segment = SCOPES[sent.template]
            if expected[name] == everything and fields[name] == by_segment:
                expected |= {name: by_segment, "MarketSegmentID": fields["MarketSegmentID"]}
        for name, wanted, value in differences(expected, fields):
            self._facts.foul(f"wrong-request-{name}", f"{request} went out with {name}={value}, not {wanted}")

    def _mitigation(self, sent):
        """The first replace to go out fixes it, unless that one is rejected."""
        request, order, value = sent.request, sent.request.target, sent.fields["OFMOverride"]
        if order is None or order.is_stray or order.is_clouded or not order.is_working:
            return value
        allowed = set()
        for earlier in sorted((r for r in order.requests if r.kind == "G" and r.sent), key=lambda r: r.sent[0].time):
            if earlier is not request and not 0 < earlier.refused_at < request.first_read:
                allowed.add(earlier.sent[0].fields["OFMOverride"])
                if earlier.took_effect:
                    break
        else:
            allowed.add(int(request.tags.get(9768) == "Y"))
        return value if value in allowed else 1 - value

    def _check_quote_cancel(self, sent):
        request, fields = sent.request, sent.fields
        asked, kind = int(request.tags[298]), fields["QuoteCancelType"]
        ids = {instrument.id for name in request.message.all(107) if (instrument := self._facts.named(name))}
        entries = fields["NoQuoteEntries"]
        if asked == 4:
            fits = kind in (3, 4)
        elif asked == 1:
            fits = kind == 1 and all(entry["SecurityID"] in ids for entry in entries)
        else:
            fits = kind == asked and all(entry["SecurityGroup"] in request.message.all(55) for entry in entries)
        sets = [(whole(e.get(134)), whole(e.get(135))) for e in request.message.entries(55, (134, 135))] * (
            asked == 100
        )
        if not fits or [(entry["BidSize"], entry["OfferSize"]) for entry in fields["NoQuoteSets"]] != sets:
            self._facts.foul("wrong-quote-cancel", f"{request} went out as {fields}")
        self._check_quote_groups(sent)

    def _check_quote_groups(self, sent):
        if sent.fields["QuoteCancelType"] == 3 and len(sent.fields["NoQuoteEntries"]) != 1:
            self._facts.foul("several-groups", f"a quote cancel by group for {sent.request} does not name one group")

    def _possible_details(self, request):
        """Each list of party details that may go with a request: one, or one for each side of a cross."""
        tags, order = request.tags, request.target
        if request.kind == "s":
            return [[party_details(side, request.firm) for side in request.sides]]
        if request.kind in ("D", "i") or (request.kind == "G" and order is None):
            return [[party_details(tags | {1: tags[9771]} if request.kind == "i" else tags, request.firm)]]
        if request.kind == "G":
            kept = ({tag: v.tags[tag] for tag in INHERITED if tag in v.tags} for v in order.versions)
            return [[party_details(tags | own | request.stated, request.firm)] for own in kept]
        if order:
            return [[party_details(tags | own, own[49][3:6])] for own in order.tags_in_play(request.first_read)]
        return [[party_details(own | tags, request.firm)] for own in ({}, *self._latest_orders(request))]

    def _latest_orders(self, asking):
        """A request with no order takes an accepted order's details, or until then those of one on its way."""
        facts = self._facts
        own = [r for r in facts.requests.values() if r.client == asking.client and r.kind in ("D", "G", "s", "i")]
        is_unsure = facts.happened("writes lost") or facts.happened("range refused")
        has_one = _is_any_acknowledged(own, asking.first_read) and not is_unsure
        for request in reversed(own):
            is_on_its_way = not request.noes or request.refused_at >= asking.first_read
            is_valid = not facts.happened("invalid request", about=request.label)
            if request.took_effect or (is_on_its_way and is_valid and not has_one):
                yield from map(_party_tags, request.sides if request.kind == "s" else [request.tags])

    def _check_account(self, request, order, details):
        """For an order that the journal lacks. In the simulated world a client's accounts start with its name."""
        account = (account_of(details) or request.client).upper()
        if request.kind != "G" and account not in order.accounts and not account.startswith(request.client):
            self._facts.foul("anothers-account", f"{request} went out under the account {account}")

    def _check_details(self, sent, details):
        request, order = sent.request, sent.request.target
        if order and (order.is_stray or order.client != request.client or self._facts.is_archived(order)):
            return self._check_account(request, order, details[0])
        found, best, always_wrong = list(map(_flattened, details)), None, None
        for option in self._possible_details(request):
            pairs = ((option[0], found[0]), (option[-1], found[-1]))
            wrong = [each for expected, own in pairs for each in differences(expected, own)]
            if not wrong:
                return
            best = wrong if best is None or len(wrong) < len(best) else best
            names = {name for name, _, _ in wrong}
            always_wrong = names if always_wrong is None else always_wrong & names
        if order and order.is_shaken and not always_wrong:
            return  # a replace that the journal lost is pieced together from its reports and the earlier terms
        kind = "wrong-party-details" if order or request.kind in ("D", "G", "s", "i") else "wrong-latest-party-details"
        self._facts.foul(kind, f"{request} went out with {best[0][0]}={best[0][2]}, not {best[0][1]}")

    # Ownership.

    def _check_ownership(self, sent):
        facts, request, session = self._facts, sent.request, sent.link[0]
        homes = {settings.session_of(request.client) for settings in facts.settings.since(request.first_read)}
        if request.kind in ("D", "s", "i") and session not in homes:
            facts.foul("wrong-session", f"{request} went out on {session}")
        if request.target and not facts.may_own(request.client, request.target):
            if request.kind == "H" and request.target.told_working is None:
                return  # the gateway cannot know yet whose order it is, and a question changes nothing
            facts.foul("touches-another", f"{request} went out, and names {request.target}")
        elif request.kind == "CA":
            self._check_reach_of_mass_cancel(request, session)
        elif request.kind in ("i", "Z"):
            self._check_reach_of_quotes(sent)

    def _check_reach_of_mass_cancel(self, request, session):
        working = [o for o in self._facts.orders if o.session == session and o.is_working and not o.is_stray]
        if other := next((order for order in working if order.client != request.client), None):
            self._facts.foul("touches-another", f"{request} went out whole while {other} is working")

    def _check_reach_of_quotes(self, sent):
        facts, request, entries = self._facts, sent.request, sent.fields["NoQuoteEntries"]
        groups = {entry.get("SecurityGroup") or facts.instruments[entry["SecurityID"]].group for entry in entries}
        for quote in facts.live_quotes(session=sent.link[0]):
            is_reached = quote.instrument.group in groups or sent.fields.get("QuoteCancelType") == 4
            is_sure = not (quote.is_doubtful or quote.request.is_forgotten)
            if is_reached and is_sure and quote.request.client != request.client:
                return facts.foul("touches-anothers-quotes", f"{request} reaches {quote.request}")
