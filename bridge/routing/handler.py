"""The base of the classes in `requests/` and `reports/`."""

from typing import NamedTuple

from bridge.mapping.tables import Tables
from bridge.routing.clients.delivery import Delivery
from bridge.routing.clients.directory import Clients
from bridge.routing.exchange.links import Links
from bridge.routing.state.trading import TradingState
from bridge.step import Effects


class Surroundings(NamedTuple):
    """What lies below every handler. The router makes one, and it never changes."""

    tables: Tables
    state: TradingState
    links: Links
    clients: Clients
    delivery: Delivery
    effects: Effects


class Handler:
    """Only gives short names to its surroundings. A handler that needs another is given it by its constructor."""

    def __init__(self, surroundings: Surroundings) -> None:
        self._tables = surroundings.tables
        self._codec = surroundings.tables.codec
        self._state = surroundings.state
        self._book = surroundings.state.book
        self._pending = surroundings.state.pending
        self._instruments = surroundings.state.instruments
        self._links = surroundings.links
        self._clients = surroundings.clients
        self._delivery = surroundings.delivery
        self._effects = surroundings.effects
