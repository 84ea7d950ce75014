"""Reports that wait behind a gap: the wait ends, it stops new orders, it is alerted, and it is not given up lightly."""

import re
from collections import Counter, defaultdict

from bridge.sbe import templates as t
from tests.simulation.referee.cancels import SLACK_NS
from tests.support.wire import SECOND

ONLY_CANCELS_NS = 3 * SECOND
ALERT_NS = 10 * SECOND
LEAST_PATIENCE_NS = 25 * SECOND  # A range that the exchange has not refused is asked for at least this long.
LONGEST_HOLD_NS = 60 * SECOND
BETWEEN_TRIES_NS = 7 * SECOND  # Requests that are no further apart than this belong to one recovery.
ADD_RISK = (t.NEW_ORDER, t.REPLACE, t.CROSS, t.MASS_QUOTE)
HELD = "reports have been held"
STILL_HELD = "still held as it is disconnected"
GIVEN_UP = r"will not resend messages (\d+) to (\d+) of UUID (\d+)"


class Recovery:
    """A hold is counted only while its link is up and the process runs, so each link has a clock of its own."""

    def __init__(self, facts, market):
        self._facts, self._market = facts, market
        self._last_tick = 0
        self._clocks = Counter()  # by link
        self._holds = {}  # by link: the oldest event that has been read and must wait, and since when by that clock
        self._tries = defaultdict(list)  # by link: the time and that clock at each request of its latest recovery
        self._alerted = set()  # the links whose latest recovery has had its alert

    def _held_ns(self, link):
        return self._clocks[link] - self._holds[link][1] if link in self._holds else 0

    def _oldest_held(self):
        """What lost writes took out makes no gap here, since a backup that is restored later may have it."""
        gaps, held = set(), {}
        for event in self._facts.events:
            if not (event.read_at or event.may_be_lost or event.may_repeat):
                gaps.add(event.link)
            elif event.read_at and event.link in gaps:
                held.setdefault(event.link, event)
        return held

    def tick(self):
        facts = self._facts
        step, self._last_tick = min(facts.now - self._last_tick, SECOND), facts.now
        self._clocks.update(dict.fromkeys(facts.links_up, step))
        earlier, self._holds = self._holds, {}
        for link, event in self._oldest_held().items():
            is_same = link in earlier and earlier[link][0] is event
            self._holds[link] = earlier[link] if is_same else (event, self._clocks[link])
            self._judge(link, event)

    def _judge(self, link, event):
        if self._held_ns(link) > ALERT_NS + SLACK_NS and link not in self._alerted:
            self._alerted.add(link)
            self._facts.foul("no-alert-for-hold", f"{event} has been held for over 10 s, and no alert says so")
        if self._held_ns(link) > LONGEST_HOLD_NS:
            del self._holds[link]
            self._facts.foul("endless-recovery", f"{event} has been held for a minute")

    def process_ended(self):
        self._holds.clear()

    def on_retransmit_request(self, link):
        tries = self._tries[link]
        if tries and self._clocks[link] - tries[-1][1] > BETWEEN_TRIES_NS:
            tries.clear()
            self._alerted.discard(link)
        tries.append((self._facts.now, self._clocks[link]))

    def is_holding(self, link):
        return link in self._oldest_held()

    def on_request(self, link, template):
        held_ns = self._held_ns(link)
        is_still_held = held_ns > ONLY_CANCELS_NS + SLACK_NS and self._oldest_held().get(link) is self._holds[link][0]
        if template in ADD_RISK and is_still_held:
            text = f"template {template} went out, and {self._holds[link][0]} has waited {held_ns / SECOND:.0f} s"
            self._facts.foul("sent-while-held", text)

    def has_lasted(self, link, least_ns):
        """Whether the gateway is still asking for messages on a link, and began at least that long ago."""
        tries = self._tries[link]
        is_going_on = tries and self._clocks[link] - tries[-1][1] <= BETWEEN_TRIES_NS
        return bool(is_going_on) and self._facts.now - tries[0][0] >= least_ns - SECOND

    def may_refuse(self):
        return any(self.has_lasted(link, ONLY_CANCELS_NS) for link in list(self._tries))

    def on_alert(self, text):
        facts = self._facts
        link = facts.settings.now.link_named(text.partition(":")[0])
        if HELD in text:
            self._alerted.add(link)
            if not self.has_lasted(link, ALERT_NS):
                facts.foul("false-alert", f"no recovery has lasted 10 s, and yet it says: {text}")
        elif STILL_HELD in text:
            if not self.has_lasted(link, 0):
                facts.foul("false-alert", f"nothing is being asked for, and yet it says: {text}")
        elif found := re.search(GIVEN_UP, text):
            first, last, uuid = map(int, found.groups())
            numbers = ((link, uuid, seq) for seq in range(first, last + 1))
            self._on_given_up(link, [event for number in numbers for event in self._market.by_number.get(number, ())])

    def _on_given_up(self, link, events):
        facts = self._facts
        was_patient = self.has_lasted(link, LEAST_PATIENCE_NS) and facts.happened("not resent", self._tries[link][0][0])
        if was_patient:
            facts.note("range refused")
            facts.trouble(35)
        for event in events:
            # What a process held in memory when it ended cannot be fetched again once its week is over.
            is_out_of_reach = event.time < facts.week_began and facts.happened("process ended", event.time)
            event.may_be_lost |= was_patient or is_out_of_reach
