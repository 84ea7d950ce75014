"""Every instrument of a file, packed into arrays.

CME lists some 700,000. As Python objects they would take 200 MB, twice over during a reload, and the garbage
collector would visit them all.
"""

from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from mmap import mmap
from zlib import crc32

from msgspec import msgpack

from bridge.instruments.lookup import Instrument

ROW_BITS = 32
_ROW = (1 << ROW_BITS) - 1


def _rows(index: Sequence[int], key: int) -> Iterator[int]:
    """An index is sorted, and holds each key above its row number."""
    at = bisect_left(index, key << ROW_BITS)
    while at < len(index) and index[at] >> ROW_BITS == key:
        yield index[at] & _ROW
        at += 1


class Catalog:
    """Reads the bytes that `CatalogBuilder` packs, in place."""

    def __init__(self, data: bytes | mmap) -> None:
        view = memoryview(data)
        start = 8 + int.from_bytes(view[:8], "little")
        count, self.size, self.ambiguous_names, self._kinds = msgpack.decode(view[8:start])
        start += -start % 8
        self._by_id, self._by_name = (view[start + 8 * count * n :][: 8 * count].cast("Q") for n in (0, 1))
        start += 16 * count
        self._ids, self._kind_of, self._ends = (view[start + 4 * count * n :][: 4 * count].cast("I") for n in (0, 1, 2))
        self._names = view[start + 12 * count :]
        self._segments = {group: segment for group, _, segment in self._kinds}

    def _instrument(self, row: int) -> Instrument:
        name = str(self._names[self._ends[row - 1] if row else 0 : self._ends[row]], "ascii")
        return Instrument(self._ids[row], name, *self._kinds[self._kind_of[row]])

    def numbered(self, security_id: int) -> Instrument | None:
        return next(map(self._instrument, _rows(self._by_id, security_id)), None)

    def all_named(self, name: str) -> list[Instrument]:
        found = map(self._instrument, _rows(self._by_name, crc32(name.encode(errors="replace"))))
        return list({instrument.id: instrument for instrument in found if instrument.name == name}.values())

    def segment_of(self, group: str) -> int | None:
        return self._segments.get(group)


class CatalogBuilder:
    def __init__(self) -> None:
        self._ids, self._kind_of, self._ends, self._hashes, self._lines = (array("I") for _ in range(5))
        self._names = bytearray()
        self._kinds: dict[tuple[str, str, int], int] = {}

    def __len__(self) -> int:
        return len(self._ids)

    def add(self, instrument: Instrument, line: int) -> None:
        name = instrument.name.encode()
        self._names += name
        self._ids.append(instrument.id)
        self._kind_of.append(self._kinds.setdefault(instrument[2:], len(self._kinds)))
        self._ends.append(len(self._names))
        self._hashes.append(crc32(name))
        self._lines.append(line)

    def _name(self, row: int) -> str:
        return self._names[self._ends[row - 1] if row else 0 : self._ends[row]].decode()

    def pack(self) -> tuple[bytes, list[tuple[int, str]]]:
        """The bytes, and each line that gives an id to a second name."""
        by_id, by_name = (
            array("Q", sorted(key << ROW_BITS | row for row, key in enumerate(keys)))
            for keys in (self._ids, self._hashes)
        )
        repeats = list(_same_key(by_id))
        clashes = [
            (self._lines[later], f"SecurityID(48) {self._ids[later]} is already {self._name(earlier)}")
            for earlier, later in repeats
            if self._name(earlier) != self._name(later)
        ]
        twice = {
            self._name(a)
            for a, b in _same_key(by_name)
            if self._name(a) == self._name(b) and self._ids[a] != self._ids[b]
        }
        head = msgpack.encode((len(self), len(self) - len(repeats), len(twice), list(self._kinds)))
        parts = (by_id, by_name, self._ids, self._kind_of, self._ends, self._names)
        return b"".join([len(head).to_bytes(8, "little"), head, bytes(-len(head) % 8), *parts]), clashes


def _same_key(index: Sequence[int]) -> Iterator[tuple[int, int]]:
    previous = -1
    for entry in index:
        if entry >> ROW_BITS == previous >> ROW_BITS:
            yield previous & _ROW, entry & _ROW
        previous = entry
