"""What a scenario expects of a message or of an audit row, and the comparison with the one that came."""

import re
from collections.abc import Iterator, Mapping
from string import Template
from typing import NamedTuple

from bridge.errors import shown
from bridge.fix.message import Message
from bridge.history.lines import Tag, frame_content
from bridge.sbe.codec import Codec

NULL, ANY, OTHER_THAN, REMEMBER = "-", "*", "!", ">"
_REMEMBERED_NAME = re.compile(r">[A-Z][A-Z0-9_]*")

# Each value as text, by a field's name, a tag's number or a column's title. A null has no entry.
Values = Mapping[str, str]


class Failure(Exception):
    """The gateway did not do what the test needs."""


class Pattern(NamedTuple):
    """Conditions such as `OrderQty=5|StopPx=-|ExecID=*|UUID=!$OLD|OrderID=>ORDER`."""

    conditions: tuple[tuple[str, str], ...]

    @classmethod
    def parse(cls, text: str) -> "Pattern":
        """Raises ValueError."""
        conditions = []
        for part in filter(None, text.split("|")):
            name, _, wanted = part.partition("=")
            if not name or not wanted:
                raise ValueError(f'"{shown(part)}" should be NAME=VALUE')
            if wanted.startswith(REMEMBER) and not _REMEMBERED_NAME.fullmatch(wanted):
                raise ValueError(f'"{shown(wanted)}" should be ">" and the name of a variable, in capitals')
            conditions.append((name, wanted))
        return cls(tuple(conditions))

    @property
    def remembered(self) -> dict[str, str]:
        """The variables that the pattern sets, each with the name of the field that it takes."""
        return {wanted[1:]: name for name, wanted in self.conditions if wanted.startswith(REMEMBER)}

    def differences(self, values: Values, variables: Values) -> Iterator[str]:
        for name, condition in self.conditions:
            found, wanted = values.get(name), Template(condition.removeprefix(OTHER_THAN)).substitute(variables)
            if condition == NULL:
                holds, wanted = found is None, "absent"
            elif condition == ANY or condition.startswith(REMEMBER):
                holds, wanted = found is not None, "present"
            elif condition.startswith(OTHER_THAN):
                holds, wanted = found not in (None, wanted), f"other than {wanted}"
            else:
                holds = found == wanted
            if not holds:
                yield f"{name} is {'absent' if found is None else shown(found, 80)}, and should be {wanted}"

    def check(self, what: str, values: Values, variables: dict[str, str]) -> None:
        """Raises Failure, or else sets the pattern's variables."""
        if differences := list(self.differences(values, variables)):
            raise Failure(f"in {what}, {'; '.join(differences)}")
        variables.update({variable: values[name] for variable, name in self.remembered.items()})


def _joined(pairs: list[tuple[str, str]]) -> dict[str, str]:
    """A name that repeats, as in a group, has all its values, with commas between them."""
    values: dict[str, str] = {}
    for name, value in pairs:
        values[name] = f"{values[name]},{value}" if name in values else value
    return values


def values_of_tags(tags: list[Tag]) -> dict[str, str]:
    return _joined([(tag.name, tag.value) for tag in tags])


def values_of_frame(codec: Codec, frame: bytes) -> Values:
    """The fields as `messages` writes them, with the key's id, and with each party also under its role, as `Role24`."""
    values, fields = values_of_tags(frame_content(codec, frame).tags), codec.decode(frame).fields
    if "AccessKeyID" in fields:
        values["AccessKeyID"] = fields["AccessKeyID"]
    return values | {
        f"Role{each['PartyDetailRole']}": each["PartyDetailID"] for each in fields.get("NoPartyDetails", ())
    }


def values_of_message(message: Message) -> Values:
    return _joined([(str(tag), value) for tag, value in message.pairs])
