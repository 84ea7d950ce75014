"""What the journal keeps of a spread that the exchange defined in a Security Definition Response (561)."""

from bridge.records import Record

# What the file or a 561 says of a SecurityID: a name, and whether the instrument of that name is withdrawn.
Word = tuple[str, bool]


class Defined(Record):
    """The five fields of an Instrument, and what is needed to tell later whether they still hold."""

    id: int
    name: str
    group: str = ""
    type: str = ""
    segment: int = 0
    # What the file and other 561s had said of this id before. A file that repeats one of these is older than the 561.
    earlier_words: tuple[Word, ...] = ()
    # Counts the week's 561s, because the journal does not keep its records in the order in which they came.
    serial: int = 0
