"""What a scenario's `cme` steps can make the simulator do."""

from collections.abc import Callable
from functools import partial
from inspect import signature
from typing import Any

from bridge.errors import did_you_mean, shown
from bridge.fix.values import NS, parse_price, parse_whole
from bridge.simulator.exchange import Exchange, Fault

SEGMENT = 99

Action = Callable[["Script"], None]


def _side(text: str) -> int:
    if text not in ("buy", "sell"):
        raise ValueError("should be buy or sell")
    return 1 if text == "buy" else 2


# How an argument is read, by its name. Any other is a whole number.
_READERS: dict[str, Callable[[str], object]] = {
    "instrument": str,
    "group": str,
    "exec_id": str,
    "side": _side,
    "price": parse_price,
}


class Script:
    """Each public method is an action. It concerns the first session, and that session's trading link."""

    def __init__(self, exchange: Exchange, session: str, link: str, is_on_demand: bool, now: int) -> None:
        self._exchange = exchange
        self._session = session
        self._link = link
        self._is_on_demand = is_on_demand
        self._now = now

    def trade(self, instrument: str, side: int, quantity: int, price: int) -> None:
        self._exchange.trade(instrument, side, quantity, price, self._now)

    def rest(self, instrument: str, side: int, quantity: int, price: int) -> None:
        self._exchange.rest(instrument, side, quantity, price, self._now)

    def bust(self, exec_id: str) -> None:
        self._exchange.bust(exec_id, self._now)

    def correct(self, exec_id: str, price: int) -> None:
        self._exchange.bust(exec_id, self._now, price)

    def correct_leg(self, exec_id: str, leg: int, price: int) -> None:
        self._exchange.correct_leg(exec_id, leg, price, self._now)

    def trip_protection(self, group: str) -> None:
        self._exchange.trip_protection(self._session, group, self._now)

    def refuse(self, template: int, reason: int) -> None:
        self._exchange.faults.plan(Fault.REFUSE, template, reason)

    def reject(self, template: int, reason: int) -> None:
        self._exchange.faults.plan(Fault.REJECT, template, reason)

    def ignore(self, template: int, after: int) -> None:
        """So many requests of the template are taken, and the next has no effect and no answer."""
        self._exchange.faults.spare(Fault.IGNORE, template, after)
        self._exchange.faults.plan(Fault.IGNORE, template)

    def eliminate(self, template: int) -> None:
        self._exchange.faults.plan(Fault.ELIMINATE, template)

    def hold_answers(self) -> None:
        self._exchange.hold_segment(SEGMENT)

    def release_answers(self) -> None:
        self._exchange.release_segment(SEGMENT, self._now)

    def lose_messages(self, count: int) -> None:
        self._exchange.line_faults.lost_messages = count

    def lose_answers(self, count: int) -> None:
        """On demand, an answer is two messages, since a 519 goes ahead of it."""
        self.lose_messages(count * (2 if self._is_on_demand else 1))

    def leave_gap_in_retransmission(self) -> None:
        self._exchange.line_faults.gaps_in_retransmissions = 1

    def miss_last_message(self) -> None:
        self._exchange.miss_last_message(self._session, self._link, self._now)

    def uncount_last_message(self) -> None:
        self._exchange.uncount_last_message(self._session, self._link)

    def send_sequence(self) -> None:
        self._exchange.send_sequence(self._session, self._link, self._now)

    def fall_silent(self) -> None:
        self._exchange.line_faults.silent = True

    def fail_over(self, seconds: int) -> None:
        self._exchange.fail_over(self._link, seconds * NS, self._now)

    def new_week(self) -> None:
        self._exchange.new_week(self._now)


_ACTIONS = {name: method for name, method in vars(Script).items() if not name.startswith("_")}


def _call(method: Any, arguments: list[object], script: Script) -> None:
    method(script, *arguments)


def parameters_of(words: list[str]) -> list[str]:
    """The names of an action's arguments. Raises ValueError for an unknown action, or the wrong number of them."""
    name = words[0] if words else ""
    if name not in _ACTIONS:
        raise ValueError(f'the simulator has no action "{shown(name)}"{did_you_mean(name, _ACTIONS)}')
    parameters = list(signature(_ACTIONS[name]).parameters)[1:]
    if len(words) - 1 != len(parameters):
        raise ValueError(f"{name} takes {' '.join(parameters).upper() or 'no argument'}")
    return parameters


def argument_of(parameter: str, word: str) -> object:
    """Raises ValueError."""
    try:
        return _READERS.get(parameter, parse_whole)(word)
    except ValueError as error:
        raise ValueError(f'{parameter.upper()} "{shown(word)}" {error}') from None


def action_of(words: list[str]) -> Action:
    """Raises ValueError."""
    arguments = [argument_of(*each) for each in zip(parameters_of(words), words[1:], strict=True)]
    return partial(_call, _ACTIONS[words[0]], arguments)
