"""What the referee knows: requests, what went out for them, orders, quotes, and what the exchange said."""

from collections import Counter
from dataclasses import dataclass, field
from typing import NamedTuple

from bridge.sbe import templates as t
from tests.simulation.referee.wires import HEADER, whole

LABEL = 142  # SenderLocationID, which both wires carry, and which the world's clients make unique to each request
OVERNIGHT = ("1", "6")  # GTC and GTD
PARTY_TAGS = (1, 50, 79, 204, 819, 1031, 1598, 1731, 5149, 7928, 8000, 9702, 9707, 9708)
TERM_TAGS = (11, 18, 38, 40, 44, 54, 59, 99, 107, 110, 142, 210, 432, 1028)
SIDE_TAGS = (1, 11, 38, 204, 962, 1031, 7928, 9702)
QUOTE_TAGS = (107, 132, 133, 134, 135)
MAX_QUOTE_ENTRIES = 15
INHERITED = (204, 9702, 9768)


class Violation(NamedTuple):
    kind: str
    text: str
    time: int


class Instrument(NamedTuple):
    id: int
    name: str
    group: str
    type: str
    segment: int
    # Only a standard client needs the rest. In the simulated world an instrument's product is its group.
    month: str = ""
    display_factor: str = "1"
    legs: tuple = ()  # each is a SecurityID with a side


@dataclass(eq=False)
class Request:
    """One thing that a client asked for, however many times its text came."""

    client: str
    message: dict
    tags: dict  # the message's, over the client's defaults; a standard client's are put into iLink 2's terms
    first_read: int
    born: int = 0  # when the freshest copy says that it was first sent
    last_read: int = 0  # the last moment at which the gateway may have turned to it
    copies: set = field(default_factory=set)
    was_resent: bool = False
    was_skipped: bool = False  # the client gap-filled over it
    is_forgotten: bool = False  # lost writes took it out of the journal
    spare_answers: int = 0
    sent: list = field(default_factory=list)
    orders: list = field(default_factory=list)  # those that it would make
    target: "Order | None" = None
    answers: Counter = field(default_factory=Counter)  # by part, such as the side of a cross
    is_answered: bool = False
    noes: list = field(default_factory=list)
    refused_at: int = 0
    took_effect: bool = False
    left_out: dict = field(default_factory=dict)  # by QuoteEntryID: why that entry of a mass quote cannot go
    most_working: int = 0  # the most that the gateway can have counted as working when it judged the request
    # The rest is for a standard client's request.
    version: str = ""  # of FIX
    head: "Request | None" = None  # the new order that began its chain
    named: str | None = None  # the instrument that it names itself
    is_mirrored: bool = False  # its order's legs are the mirror image of a listed spread's

    def __post_init__(self):
        self.kind, self.label = self.message[35], self.message[LABEL]
        self.stated = dict(self.message)  # those of its tags that it has from no default and no order

    @property
    def firm(self):
        return self.tags[49][3:6]

    @property
    def sides(self):
        """Each side of a cross as the tags of an order, the buy side first."""
        shared = {tag: value for tag, value in self.tags.items() if tag not in SIDE_TAGS}
        return sorted((shared | side for side in self.message.entries(54, SIDE_TAGS)), key=lambda side: side[54])

    @property
    def instrument_names(self):
        """Those that can get the whole request refused, which of a mass quote is only the first."""
        if self.version:
            return [self.tags[107]] if self.named or self.head else []
        names = self.message.all(107) + self.message.all(620)
        return names[:1] if self.kind == "i" else names

    @property
    def has_too_many_entries(self):
        return len(self.message.all(299)) > MAX_QUOTE_ENTRIES

    @property
    def quote_entries(self):
        """Those that are to go to the exchange."""
        return [entry for entry in self.all_quote_entries if entry[299] not in self.left_out]

    @property
    def all_quote_entries(self):
        entries, quote_set = [], None
        for tag, value in self.message.pairs:
            if tag == 302:
                quote_set = value
            elif tag == 299:
                entries.append({302: quote_set, 299: value})
            elif entries and tag in QUOTE_TAGS:
                entries[-1][tag] = value
        return entries

    def __repr__(self):
        body = "|".join(f"{tag}={value}" for tag, value in self.message.pairs if tag not in HEADER and tag != 60)
        return f"{self.client}'s 35={self.message[35]}|{body}"


@dataclass(eq=False)
class Sent:
    """A business frame from the gateway. For one of its own, `request` is the one whose label it borrowed."""

    link: tuple
    template: int
    fields: dict
    time: int
    request: Request | None
    is_own: bool
    decided: set = field(default_factory=set)  # the sides that the exchange has answered
    events: list = field(default_factory=list)
    was_not_applied: bool = False
    is_forgotten: bool = False  # lost writes took it out of the journal


class Version(NamedTuple):
    """An order's tags as one request left them."""

    request: Request | None
    tags: dict


class State(NamedTuple):
    status: str
    cum_qty: int
    leaves: int
    name: str


@dataclass(eq=False)
class Order:
    client: str | None  # None for an order that another system entered
    session: str
    instrument: Instrument
    side: int
    versions: list  # those that the exchange accepted
    sent_at: int = 0
    order_id: int = 0
    first_name: str = ""
    states: list = field(default_factory=list)  # as the exchange reported them, after the one before its first report
    told: int = 0  # the index of the latest state that the client has been told of
    told_versions: list = field(default_factory=list)  # when the client heard of each version after the first
    told_working: bool | None = None
    requests: list = field(default_factory=list)  # replaces, cancels and status requests from its owner
    events: list = field(default_factory=list)
    accounts: set = field(default_factory=set)  # that the exchange has given it
    fill_accounts: dict = field(default_factory=dict)  # by SecExecID
    busted: int = 0
    mitigation: bool | None = None
    is_stop: bool = False
    is_quote: bool = False
    is_forgotten: bool = False  # lost writes took it out of the journal
    is_shaken: bool = False  # lost writes took out some of its history
    adopted: tuple = (None, 0)  # the client that the gateway has shown it to, and when
    is_given_up: bool = False  # its owner was told that its fate is unknown, and has heard nothing since
    is_cancel_denied: bool = False  # one of the denials answered a cancel or a replace
    denials: list = field(default_factory=list)  # when the exchange wrongly said that it was not there

    @property
    def request(self):
        return self.versions[0].request

    @property
    def tags(self):
        return self.versions[-1].tags

    @property
    def is_mirrored(self):
        return bool(self.request and self.request.is_mirrored)

    @property
    def clients_side(self):
        return 3 - self.side if self.is_mirrored else self.side

    @property
    def state(self):
        return self.states[-1]

    @property
    def is_working(self):
        return bool(self.order_id) and self.state.leaves > 0 and not self.is_quote

    @property
    def is_stray(self):
        """Whether the journal has no request for it, so that it belongs to the default client."""
        return self.client is None or self.is_forgotten

    @property
    def is_clouded(self):
        """Whether the gateway may have missed some of what happened to it."""
        return self.is_shaken or any(event.may_be_lost for event in self.events)

    def tags_in_play(self, since=float("inf")):
        """The tags that the gateway may hold for it: those its owner had last heard of, or any later replace's."""
        first = 0 if self.is_clouded else sum(time < since for time in self.told_versions)
        accepted = [version.request for version in self.versions]
        waiting = [r.tags for r in self.requests if r.kind == "G" and r not in accepted and not r.noes]
        return [version.tags for version in self.versions[first:]] + waiting

    def possible_earlier_names(self):
        """What may stand in 41 once the journal has lost a replace, and only the exchange's ClOrdIDs show it."""
        return {"0", *(state.name for state in self.states), *(request.tags.get(41) for request in self.requests)}

    def most_leaves(self):
        if self.told_working is False and not self.is_clouded and not self.denials:
            return 0
        return max(whole(tags.get(38)) or self.states[0].leaves for tags in self.tags_in_play())

    def __repr__(self):
        return f"order {self.order_id or 'unacknowledged'} ({self.client} {self.first_name})"


@dataclass(eq=False)
class Quote:
    """One side that is live at the exchange."""

    request: Request
    sent: Sent
    entry: dict
    instrument: Instrument
    is_doubtful: bool = False  # the exchange cancelled one side of its group, and did not say which


@dataclass(eq=False)
class Event:
    """One of the exchange's numbered messages, or one leg inside it."""

    index: int
    link: tuple
    template: int
    fields: dict
    time: int
    sent: Sent | None = None  # the request that it answers
    order: Order | None = None
    leg: dict | None = None
    version: int = 0  # the order's, as the message found it
    fill_version: int = 0  # the order's, at the fill that the message is or amends
    state: int = 0  # the order's, as the message left it
    cum_qty: int = 0  # less busts
    account_ahead: str | None = None  # from party details directly ahead of it
    owners: tuple = ()  # who may get it, where no order or request says
    is_due: bool = False  # some client must get it
    read_at: int = 0
    may_be_lost: bool = False
    is_hidden: bool = False  # it may be lost with nothing to show the gateway that it ever existed
    may_repeat: bool = False
    told_at: int = 0  # when a client first got it

    @property
    def request(self):
        return self.sent.request if self.sent and not self.sent.is_own else None

    @property
    def is_left_out(self):
        """Whether a standard client has said with MultiLegRptTypeReq(563) that it does not want this trade."""
        head = self.order and self.order.request
        is_leg = bool(self.leg) or self.template in (t.REPORT_LEG_FILL, t.REPORT_LEG_BUST)
        is_spread = self.template in (t.REPORT_SPREAD_FILL, t.REPORT_SPREAD_BUST)
        return bool(head) and (is_leg or is_spread) and head.message.get(563) == ("0" if is_leg else "2")

    def __repr__(self):
        about = self.order or (self.sent and self.sent.request) or ""
        return f"template {self.template} number {self.fields['SeqNum']} on {self.link[0]} {about}"


def replaced(tags, replace):
    """A replace states the terms and the party details afresh. Other tags stay until they are changed."""
    kept = {tag: value for tag, value in tags.items() if tag in INHERITED or tag not in PARTY_TAGS + TERM_TAGS}
    return kept | replace
