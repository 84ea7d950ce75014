"""What has lately happened to each client's session and each link, for the console.

These are the lines of the gateway's log, sorted by whom they are about. They are kept in memory only, because a
stranger's refused Logon must not make the journal grow.
"""

from collections import deque
from dataclasses import dataclass, replace

from bridge.routing.core import Core
from bridge.step import ALERT, CONTROL, Step

MAX_EVENTS = 200  # for each client or link, and for all strangers together
MAX_TEXT = 400

STRANGERS = "?"  # stands for every connection that named no configured client


@dataclass
class Event:
    """The same line several times in a row is one event, so that a peer that keeps trying pushes no other out."""

    first_ns: int
    last_ns: int
    level: int
    text: str
    is_refusal: bool = False
    count: int = 1


def _sessions_named(core: Core, level: int, text: str) -> list[str]:
    """A line about a session starts with its name. An operator's control may name several, anywhere in its line."""
    words = text.partition(" (by ")[0].split() if level == CONTROL else text.split(maxsplit=1)[:1]
    names = dict.fromkeys(word.rstrip(":,;") for word in words)
    return [name for name in names if name in core.sessions or name in core.links]


class SessionLog:
    def __init__(self) -> None:
        self.events: dict[str, deque[Event]] = {}  # by the name of a client or a link; the oldest first
        self.last_hosts: dict[str, str] = {}  # where each client last logged on from
        self.last_alert: Event | None = None  # about anything
        self.controls: deque[str] = deque(maxlen=MAX_EVENTS)  # what operators have done, the oldest first

    def note(self, core: Core, step: Step) -> None:
        """For a step that has events."""
        refusals = core.acceptor.take_refusals()
        for level, text in step.events:
            is_refusal = text in refusals
            event = Event(step.now, step.now, level, text[:MAX_TEXT], is_refusal)
            if level >= ALERT:
                self.last_alert = event
            elif level == CONTROL:
                self.controls.append(event.text)
            for name in [refusals[text] or STRANGERS] if is_refusal else _sessions_named(core, level, text):
                self._add(name, replace(event))
                if name in core.sessions and (host := core.acceptor.host_of(core.sessions[name])):
                    self.last_hosts[name] = host

    def note_crash(self, core: Core, cause: str, now: int) -> None:
        """The gateway is about to drop every connection, and the core will not say so."""
        self.last_alert = Event(now, now, ALERT, f"every connection was closed: {cause}"[:MAX_TEXT])
        connected = [name for name, session in core.sessions.items() if session.connection]
        for name in (*connected, *(name for name, link in core.links.items() if link.up)):
            self._add(name, Event(now, now, ALERT, f"{name} was disconnected by the gateway: {cause}"[:MAX_TEXT]))

    def _add(self, name: str, event: Event) -> None:
        events = self.events.setdefault(name, deque(maxlen=MAX_EVENTS))
        if events and events[-1].text == event.text:
            events[-1].last_ns = event.last_ns
            events[-1].count += 1
        else:
            events.append(event)
