"""Choosing the party details of a client's request, from the sources that the request's table names."""

from typing import Any

from bridge.fix.faults import BadValue
from bridge.mapping.context import Tags
from bridge.mapping.rules import PartyRule
from bridge.mapping.tables import Table

# Besides party details, a client's `defaults` may stand in for these, which a plain FIX engine lacks.
HEADER_DEFAULTS = (50, 142, 1028)


class ClientDefaults:
    """What one client's requests can draw on: its `defaults`, and the party details of its latest order."""

    def __init__(self, defaults: Tags, table: Table, record: Any = None) -> None:
        self.header = {tag: value for tag, value in defaults.items() if tag in HEADER_DEFAULTS}
        self.latest_order: Tags = {tag: value for tag, value in record or () if tag in table.tags}
        # The type is Any because mypyc would unbox each `int`, and then box it again for every look-up in `choose`.
        self._tags: list[Any] = sorted(table.tags)
        self._defaults = {tag: value for tag, value in defaults.items() if tag in table.tags}

    def record(self) -> Any:
        return list(self.latest_order.items())

    def choose(self, rule: PartyRule, request: Tags, order: Tags, latest_order: Tags) -> Tags:
        """Each party tag comes from the first source that has it. Raises BadValue if none has a required one."""
        chosen: dict[Any, Any] = {}
        for name in reversed(rule.source):
            if name == "request" or name == "order":
                source: dict[Any, Any] = request if name == "request" else order
                for tag in self._tags:
                    if tag in source:
                        chosen[tag] = source[tag]
            elif name == "defaults":
                if self._defaults:
                    chosen.update(self._defaults)
            elif not order:
                # An order's details are complete in themselves: what it lacks, another order cannot supply.
                chosen.update(latest_order)
        for tag in rule.required:
            if tag not in chosen:
                raise BadValue.missing(tag, condition=", in the message or in the client's `defaults`")
        return chosen
