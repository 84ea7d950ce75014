"""Matching the configured gateways of an exchange session with the links that the journal has.

A link is named after its lowest market segment, so editing `segments` can rename it. It must keep its UUID and its
sequence numbers all the same: a link that started afresh would fetch the whole week's reports again.
"""

from collections.abc import Callable, Sequence
from itertools import product

from bridge import config
from bridge.records import Record
from bridge.step import Effects, State

NOT_STORED = "none"  # No link has this name, since every name has a slash.
_KINDS_OF_STATE = ("link", "position", "link_scope")


class LinkScope(Record):
    """Where a link led when it was last configured."""

    segments: tuple[int, ...] | None  # None stands for every segment.
    primary: str
    is_service: bool

    def overlaps(self, other: "LinkScope") -> bool:
        return self.segments is None or other.segments is None or not set(self.segments).isdisjoint(other.segments)


def link_name(session: str, gateway: config.ExchangeGateway) -> str:
    return f"{session}/{gateway.name}"


def _stored_scope(name: str, state: State) -> LinkScope:
    if record := state.get("link_scope", {}).get(name):
        return LinkScope.restore(record)
    # Format 1 kept only the name, which ends in `all`, `service` or the lowest segment.
    ending = name.rpartition("/")[2]
    return LinkScope((int(ending),) if ending.isdigit() else None, "", ending == "service")


def _pair_up(configured: dict[str, LinkScope], stored: dict[str, LinkScope]) -> dict[str, str]:
    """The exchange keeps a UUID and its numbers for each of its gateways, so the address is the best evidence."""
    evidence: list[Callable[[str, str], bool]] = [
        lambda new, old: new == old and configured[new].primary == stored[old].primary,
        lambda new, old: configured[new].primary == stored[old].primary,
        lambda new, old: new == old,
        lambda new, old: configured[new].overlaps(stored[old]),
    ]
    pairs: dict[str, str] = {}
    for fits in evidence:
        for new, old in product(configured, sorted(stored)):
            both_free = new not in pairs and old not in pairs.values()
            if both_free and configured[new].is_service == stored[old].is_service and fits(new, old):
                pairs[new] = old
    return pairs


def match_stored_links(
    session: str, gateways: Sequence[config.ExchangeGateway], state: State, effects: Effects
) -> dict[str, str]:
    """For each gateway's link, the name under which its records are stored, or NOT_STORED."""
    configured = {link_name(session, g): LinkScope(g.segments, str(g.primary), g.is_service) for g in gateways}
    stored = {name: _stored_scope(name, state) for name in state.get("link", {}) if name.startswith(f"{session}/")}
    pairs = _pair_up(configured, stored)
    for old in sorted(set(pairs.values()) - configured.keys()):
        for kind in _KINDS_OF_STATE:
            effects.save((kind, old), None)
    for name, scope in configured.items():
        effects.save(("link_scope", name), scope)
    return {name: pairs.get(name, NOT_STORED) for name in configured}
