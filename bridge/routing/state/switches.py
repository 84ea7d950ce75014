"""What an operator has switched off. It is stored, so it holds through a restart or a takeover."""

from bridge.step import Effects, Plain, State

EVERYONE = ""  # No client can have this name.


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
    def __init__(self, state: State, effects: Effects) -> None:
        self.kill = Switch("killed", state, effects)
        self.keep_out = Switch("kept_out", state, effects)
        for name in self.kill.on:
            effects.warn(f"the kill switch is still pulled for {name or 'all clients'}")
        for name in self.keep_out.on:
            effects.warn(f"{name} is still kept out")

    def is_killed(self, client: str) -> bool:
        """Whether the client's own kill switch is pulled, or the one for all."""
        pulled = self.kill.on
        return client in pulled or EVERYONE in pulled
