"""Sending requests that name registered party details.

The first request with new details waits the moment that registration takes. That client's later requests wait
behind it, so that their order is kept.
"""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from bridge.fix.values import NS
from bridge.routing.desk import KILLED, Desk, Link
from bridge.routing.orders import Request
from bridge.routing.rates import CANCELS, Load
from bridge.routing.registry import Registry
from bridge.sbe import templates
from bridge.sbe.framing import HEADER_SIZE

HOLD_NS = NS  # after which the details go on demand


class _Held(NamedTuple):
    link: Link
    request: Request
    load: Load
    party_frames: tuple[bytes, ...]
    frame: bytes


class RegisteredSender:
    def __init__(self, desk: Desk, registry: Registry, fail: Callable[[Request, str], None]) -> None:
        self._desk = desk
        self._registry = registry
        self._fail = fail
        self._queues: dict[str, deque[_Held]] = {}  # by client; bounded by the limit on unanswered requests
        registry.on_change = self.release

    def __call__(self, link: Link, request: Request, load: Load, party_frames: tuple[bytes, ...], frame: bytes) -> None:
        held = _Held(link, request, load, party_frames, frame)
        ids = self._ids(held)
        if ids is None or request.client in self._queues:
            self._queues.setdefault(request.client, deque()).append(held)
        else:
            self._write(held, ids)

    def _ids(self, held: _Held) -> list[int] | None:
        """None if the request must wait. A cancel never waits for its own details."""
        patient = held.load not in CANCELS and self._desk.effects.now - held.request.received < HOLD_NS
        ids = [self._registry.id_of(frame, register=patient) for frame in held.party_frames]
        return None if None in ids else [each or 0 for each in ids]

    def release(self) -> None:
        for client, queue in list(self._queues.items()):
            while queue and (ids := self._ids(queue[0])) is not None:
                held = queue.popleft()
                self._desk.effects.starts(held.request.flow)
                self._write(held, ids)
            if not queue:
                del self._queues[client]

    def _write(self, held: _Held, ids: list[int]) -> None:
        link, request, load, party_frames, frame = held
        desk, now = self._desk, self._desk.effects.now
        if all(ids):
            party_frames, frame, request.party_id = (), self._naming(frame, request.template, ids), ids[0]
        if load not in CANCELS and (client := desk.clients.get(request.client)) and client.killed:
            self._fail(request, KILLED)
        elif load not in CANCELS and now - request.received > 2 * HOLD_NS:
            self._fail(request, "Not sent: its party details took too long to register")
        elif not link.can_take(load):
            self._fail(request, "Not sent: the exchange cannot be reached")
        elif link.rates and not link.rates.allow(now, load, parties=len(party_frames)):
            self._fail(request, "Not sent: the exchange session is at its rate limit")
        else:
            desk.write(link, request, load, party_frames, frame)

    def _naming(self, frame: bytes, number: int, ids: list[int]) -> bytes:
        codec = self._desk.codec
        if number != templates.CROSS:
            at = HEADER_SIZE + codec.layout.templates[number].fields["PartyDetailsListReqID"].offset
            return frame[:at] + ids[0].to_bytes(8, "little") + frame[at + 8 :]
        fields = codec.decode(frame).fields
        for side, party_id in zip(fields["NoSides"], (ids[0], ids[-1]), strict=True):
            side["PartyDetailsListReqID"] = party_id
        return codec.encode(number, fields)
