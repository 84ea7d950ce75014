"""What the parts of the referee share: the clock, the configuration, the model, and the violations so far."""

import re
from collections import defaultdict
from functools import cache
from typing import NamedTuple

from tests.simulation.referee.model import Violation
from tests.support.wire import SECOND

NEVER = -(10**30)
DAYS = ("Thu", "Fri", "Sat", "Sun", "Mon", "Tue", "Wed")  # The first day of 1970 was a Thursday.
WEEK_S = 7 * 86400
UNKNOWN_SYMBOL, OTHER_REASON = 1, 99  # QuoteEntryRejectReason(368)


@cache
def _seconds_of_the_week(hours):
    moments = re.findall(r"(\w+) (\d+):(\d+):(\d+)", hours)
    return [((DAYS.index(day) * 24 + int(h)) * 60 + int(m)) * 60 + int(s) for day, h, m, s in moments]


class Timeline:
    """A value that changes over time."""

    def __init__(self, value):
        self._changes = [(NEVER, value)]

    @property
    def now(self):
        return self._changes[-1][1]

    def set(self, time, value):
        self._changes.append((time, value))

    def since(self, time):
        """Every value that it has had from that moment on."""
        first = max(index for index, (changed, _) in enumerate(self._changes) if changed <= max(time, NEVER))
        return [value for _, value in self._changes[first:]]


class Settings(NamedTuple):
    """The configuration file, as its plain data."""

    data: dict

    def client(self, name):
        return self.data["clients"].get(name, {})

    def session_of(self, client):
        name = self.client(client).get("exchange_session")
        return name and self.data["exchange_sessions"][name]["session"]

    def session(self, session):
        return next(each for each in self.data["exchange_sessions"].values() if each["session"] == session)

    def clients_on(self, session):
        return [name for name in self.data["clients"] if self.session_of(name) == session]

    def default_client(self, session):
        clients = self.clients_on(session)
        return clients[0] if len(clients) == 1 else self.session(session).get("default_client")

    def is_on(self, client, key, default):
        return self.client(client).get(key, str(default)).lower() == "true"

    def links(self):
        """Each connection that the gateway should have: its session, and its primary address."""
        return [
            (session["session"], gateway["primary"])
            for session in self.data["exchange_sessions"].values()
            for gateway in session["gateways"]
            if gateway["segments"] != "service" or session.get("party_details") == "registered" or self.is_certification
        ]

    @property
    def is_certification(self):
        """The world has all of its sessions in a certification, or none."""
        return "certification" in self.data["exchange_sessions"]["main"]

    def gateway(self, link):
        return next(each for each in self.session(link[0])["gateways"] if each["primary"] == link[1])

    def name_of(self, link):
        scope = self.gateway(link)["segments"]
        return f"{link[0]}/{scope if isinstance(scope, str) else min(scope)}"

    def links_named(self, name):
        """The name is a link's, a session's or the session's key in the file. None is every link."""
        name = self.data["exchange_sessions"].get(name, {}).get("session", name)
        return [link for link in self.links() if name in (None, link[0], self.name_of(link))]

    def link_named(self, name):
        return next((link for link in self.links() if self.name_of(link) == name), None)

    def is_open(self, link, time):
        """Whether a time is within a link's `hours`, which the world always gives in UTC."""
        hours = self.gateway(link).get("hours") or self.session(link[0]).get("hours")
        if hours is None:
            return True
        opens, closes = _seconds_of_the_week(hours)
        return (time // SECOND - opens) % WEEK_S < (closes - opens) % WEEK_S

    def gateway_for(self, session, segment):
        """The primary address of the gateway that reaches a segment, or None."""
        for gateway in self.session(session)["gateways"]:
            scope = gateway["segments"]
            if scope == "all" or (scope != "service" and segment in scope):
                return gateway["primary"]
        return None

    def reaches(self, session, segment):
        return self.gateway_for(session, segment) is not None


class Facts:
    def __init__(self, clock, settings, instruments):
        self.clock = clock
        self.violations = []
        self.settings = Timeline(Settings(settings))
        self.ownerless = []  # each alert about a report with no owner, after its time
        self.switches = Timeline(frozenset())  # the clients that are killed; None stands for all
        self.listed = Timeline({each.name: each for each in instruments})  # the instrument file
        self.instruments = {each.id: each for each in instruments}  # as the exchange has them now
        self.definitions = []  # the events that defined spreads
        self.requests = {}  # by label
        self.orders = []
        self.by_order_id = {}
        self.quotes = {}  # by session, SecurityID and side
        self.events = []
        self.causes = defaultdict(list)  # by name: when each came, and what it was about
        self.links_up = set()
        self.started_at = self.week_began = self.writes_lost_at = NEVER
        self.is_running = False
        self._troubled_until = NEVER

    @property
    def now(self):
        return self.clock.now

    def foul(self, kind, text):
        self.violations.append(Violation(kind, text, self.now))

    def note(self, cause, about=None):
        self.causes[cause].append((self.now, about))

    def happened(self, cause, since=NEVER, about=None):
        return any(time >= since and about in (None, subject) for time, subject in self.causes.get(cause, ()))

    def may_cancel_all_quotes(self):
        for client in () if self.settings.now.is_certification else self.settings.now.data["clients"]:
            self.note("quotes to cancel", client)

    def trouble(self, seconds):
        """Something has been done that may keep requests from the exchange, or its answers from the gateway."""
        self._troubled_until = max(self._troubled_until, self.now + int(seconds * SECOND))

    def was_troubled(self, since):
        return self._troubled_until >= since or not self.links_up.issuperset(self.settings.now.links())

    def forget(self, since):
        """Mark what lost writes have taken out of the journal."""
        for request in self.requests.values():
            request.is_forgotten |= request.first_read >= since or any(sent.time >= since for sent in request.sent)
            request.spare_answers += len(request.copies)
        for event in self.events:
            if event.read_at >= since or event.told_at >= since or not event.told_at:
                event.may_repeat, event.read_at = True, 0 if event.read_at >= since else event.read_at
        for order in self.orders:
            order.adopted = order.adopted if order.adopted[1] < since else (None, 0)
            order.is_forgotten |= bool(order.request) and order.request.is_forgotten
            order.is_shaken |= any(request.is_forgotten for request in order.requests)
            order.is_shaken |= any(event.may_repeat for event in order.events)

    def may_have_missed_reports(self, client):
        return self.happened("gap ignored", about=client) or self.happened("client removed", about=client)

    def is_killed(self, client):
        return bool(self.switches.now & {None, client})

    def was_killed(self, client, since):
        return any(killed & {None, client} for killed in self.switches.since(since))

    def all_clients(self):
        """With those that have left the configuration."""
        return list({name: None for each in self.settings.since(NEVER) for name in each.data["clients"]})

    def settings_of(self, client):
        """The latest that it has had, since it may have left the configuration."""
        return next((own for each in reversed(self.settings.since(NEVER)) if (own := each.client(client))), {})

    def version_of(self, client):
        """Of standard FIX, or "" for a client with iLink 2's messages."""
        own = self.settings_of(client)
        return "4.4" if own.get("dialect") == "fix44" else "4.2" if own.get("messages") == "standard" else ""

    def order_with_id(self, text):
        return self.by_order_id.get(int(text)) if text and text.isdigit() else None

    def default_clients(self, session):
        """Whoever has been the default client at some time. None stands for a time when there was none."""
        return {settings.default_client(session) for settings in self.settings.since(NEVER)}

    def may_own(self, client, order):
        return client == order.client or (order.is_stray and client in self.default_clients(order.session))

    def is_twice_doubted(self, order):
        """Whether the exchange has wrongly denied an order when there was already a reason to doubt it."""
        is_unconfirmed = any(map(self.happened, ("range refused", "writes lost", "week ended", "request ignored")))
        return len(order.denials) + is_unconfirmed >= 2 and bool(order.denials)

    def is_archived(self, order):
        """Whether the order ended in a week that has left the journal, so that only a trade finds it again."""
        is_old = order.events and not order.is_working and order.events[0].time < self.week_began
        return bool(is_old) and self.happened("archived", self.week_began)

    def named(self, name):
        """The instrument that has had a name. No name is ever given to two."""
        for listed in self.listed.since(NEVER):
            if name in listed:
                return listed[name]
        return next((instrument for instrument, _ in self.definitions if instrument.name == name), None)

    def entries_to_leave_out(self, request):
        """The later entries of a mass quote that cannot go with its first, each with its reject reason."""
        settings, entries = self.settings.now, request.all_quote_entries
        session = settings.session_of(request.client)
        if not (session and entries):
            return {}
        instruments = [self.named(entry[107]) for entry in entries]
        gateways = [instrument and settings.gateway_for(session, instrument.segment) for instrument in instruments]
        return {
            entry[299]: OTHER_REASON if instrument else UNKNOWN_SYMBOL
            for entry, instrument, gateway in zip(entries, instruments, gateways, strict=True)
            if gateways[0] and gateway != gateways[0]
        }

    def live_quotes(self, client=None, session=None, group=None):
        return [
            quote
            for (own, _, _), quote in self.quotes.items()
            if client in (None, quote.request.client)
            and session in (None, own)
            and group in (None, quote.instrument.group)
        ]
