"""Whether a link is to be connected, by its hours and the operator's word, and how its next logon is to be made."""

from typing import Final, NamedTuple

from bridge import config
from bridge.config.hours import Hours
from bridge.sessions.fixp.connection import Connection, Phase
from bridge.sessions.fixp.logon import Logon
from bridge.step import Effects

DISCONNECTED: Final = "disconnected"
OUTSIDE_HOURS: Final = "outside hours"


class Choices(NamedTuple):
    """What an operator can choose about a logon. None leaves it as the gateway would have it."""

    new_uuid: bool = False
    at_backup: bool | None = None
    keep_alive_ms: int | None = None
    next_out: int | None = None
    next_in: int | None = None


class Wishes:
    """It only marks a connection as ending. Routing ends it, once it has cancelled the quotes on it."""

    def __init__(
        self,
        link: Connection,
        logon: Logon,
        settings: config.ExchangeSession,
        gateway: config.ExchangeGateway,
        effects: Effects,
    ) -> None:
        self._link = link
        self._logon = logon
        self._effects = effects
        self._keep_alive_ms = settings.keep_alive_ms
        self._hours = settings.hours_of(gateway) or Hours()
        self._awaits_connect = settings.certification
        self._in_hours = True
        self._hours_from = self._hours_until = 0  # The span for which `_in_hours` holds.
        self._choices: Choices | None = None  # They wait until the link is down.
        if link.disconnected:
            effects.warn(f"{link.name} is still disconnected, until `control connect`")
        self._look_at_hours()

    @property
    def reason_to_be_down(self) -> str:
        """It is empty if the link is to be connected."""
        if self._link.disconnected or self._awaits_connect:
            return DISCONNECTED
        return "" if self._in_hours else OUTSIDE_HOURS

    def disconnect(self, *, new_week: bool = False) -> None:
        self._link.disconnected, self._choices = True, None
        self._link.week_ended |= new_week
        self._link.save()
        self.tick()

    def connect(self, choices: Choices) -> None:
        """A link that is logging on begins again, so that the choices hold."""
        link = self._link
        link.disconnected = self._awaits_connect = False
        link.ending = link.phase is not Phase.DOWN
        self._choices = choices
        link.save()
        self.tick()

    def _start_week(self) -> None:
        link = self._link
        link.week_ended = False
        link.streams.new_week()
        link.streams.on_disconnected()
        link.uuid, link.reconnect.at_backup, link.reconnect.backup_worked_last = 0, False, False
        link.save()

    def tick(self) -> None:
        link = self._link
        if not self._hours_from <= self._effects.now < self._hours_until:
            self._look_at_hours()
        if link.phase is not Phase.DOWN:
            link.ending |= bool(self.reason_to_be_down)
            return
        if link.week_ended:
            self._start_week()
        if self._choices is not None:
            self._apply(self._choices)
            self._choices = None

    def _look_at_hours(self) -> None:
        link, was_in_hours, self._hours_from = self._link, self._in_hours, self._effects.now
        self._in_hours, self._hours_until = self._hours.at(self._hours_from)
        if self._in_hours != was_in_hours:
            self._effects.info(f"{link.name} is {'within' if self._in_hours else 'outside'} its hours")
            if self._in_hours and link.phase is Phase.DOWN:
                link.reconnect.start_afresh(at_backup=link.reconnect.at_backup)

    def _apply(self, choices: Choices) -> None:
        link, reconnect = self._link, self._link.reconnect
        reconnect.start_afresh(
            at_backup=reconnect.backup_worked_last if choices.at_backup is None else choices.at_backup
        )
        self._logon.keep_alive_ms = choices.keep_alive_ms or self._keep_alive_ms
        link.uuid = 0 if choices.new_uuid else link.uuid
        link.next_out = choices.next_out or link.next_out
        if choices.next_in and link.uuid:
            link.streams.expect(choices.next_in)
        link.save()
