"""The base of everything that the journal stores as state."""

from typing import Any, Self

from msgspec import Struct, convert
from msgspec.structs import astuple


class Record(Struct, array_like=True):
    """A stored object. The journal keeps its fields as a list, in the order in which the class declares them.

    To add a field, put it last and give it a default: a record that an earlier release wrote then still loads.
    This module and its subclasses are never compiled, because mypyc cannot compile a Struct.

    Compiled code reads a Struct's field as slowly as Python does. `Order`, `Request` and `Numbers` are read so often
    that, as Structs, they made an order and its ack cost an eighth more instructions. They are therefore plain classes
    that follow the same rule.
    """

    def record(self) -> Any:
        """The fields as they stand now. A subclass with a list or a dict that will change must copy it."""
        return astuple(self)

    @classmethod
    def restore(cls, record: Any) -> Self:
        """Build the object again from what `record` gave, or from what the journal made of that."""
        return convert(record, cls)
