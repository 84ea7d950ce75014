"""What any business message must satisfy, read from the layout rather than written per template."""

from bridge.errors import shown
from bridge.sbe.codec import Fields, Frame
from bridge.sbe.layout import Block
from bridge.simulator.codes import BusinessReject, Refusal

# An id of all ones could not be echoed: the fields that return it use that value as their null.
MAX_ID = 2**64 - 2
MAX_PRICE = 10**18 - 1  # nine digits on each side of the point

_REQUIRED_TEXT = ("SenderID", "ClOrdID", "Location")


def printable(text: str) -> bool:
    return text.isascii() and text.isprintable()


def field_refusal(block: Block, name: str, code: BusinessReject, fault: str) -> Refusal:
    tag = block.fields[name].tag
    return Refusal(code, f"{name}({tag}) {fault}", tag)


def require(block: Block, fields: Fields, name: str, purpose: str) -> None:
    if fields[name] is None:
        raise field_refusal(block, name, BusinessReject.FIELD_MISSING, f"is required {purpose}")


def check_null_chars(frame: Frame) -> None:
    """Generated encoders write the schema's nullValue="0" as an ASCII zero, which CME cannot decode."""
    for name, value in frame.fields.items():
        if value == "0" and name in frame.template.fields:
            kind = frame.template.fields[name].type
            if kind.optional and kind.length == 1 and "0" not in (kind.values or ()):
                fault = "holds ASCII '0'; its null is the byte 0x00"
                raise field_refusal(frame.template, name, BusinessReject.UNDECODABLE, fault)


def check_fields(frame: Frame) -> None:
    _check_block(frame.template, frame.fields)
    for name, group in frame.template.groups.items():
        for entry in frame.fields[name]:
            _check_block(group, entry)


def _check_block(block: Block, fields: Fields) -> None:
    for name, field in block.fields.items():
        value, kind = fields.get(name), field.type
        if value is None:
            continue
        if value == "" and (name in _REQUIRED_TEXT or kind.values):
            raise field_refusal(block, name, BusinessReject.FIELD_MISSING, "is missing")
        if kind.values and kind.kind != "set":
            if str(value) not in kind.values:
                raise field_refusal(block, name, BusinessReject.BAD_ENUM, f"cannot be {shown(str(value))}")
        elif isinstance(value, str):
            if not printable(value):
                raise field_refusal(block, name, BusinessReject.BAD_FORMAT, "is not printable ASCII")
        elif isinstance(value, int) and abs(value) > (MAX_PRICE if kind.kind == "price" else MAX_ID):
            raise field_refusal(block, name, BusinessReject.OUT_OF_RANGE, "is out of range")
