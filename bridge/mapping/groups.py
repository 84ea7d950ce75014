"""A table's repeating groups on the FIX side: reading the entries of a message, and writing them."""

from collections.abc import Sequence
from itertools import groupby, zip_longest

from bridge.fix.faults import BadValue, TooManyEntries
from bridge.fix.message import Pairs, split_group
from bridge.fix.names import label
from bridge.mapping.rules import Rule, Spec
from bridge.sbe.framing import MAX_GROUP_ENTRIES


def _as_tags(pairs: Pairs, count_tag: int) -> dict[int, str]:
    tags = dict(pairs)
    if len(tags) != len(pairs):
        raise BadValue(count_tag, None, f"an entry of {label(count_tag)} has a tag more than once")
    return tags


class GroupReader:
    """Gives each entry as one set of tags: its own, its outer group's, and the message's."""

    def __init__(self, spec: Spec, rule: Rule) -> None:
        self._rule = rule
        self._tag = rule.tag or 0
        # Two iLink 3 groups may draw on the one FIX group.
        self._members = {r.tag for other in spec.rules if other.tag == rule.tag for r in other.rules if r.tag}
        self._outer = {r.tag for r in rule.outer if r.tag} | set(rule.row.within.counts if rule.row.within else ())
        self._group_only = (self._members | self._outer) - {other.tag for other in spec.rules}

    def entries(self, pairs: Pairs) -> list[dict[int, str]]:
        """Raises BadValue."""
        row, tag = self._rule.row, self._tag
        entries, outside = self._split(pairs)
        self._check_none_astray(outside)
        least, most = row.min or int(row.required), min(row.max or MAX_GROUP_ENTRIES, MAX_GROUP_ENTRIES)
        if not least <= len(entries) <= most:
            kind = TooManyEntries if len(entries) > most else BadValue
            raise kind.wrong(tag, str(len(entries)), f"is outside {least} to {most}", row.name)
        if row.order_by:
            entries.sort(key=lambda entry: entry.get(row.order_by or 0, ""))
        return [dict(outside) | entry for entry in entries]

    def _split(self, pairs: Pairs) -> tuple[list[dict[int, str]], Pairs]:
        """The group's entries, and the pairs of the message that are in none of them."""
        row, tag = self._rule.row, self._tag
        if row.max == 1 and (tag, "1") in pairs:
            # An engine that knows nothing of groups sorts the one entry's tags among the rest.
            entry = _as_tags([pair for pair in pairs if pair[0] in self._members], tag)
            return [entry], [pair for pair in pairs if pair[0] not in self._members]
        start = next((index for index, pair in enumerate(pairs) if pair[0] == self._rule.tags[0]), len(pairs))
        members = {*self._outer, tag, *self._members} if row.within else self._members
        parts = split_group(pairs, self._rule.tags[0], members)
        entries = [e for part in parts for e in (self._nested(part) if row.within else [_as_tags(part, tag)])]
        return entries, [*pairs[:start], *pairs[start + 1 + sum(map(len, parts)) :]]

    def _nested(self, outer: Pairs) -> list[dict[int, str]]:
        entries = split_group(outer, self._tag, self._members)
        start = next((index + 1 for index, pair in enumerate(outer) if pair[0] == self._tag), 0)
        rest = [*outer[:start], *outer[start + sum(map(len, entries)) :]]
        self._check_none_astray([pair for pair in rest if pair[0] in self._members])
        own = _as_tags(rest, self._rule.tags[0])
        return [own | _as_tags(entry, self._tag) for entry in entries]

    def _check_none_astray(self, outside: Pairs) -> None:
        """An unknown tag ends a group. What follows it, a price perhaps, must not be dropped unseen."""
        for tag, _ in outside:
            if tag in self._group_only:
                raise BadValue(tag, None, f"{label(tag)} is outside the entries of {label(self._tag)}")


def write_group(rule: Rule, *groups: Sequence[tuple[str, str]]) -> str:
    """The value of the outermost count tag, then the entries. Each entry is its outer text and its own."""
    first = groups[0]
    if not first:
        return ""
    if rule.row.within is None:
        rows = zip_longest(*([own for _, own in group] for group in groups))
        # Where a second iLink 3 group is the longer, the first one's last entry goes with each of the rest.
        entries = [(row[0] or first[-1][1]) + "".join(filter(None, row[1:])) for row in rows]
    else:
        entries = []
        for outer, inner in groupby(first, key=lambda entry: entry[0]):
            own = [text for _, text in inner]
            counts = "".join(f"{tag}={len(own)}\x01" for tag in (*rule.row.within.counts, rule.tag))
            entries.append(outer + counts + "".join(own))
    return f"{len(entries)}\x01{''.join(entries)}"[:-1]
