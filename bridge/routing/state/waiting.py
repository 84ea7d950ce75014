"""The cancels and replaces that a client has sent ahead of their order's ack. CME needs the OrderID that it brings."""

from collections.abc import Container
from typing import Final

from bridge.routing.state.requests import Request
from bridge.step import Effects, State

_KIND: Final = "waiting"


class WaitingRequests:
    def __init__(self, state: State, sessions: Container[str], effects: Effects) -> None:
        self.by_flow: dict[int, list[Request]] = {}  # For each order, the oldest first.
        self._effects = effects
        for _, record in sorted(state.get(_KIND, {}).items()):
            request = Request.restore(record)
            if request.session in sessions:
                self.by_flow.setdefault(request.flow, []).append(request)

    def on_order(self, flow: int) -> list[Request]:
        return list(self.by_flow.get(flow, ()))

    def add(self, request: Request) -> None:
        self.by_flow.setdefault(request.flow, []).append(request)
        self._effects.save((_KIND, request.id), request)

    def remove(self, request: Request) -> None:
        self.by_flow[request.flow].remove(request)
        if not self.by_flow[request.flow]:
            del self.by_flow[request.flow]
        self._effects.save((_KIND, request.id), None)
