"""What an operator has switched off. It is stored, so it holds through a restart or a takeover."""

from collections.abc import Sequence

from bridge.routing.router import Router
from bridge.step import Effects, Plain, State

EVERYONE = ""  # no client can have this name


class Switch:
    """The names for which one switch is on, each with the time at which it was put on."""

    def __init__(self, kind: str, state: State, effects: Effects) -> None:
        self.on: dict[str, int] = dict(state.get(kind, {}))
        self._kind = kind
        self._effects = effects

    def put(self, name: str, on: bool) -> None:
        if on:
            self._effects.save((self._kind, name), Plain(self.on.setdefault(name, self._effects.now)))
        elif self.on.pop(name, None) is not None:
            self._effects.save((self._kind, name), None)


class Switches:
    def __init__(self, state: State, routers: Sequence[Router], effects: Effects) -> None:
        self.kill = Switch("killed", state, effects)
        self.keep_out = Switch("kept_out", state, effects)
        self._routers = routers
        self.apply()
        for name in self.kill.on:
            effects.warn(f"the kill switch is still pulled for {name or 'all clients'}")
        for name in self.keep_out.on:
            effects.warn(f"{name} is still kept out")

    def apply(self) -> None:
        for router in self._routers:
            for name, client in router.desk.clients.items():
                client.killed = name in self.kill.on or EVERYONE in self.kill.on
                client.session.kept_out = name in self.keep_out.on
