"""What an engine that validates with QuickFIX's stock dictionary would reject. It shares no code with the gateway."""

import re
import sysconfig
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

_NUMBER, _WHOLE = r"-?([0-9]+\.?[0-9]*|\.[0-9]+)", r"-?[0-9]+"
_FORMS = {
    **dict.fromkeys(("PRICE", "QTY", "FLOAT", "AMT"), _NUMBER),
    **dict.fromkeys(("INT", "LENGTH", "SEQNUM", "NUMINGROUP", "DAYOFMONTH"), _WHOLE),
    "CHAR": ".",
    "BOOLEAN": "[YN]",
    "LOCALMKTDATE": "[0-9]{8}",
    "UTCTIMESTAMP": r"[0-9]{8}-[0-9]{2}:[0-9]{2}:[0-9]{2}(\.[0-9]{3})?",
}


def dictionary_path(begin_string):
    return Path(sysconfig.get_path("data"), "share", "quickfix", f"{begin_string.replace('.', '')}.xml")


class StockDictionary:
    def __init__(self, begin_string):
        root = ElementTree.parse(dictionary_path(begin_string)).getroot()
        self._fields = {field.get("name"): field for field in root.find("fields")}
        self._components = {each.get("name"): each for each in root.iterfind("components/component")}
        self.types = {int(field.get("number")): field.get("type") for field in self._fields.values()}
        self.values = {int(f.get("number")): {value.get("enum") for value in f} for f in self._fields.values()}
        framing = dict([*self._tags(root.find("header")), *self._tags(root.find("trailer"))])
        # By MsgType: each tag outside a group, and whether it is required.
        self.messages = {each.get("msgtype"): framing | dict(self._tags(each)) for each in root.find("messages")}

    def _tags(self, element, is_required=True):
        for child in element:
            required = is_required and child.get("required") == "Y"
            if child.tag == "component":
                yield from self._tags(self._components[child.get("name")], required)
            else:
                yield int(self._fields[child.get("name")].get("number")), required

    def faults(self, pairs):
        """For a whole message that has no repeating group, as the gateway's own never have."""
        tags = dict(pairs)
        allowed = self.messages.get(tags[35])
        if allowed is None:
            return [f"there is no 35={tags[35]}"]
        faults = [f"{tag} is missing" for tag, required in allowed.items() if required and tag not in tags]
        faults += ["a tag is repeated"] * (len(tags) != len(pairs))
        for tag, value in pairs:
            if tag not in allowed:
                faults.append(f"{tag} is not allowed on 35={tags[35]}")
            elif not re.fullmatch(_FORMS.get(self.types[tag], ".+"), value):
                faults.append(f"{tag}={value} is no {self.types[tag]}")
            elif self.values[tag] and value not in self.values[tag]:
                faults.append(f"{tag}={value} is not a listed value")
        return faults


stock_dictionary = cache(StockDictionary)


def stock_faults(pairs):
    """`pairs` are all of a message's, from BeginString(8) to CheckSum(10)."""
    return stock_dictionary(pairs[0][1]).faults(pairs)
