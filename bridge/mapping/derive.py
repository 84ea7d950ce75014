"""A table's `derive`: filling a request's tags from the others in which standard FIX may give the same value."""

from collections.abc import Sequence
from typing import Final

from bridge.errors import shown
from bridge.fix.faults import BadValue, Reason
from bridge.fix.message import Pairs
from bridge.fix.names import label
from bridge.fix.values import unpadded, whole_or_none
from bridge.mapping.context import Tags
from bridge.mapping.files import Derived

_NO_PARTY_IDS: Final = 453
_PARTY_ID: Final = 448
_PARTY_ROLE: Final = 452


def _parties(tags: Tags, pairs: Pairs) -> Tags:
    """Each PartyID(448), under the negative of its PartyRole(452) so that it cannot be taken for a tag."""
    entries: list[list[str]] = []
    for tag, value in pairs:
        if tag == _PARTY_ID:
            entries.append([value, ""])
        elif tag == _PARTY_ROLE and entries and not entries[-1][1]:
            entries[-1][1] = value
        elif tag == _PARTY_ROLE:
            raise BadValue(_PARTY_ID, Reason.MISSING, f"each party must start with its {label(_PARTY_ID)}")
    if whole_or_none(tags.get(_NO_PARTY_IDS)) != len(entries):
        count = tags.get(_NO_PARTY_IDS, "0")
        raise BadValue.wrong(_NO_PARTY_IDS, count, f"is not the number of parties that follow it, {len(entries)}")
    parties: Tags = {}
    for party_id, role in entries:
        key = -(whole_or_none(role) or 0)
        # A role that has two different ids is a fault only if a rule reads it.
        parties[key] = party_id if parties.get(key, party_id) == party_id else ""
    return parties


def _name(source: int) -> str:
    return label(source) if source > 0 else f"the party with {label(_PARTY_ROLE)} {-source}"


class _Rule:
    def __init__(self, derived: Derived) -> None:
        self.tag = derived.tag
        self.sources = [-int(each[6:]) if each.startswith("party.") else int(each) for each in derived.source]
        self.values = dict(derived.values)
        self.constant = derived.constant or ""
        self.agree = derived.agree
        self.when = [(tag, frozenset(values)) for tag, values in derived.when.items()]

    def applies(self, tags: Tags) -> bool:
        return all(tag in tags and ("*" in values or tags[tag] in values) for tag, values in self.when)

    def _value_from(self, source: int, given: Tags) -> str:
        text = given[source]
        if not text:
            raise BadValue(_PARTY_ID, Reason.OUT_OF_RANGE, f"{_name(source)} is given twice, with different ids")
        if source == self.tag or not self.values:
            return text
        if text not in self.values:
            cause = f"{_name(source)} {shown(text)} is not one of {', '.join(self.values)}"
            raise BadValue(max(source, 0) or _PARTY_ID, Reason.OUT_OF_RANGE, cause)
        return self.values[text]

    def value(self, given: Tags) -> str:
        """From the first source that the request has, or else the constant. Raises BadValue."""
        first, value = 0, self.constant
        for source in self.sources:
            if source not in given:
                continue
            if not first:
                first, value = source, self._value_from(source, given)
            elif self.agree and unpadded(other := self._value_from(source, given)) != unpadded(value):
                cause = f"{_name(first)} is {shown(value)}, but {_name(source)} is {shown(other)}"
                raise BadValue(self.tag, Reason.OUT_OF_RANGE, cause)
        return value


class Derivation:
    def __init__(self, derive: Sequence[Derived]) -> None:
        self._rules = [_Rule(each) for each in derive]
        self.sources = frozenset(source for rule in self._rules for source in rule.sources if source > 0)

    def apply(self, tags: Tags, pairs: Pairs) -> Tags:
        """A copy of the tags, with the derived ones. `pairs` matter only if there are parties. Raises BadValue."""
        parties = _parties(tags, pairs) if _NO_PARTY_IDS in tags or _PARTY_ID in tags else None
        given = {**tags, **parties} if parties else tags.copy()
        for rule in self._rules:
            if (not rule.when or rule.applies(given)) and (value := rule.value(given)):
                given[rule.tag] = value
        for key in parties or ():
            del given[key]
        return given
