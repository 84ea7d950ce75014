"""Whatever stops or endangers trading at present, with its cause and since when. The console's banner shows it."""

import asyncio
import logging
import time
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from bridge.daemon.service import Service
from bridge.daemon.session_log import Event, SessionLog
from bridge.fix.values import NS, format_timestamp
from bridge.routing.core import Core
from bridge.routing.exchange.links import Link
from bridge.routing.state.switches import EVERYONE
from bridge.sessions.fix.session import Phase, Session
from bridge.sessions.fixp.logon import KEY_WARNING_DAYS
from bridge.sessions.fixp.wishes import DISCONNECTED, OUTSIDE_HOURS
from bridge.step import ALERT, CONTROL

STOPPED, WARNING, PLANNED = "stopped", "warning", "planned"

LOOK_S = 0.5  # so "since" is right to within this, whether or not a console is open
RECENT_NS = 15 * 60 * NS  # for which an alert, or a client's drop or refused Logon, is shown

_LEVELS = (STOPPED, WARNING, PLANNED)


class Problem(NamedTuple):
    key: tuple[str, ...]  # It stays the same for as long as the problem lasts.
    level: str
    text: str
    cause: str = ""
    since_ns: int = 0  # 0 if only watching for it can tell


def _count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'s' * (number != 1)}"


def _without_core(service: Service) -> Problem:
    if service.trouble:
        text = "The journal is failing, so this gateway takes no clients and no orders."
        return Problem(("journal",), STOPPED, text, service.trouble)
    if service.is_shared:
        text = "This gateway is the standby and takes no clients. Use the leader's console, also for the kill switch."
        return Problem(("standby",), WARNING, text)
    return Problem(("starting",), STOPPED, "The gateway is starting, and takes no clients yet.")


def _kill_switch(core: Core, name: str, since_ns: int, log: SessionLog) -> Problem:
    """After a restart, only the Alerts tab says who pulled it."""
    book, whom = core.router.state.book, name or "all clients"
    left = book.tally(name).orders if name else book.working_count()
    text = f"The kill switch is pulled for {whom}." + f" Still to be cancelled: {_count(left, 'order')}." * (left > 0)
    pulls = [done for done in log.controls if done.startswith(f"kill switch pulled for {whom};")]
    cause = f"pulled by {pulls[-1].partition(' (by ')[2].removesuffix(')')}" if pulls else ""
    return Problem(("killed", name), STOPPED, text, cause, since_ns)


def _trouble_since_it_fell(events: Sequence[Event]) -> list[Event]:
    """The warnings and alerts since the link was last up, the latest first."""
    found = []
    for event in reversed(events):
        if " is up at " in event.text:
            break
        if event.level in (logging.WARNING, ALERT):
            found.append(event)
        if " is down: " in event.text:
            break
    return found


def _effect_of_losing(link: Link) -> tuple[str, str]:
    if link.is_service:
        return WARNING, "party details that are not registered yet go on demand"
    return STOPPED, "its orders are rejected"


def _link_down(core: Core, link: Link, log: SessionLog) -> Problem:
    fixp, name = link.fixp, link.name
    reason = fixp.wishes.reason_to_be_down
    if reason == OUTSIDE_HOURS:
        return Problem(("hours", name), PLANNED, f"{name} is outside its hours, and connects when they begin.")
    level, effect = _effect_of_losing(link)
    if reason == DISCONNECTED:
        level = PLANNED if fixp.guard.settings.certification else level
        text = f"{name} is disconnected until an operator connects it, so {effect}."
        done = [event.text for event in log.events.get(name, ()) if event.level == CONTROL]
        return Problem(("disconnected", name), level, text, done[-1] if done else "")
    trouble = _trouble_since_it_fell(log.events.get(name, ()))
    if fixp.halted:
        alerts = [event.text for event in trouble if "refused" in event.text and event.level == ALERT]
        text = f"CME refused the logon of {name}, so {effect}. Mend the cause, and then press Retry."
        return Problem(("down", name), level, text, alerts[0] if alerts else "")
    cause = "; ".join(dict.fromkeys(event.text for event in trouble[-1:] + trouble[:1]))
    text = f"Exchange link {name} is down, so {effect}."
    return Problem(("down", name), level, text, cause or f"it is {fixp.state}")


def _link_problems(core: Core, link: Link, log: SessionLog, now: int) -> Iterator[Problem]:
    fixp, name = link.fixp, link.name
    if not fixp.up:
        yield _link_down(core, link, log)
    elif link.is_service:
        pass  # No order waits for it for more than a second.
    elif fixp.stalled:
        text = f"Reports on {name} are held behind a gap in sequence numbers, so new orders are rejected."
        cause = "CME has not resent the missing messages"
        yield Problem(("held", name), STOPPED, text, cause, now - fixp.reports_held_ns)
    elif not (fixp.prompt or fixp.ending):
        text = f"Exchange link {name} is not responding, so new orders are rejected."
        yield Problem(("slow", name), STOPPED, text, "CME has fallen silent, or is not reading what is sent")
    elif link.rates and not link.rates.orders.room(now):
        yield Problem(("rate", name), WARNING, f"{name} is at its rate limit, so further orders are rejected.")
    if fixp.key_expires and (days := fixp.key_expires - now // (86400 * NS)) <= KEY_WARNING_DAYS:
        when = f"expires in {_count(days, 'day')}" if days >= 0 else "has expired"
        yield Problem(("key", name), WARNING, f"The exchange key of {name} {when}.")


def _absence(session: Session, log: SessionLog, has_orders: bool, now: int) -> Iterator[Problem]:
    """Why a client is away, if that is not its own choice."""
    name, refusals, drops = session.name, [], []
    for event in reversed(log.events.get(name, ())):
        if event.text.startswith(f"{name} logged on"):
            break
        if event.is_refusal:
            refusals.append(event)
        elif event.text.startswith((f"{name} dropped: ", f"{name} is logged out: ")):
            drops.append(event)
    if refusals and now - refusals[0].last_ns < RECENT_NS:
        yield Problem(("refused", name), WARNING, f"{name} cannot log on.", refusals[0].text, refusals[-1].first_ns)
    elif session.numbers.dropped and (has_orders or (drops and now - drops[0].last_ns < RECENT_NS)):
        text = f"{name} lost its session, and is not back{'. It has working orders' * has_orders}."
        cause, since_ns = (drops[0].text, drops[0].last_ns) if drops else ("", 0)
        yield Problem(("dropped", name), WARNING, text, cause, since_ns)


def _client_problems(core: Core, session: Session, log: SessionLog, now: int) -> Iterator[Problem]:
    name = session.name
    if session.kept_out:
        text = f"{name} is kept out until an operator lets it in."
        yield Problem(("kept out", name), WARNING, text, since_ns=core.switches.keep_out.on.get(name, 0))
    elif session.phase is Phase.AWAY:
        yield from _absence(session, log, core.router.state.book.tally(name).orders > 0, now)
    elif session.connection in core.effects.blocked:
        yield Problem(("blocked", name), WARNING, f"{name} is not reading its reports.")


def _orders_in_doubt(core: Core) -> Iterator[Problem]:
    if count := len(core.router.state.book.to_check):
        cause = "CME has not confirmed whether they are working, and the gateway is asking"
        yield Problem(("in doubt",), WARNING, f"{_count(count, 'order')} in doubt.", cause)


class Problems:
    """`others` gives further warnings as sentences, by a name for each."""

    def __init__(self, service: Service, others: Callable[[], dict[str, str]] = dict) -> None:
        self._service = service
        self._others = others
        self._first_seen: dict[tuple[str, ...], int] = {}

    def _present(self, now: int) -> Iterator[Problem]:
        service, core, log = self._service, self._service.core, self._service.session_log
        if service.stop_wanted.is_set():
            yield Problem(("stopping",), STOPPED, "The gateway is stopping.")
        elif core is None:
            yield _without_core(service)
        else:
            for name, since_ns in core.switches.kill.on.items():
                if name == EVERYONE or name in core.sessions:
                    yield _kill_switch(core, name, since_ns, log)
            for link in core.router.links:
                yield from _link_problems(core, link, log, now)
            for session in core.sessions.values():
                yield from _client_problems(core, session, log, now)
            yield from _orders_in_doubt(core)
        yield from (Problem(("other", name), WARNING, text) for name, text in self._others().items())

    def look(self, now: int) -> list[Problem]:
        """Each has its `since_ns`, and the gravest comes first."""
        found = list(self._present(now))
        alert = self._service.session_log.last_alert
        if alert and now - alert.last_ns < RECENT_NS and not any(alert.text in problem.cause for problem in found):
            found.append(Problem(("alert",), WARNING, "An alert was raised.", alert.text, alert.last_ns))
        self._first_seen = {each.key: each.since_ns or self._first_seen.get(each.key, now) for each in found}
        dated = (each._replace(since_ns=self._first_seen[each.key]) for each in found)
        return sorted(dated, key=lambda each: _LEVELS.index(each.level))

    def as_data(self, now: int) -> list[dict[str, Any]]:
        return [
            {"level": each.level, "text": each.text, "cause": each.cause, "since": format_timestamp(each.since_ns)}
            for each in self.look(now)
        ]

    async def watch(self) -> None:
        while True:
            self.look(time.time_ns())
            await asyncio.sleep(LOOK_S)
