"""What the gateway remembers of a mass cancel or a mass status request whose answer it must put together."""

from collections.abc import Container
from typing import Any, Final

from bridge.records import Record
from bridge.routing.state.requests import Request
from bridge.step import Effects, State

_KIND: Final = "gather"  # The journal's name for these records, which format 1 fixed.


class CancelledOrder(Record):
    """One entry of the Order Mass Action Report that the client will get."""

    cl_ord_id: str
    order_id: int
    quantity: int


class Progress(Record):
    request_record: Any  # The client's request, which is not itself sent.
    frame: bytes  # What that request translates to.
    flows: tuple[int, ...]  # The orders that single cancels are to remove before the client is answered.
    held_status: bytes = b""  # The latest status report, kept back until it is known whether it is the last.
    failure: str = ""  # Why the first part that failed did so.


class MassRequest:
    def __init__(self, progress: Progress, awaited: set[int]) -> None:
        self.progress = progress
        self.request = Request.restore(progress.request_record)
        self.awaited = awaited  # Those of its flows that have not ended yet.
        self.cancelled: list[CancelledOrder] = []  # Each is stored by itself, so that a commit stays small.


class MassRequests:
    def __init__(self, state: State, sessions: Container[str], open_flows: Container[int], effects: Effects) -> None:
        self.by_id: dict[int, MassRequest] = {}
        self._effects = effects
        entries = state.get("cancelled", {})
        for progress in map(Progress.restore, state.get(_KIND, {}).values()):
            mass = MassRequest(progress, {flow for flow in progress.flows if flow in open_flows})
            if mass.request.session not in sessions:
                continue
            self.by_id[mass.request.id] = mass
            while (key := f"{mass.request.id} {len(mass.cancelled)}") in entries:
                mass.cancelled.append(CancelledOrder.restore(entries[key]))

    def add(self, request: Request, frame: bytes, flows: list[int]) -> MassRequest:
        mass = self.by_id[request.id] = MassRequest(Progress(request.record(), frame, tuple(flows)), set(flows))
        self.save(mass)
        return mass

    def save(self, mass: MassRequest) -> None:
        self._effects.save((_KIND, mass.request.id), mass.progress)

    def add_cancelled(self, mass: MassRequest, entry: CancelledOrder) -> None:
        self._effects.save(("cancelled", f"{mass.request.id} {len(mass.cancelled)}"), entry)
        mass.cancelled.append(entry)

    def remove(self, mass: MassRequest) -> None:
        del self.by_id[mass.request.id]
        self._effects.save((_KIND, mass.request.id), None)
        for index in range(len(mass.cancelled)):
            self._effects.save(("cancelled", f"{mass.request.id} {index}"), None)
