"""A client's party details: which tags go into the 518 ahead of each request."""

from typing import Any

from bridge.fix.message import BadValue
from bridge.mapping.context import Tags
from bridge.mapping.files import PartyRule
from bridge.mapping.tables import Table
from bridge.sessions.effects import Effects


class Parties:
    def __init__(self, client: str, defaults: Tags, table: Table, record: Any, effects: Effects) -> None:
        self._tags = tuple(sorted(table.tags))
        self._defaults = {tag: value for tag, value in defaults.items() if tag in table.tags}
        self._latest: Tags = dict(record or ())
        self._key = ("latest_order", client)
        self._effects = effects

    def record(self) -> Any:
        return list(self._latest.items())

    def choose(self, rule: PartyRule, request: Tags, order: Tags) -> Tags:
        """Each tag from the first source that has it. Raises BadValue if none has a required one."""
        sources = {
            "request": request,
            "order": order,
            "defaults": self._defaults,
            "latest_order": self._latest,
        }
        chosen: dict[int, str] = {}
        for name in reversed(rule.source):
            # An order's details are complete in themselves: what it lacks, another order cannot supply.
            if (source := sources[name]) and not (order and name == "latest_order"):
                chosen |= {tag: source[tag] for tag in self._tags if tag in source}
        for tag in rule.required:
            if tag not in chosen:
                raise BadValue.missing(tag, condition=", in the message or in the client's `defaults`")
        return chosen

    def remember(self, details: Tags) -> None:
        """Note the details of the client's latest order."""
        if details != self._latest:
            self._latest = details
            self._effects.save(self._key, self)
