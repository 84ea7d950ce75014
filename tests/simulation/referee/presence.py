"""When the gateway must be connected to the exchange and when it must not, and how it logs on and ends."""

from collections import defaultdict
from typing import NamedTuple

from tests.simulation.referee.cancels import SLACK_NS
from tests.simulation.referee.facts import Timeline
from tests.support.wire import SECOND

BAD_LOGONS, BAD_LOGON_WINDOW_NS = 5, 60 * SECOND  # So many in so long make CME close a session's ports.
SHORT_FAILOVER_S, BACK_WITHIN_NS = 4, 15 * SECOND
SPLIT_BACK_WITHIN_NS = 20 * SECOND
ENDING_NS = 2 * SECOND + SLACK_NS  # The gateway waits two seconds for the answer to its Terminate.
SAME_STEP_NS = SECOND // 10
# Whatever else can keep a link down, or cost it its UUID.
DISTURBANCES = ("line cut", "silence", "stall", "logon spoilt", "terminated", "unreadable bytes", "number went back")
DISTURBANCES += ("process ended", "week ended", "link controlled", "retransmit refused", "not resent")
# Whatever can keep a quote cancel from taking effect, however it was sent.
CANCEL_SPOILERS = ("own request refused", "request ignored", "stray reject")


class Failover(NamedTuple):
    began: int
    uuid: int
    is_split: bool


class Wish(NamedTuple):
    """What the operator asked of a link's next connection."""

    address: str | None
    new_uuid: bool


class Presence:
    def __init__(self, facts):
        self._facts = facts
        self._disconnected = Timeline(frozenset())
        self._is_any_closed = Timeline(False)
        self._wishes = {}  # by link
        self._refusals = defaultdict(list)  # by session: when the exchange refused each logon
        self._failovers = {}  # by link: one that it has yet to come back from in time
        self._uuids = {}  # by link: the one that was last established
        self._up_at = {}  # by link: the last tick at which it was up
        self._wanted_at = {}  # by link: the last time that it was seen to be wanted, or that the process stood still

    def is_wanted(self, link, time=None):
        return link not in self._disconnected.now and self._facts.settings.now.is_open(link, time or self._facts.now)

    @property
    def is_any_disconnected(self):
        return bool(self._disconnected.now)

    def was_any_unwanted(self, since):
        was_any_closed = self._is_any_closed_now() or any(self._is_any_closed.since(since))
        return was_any_closed or any(self._disconnected.since(since))

    def _is_any_closed_now(self):
        settings = self._facts.settings.now
        return not all(settings.is_open(link, self._facts.now) for link in settings.links())

    def _look_at_hours(self):
        """The gateway does so when it starts, and at each tick."""
        if (is_any_closed := self._is_any_closed_now()) != self._is_any_closed.now:
            self._is_any_closed.set(self._facts.now, is_any_closed)

    def _may_be_ending(self):
        self._facts.may_cancel_all_quotes()
        self._facts.trouble(2)  # A link that has begun to end goes on ending, even if it is wanted again.

    # The operator.

    def disconnected(self, links):
        self._facts.note("link controlled")
        self._may_be_ending()
        self._disconnected.set(self._facts.now, self._disconnected.now | set(links))
        self._wishes = {link: wish for link, wish in self._wishes.items() if link not in links}

    def connected(self, links, new_uuid, address):
        facts = self._facts
        facts.note("link controlled")
        self._disconnected.set(facts.now, self._disconnected.now - set(links))
        for link in links:
            self._wishes[link] = Wish(address and facts.settings.now.gateway(link)[address], new_uuid)

    def writes_lost(self, since):
        self._disconnected.set(self._facts.now, self._disconnected.since(since)[0])
        for times in self._refusals.values():
            times[:] = [time for time in times if time < since]

    def started(self):
        self._look_at_hours()
        if self._facts.settings.now.is_certification:
            self.disconnected(self._facts.settings.now.links())

    def process_ended(self):
        self._facts.note("process ended")
        self._wishes.clear()

    def week_ended(self):
        """A new week begins at the primary, whatever was asked for in the last."""
        self._wishes.clear()

    def stalled(self):
        self._wanted_at = dict.fromkeys(self._wanted_at, self._facts.now)

    # Logging on.

    def dialled(self, link, address):
        facts, wish = self._facts, self._wishes.get(link)
        self._wanted_at[link] = facts.now
        if not (self.is_wanted(link) or self.is_wanted(link, facts.now - SAME_STEP_NS)):
            facts.foul("unwanted-connection", f"{address} is dialled outside its hours or while it is disconnected")
        if wish and wish.address:
            self._wishes[link] = wish._replace(address=None)
            if address != wish.address:
                facts.foul("wrong-address", f"the operator asked for {wish.address}, and {address} is dialled")

    def on_logon_refused(self, session):
        facts, times = self._facts, self._refusals[session]
        times.append(facts.now)
        if len(times) >= BAD_LOGONS and facts.now - times[-BAD_LOGONS] <= BAD_LOGON_WINDOW_NS:
            facts.foul("ports-closed", f"five logons of {session} have been refused in a minute")

    def has_been_refused_for(self, session, least_ns):
        """Whether its logons have been refused more than once while one of its links has been down that long."""
        facts = self._facts
        since = min(self._up_at.get(link, facts.started_at) for link in facts.settings.now.links_named(session))
        return facts.now - since >= least_ns and sum(time >= since for time in self._refusals[session]) > 1

    def on_established(self, link, uuid):
        facts, wish, failover = self._facts, self._wishes.pop(link, None), self._failovers.pop(link, None)
        if wish and wish.new_uuid and uuid == self._uuids.get(link):
            facts.foul("old-uuid", f"the operator asked for a new UUID on {link}, and it has {uuid} still")
        if failover and uuid != failover.uuid and not self._is_disturbed(link, failover):
            facts.foul("uuid-discarded", f"a failover has cost {link} its UUID")
        self._uuids[link] = uuid
        facts.note("established", link)

    # Failovers.

    def failed_over(self, links, seconds, is_split):
        """Only a short one is timed, and only for a session that is whole and has no refusal against it."""
        facts, session = self._facts, links[0][0]
        is_fresh = not any(time >= facts.now - BAD_LOGON_WINDOW_NS - SECOND for time in self._refusals[session])
        is_whole = facts.links_up.issuperset(facts.settings.now.links_named(session))
        is_alone = not any(link[0] == session for link in self._failovers)
        self._failovers = {link: each for link, each in self._failovers.items() if link[0] != session}
        if seconds <= SHORT_FAILOVER_S and is_fresh and is_whole and is_alone:
            self._failovers |= {link: Failover(facts.now, self._uuids[link], is_split) for link in links}

    def _has_run_out_of_guesses(self, link, failover):
        """One more refusal would close the ports, and no link's side tells anything of another's."""
        refused = sum(time >= failover.began for time in self._refusals[link[0]])
        return failover.is_split and refused >= BAD_LOGONS - 1

    def _is_disturbed(self, link, failover):
        facts, since = self._facts, failover.began - BACK_WITHIN_NS - SECOND
        is_open = all(self.is_wanted(link, time) for time in range(failover.began, facts.now + 1, SECOND // 2))
        return not is_open or facts.happened("UUID forgotten") or any(facts.happened(c, since) for c in DISTURBANCES)

    # Ending.

    def on_terminate(self, link, code):
        if code:
            self._facts.foul("terminate-code", f"the gateway's Terminate on {link} has code {code}, which is an error")

    def on_terminate_answered(self, link, sent_at):
        """The exchange has dealt with everything that went ahead of the gateway's Terminate."""
        facts = self._facts
        if facts.settings.now.is_certification:
            return
        if any(map(facts.happened, CANCEL_SPOILERS)) or facts.happened("segment held", sent_at - 3 * SECOND):
            return
        for quote in facts.live_quotes():
            if quote.sent.link == link and not (quote.is_doubtful or quote.request.is_forgotten):
                facts.foul("quotes-left-at-terminate", f"{quote.request} is live after the gateway's Terminate")
                return

    def tick(self, connected):
        """`connected` has the links that have a connection, in whatever phase."""
        facts = self._facts
        self._look_at_hours()
        self._up_at |= dict.fromkeys(facts.links_up, facts.now)
        for link in connected:
            if self.is_wanted(link):
                self._wanted_at[link] = facts.now
                continue
            self._may_be_ending()
            if facts.now - self._wanted_at[link] > ENDING_NS:
                self._wanted_at[link] = facts.now
                facts.foul("unwanted-connection", f"{link} stays connected outside its hours or when disconnected")
        for link, failover in list(self._failovers.items()):
            allowed = SPLIT_BACK_WITHIN_NS if failover.is_split else BACK_WITHIN_NS
            if facts.now - failover.began > allowed:
                del self._failovers[link]
                if not (self._is_disturbed(link, failover) or self._has_run_out_of_guesses(link, failover)):
                    facts.foul("slow-failover", f"{link} is not back {allowed // SECOND} s after a short failover")

    def outstanding(self):
        for link in self._facts.settings.now.links():
            if link not in self._facts.links_up and self.is_wanted(link):
                yield "link-down", f"{link} is down, though nothing has gone wrong for minutes"
