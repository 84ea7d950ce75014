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

from bridge.instruments.defined import Word
from bridge.instruments.lookup import Instrument

ROW_BITS = 32
_ROW = (1 << ROW_BITS) - 1
_WITHDRAWN = 2**32 - 1  # in place of the kind, in a row that withdraws its id


def _rows(index: Sequence[int], key: int) -> Iterator[int]:
    """An index is sorted, and holds each key above its row number."""
    at = bisect_left(index, key << ROW_BITS)
    while at < len(index) and index[at] >> ROW_BITS == key:
        yield index[at] & _ROW
        at += 1


class Catalog:
    """Reads the bytes that `CatalogBuilder` packs, in place.

    Each line of the file is a row. A row's kind is its group, type and segment, which many rows share. The index by
    id has the last row of each id, and the index by name has those of them that are not withdrawals.
    """

    def __init__(self, data: bytes | mmap) -> None:
        view = memoryview(data)
        start = 8 + int.from_bytes(view[:8], "little")
        rows, ids, self.size, self.ambiguous_names, self._kinds, self._segments = msgpack.decode(view[8:start])
        start += -start % 8
        self._by_id = view[start:][: 8 * ids].cast("Q")
        self._by_name = view[start + 8 * ids :][: 8 * self.size].cast("Q")
        start += 8 * (ids + self.size)
        self._ids, self._kind_of, self._ends = (view[start + 4 * rows * n :][: 4 * rows].cast("I") for n in (0, 1, 2))
        self._names = view[start + 12 * rows :]

    def _name(self, row: int) -> str:
        return str(self._names[self._ends[row - 1] if row else 0 : self._ends[row]], "ascii")

    def _instrument(self, row: int) -> Instrument:
        return Instrument(self._ids[row], self._name(row), *self._kinds[self._kind_of[row]])

    def numbered(self, security_id: int) -> Instrument | None:
        row = next(_rows(self._by_id, security_id), None)
        return None if row is None or self._kind_of[row] == _WITHDRAWN else self._instrument(row)

    def word_on(self, security_id: int) -> Word | None:
        row = next(_rows(self._by_id, security_id), None)
        return None if row is None else (self._name(row), self._kind_of[row] == _WITHDRAWN)

    def all_named(self, name: str) -> list[Instrument]:
        found = map(self._instrument, _rows(self._by_name, crc32(name.encode(errors="replace"))))
        return [instrument for instrument in found if instrument.name == name]

    def segment_of(self, group: str) -> int | None:
        segment: int | None = self._segments.get(group)
        return segment


class CatalogBuilder:
    """Collects a file's lines in their order. The last line for an id wins."""

    def __init__(self) -> None:
        self._ids, self._kind_of, self._ends, self._hashes = (array("I") for _ in range(4))
        self._names = bytearray()
        self._kinds: dict[tuple[str, str, int], int] = {}
        self._withdrawals: set[int] = set()  # row numbers

    def __len__(self) -> int:
        return len(self._ids)

    def add(self, instrument: Instrument) -> None:
        name = instrument.name.encode()
        self._names += name
        self._ids.append(instrument.id)
        self._kind_of.append(self._kinds.setdefault(instrument[2:], len(self._kinds)))
        self._ends.append(len(self._names))
        self._hashes.append(crc32(name))

    def withdraw(self, security_id: int, name: str) -> None:
        self._withdrawals.add(len(self))
        self.add(Instrument(security_id, name))
        self._kind_of[-1] = _WITHDRAWN

    def _name(self, row: int) -> str:
        return self._names[self._ends[row - 1] if row else 0 : self._ends[row]].decode()

    def _segments(self, void: set[int]) -> dict[str, int]:
        """Each group's segment, according to the rows that are not void."""
        used = {kind for row, kind in enumerate(self._kind_of) if row not in void} if void else set(self._kind_of)
        return {group: segment for (group, _, segment), kind in self._kinds.items() if kind in used}

    def pack(self) -> bytes:
        by_id = _index(self._ids)
        superseded = {earlier for earlier, _ in _same_key(by_id)}
        void = superseded | self._withdrawals
        by_id, by_name = _without(by_id, superseded), _without(_index(self._hashes), void)
        twice = {self._name(a) for a, b in _same_key(by_name) if self._name(a) == self._name(b)}
        head = msgpack.encode(
            (len(self), len(by_id), len(by_name), len(twice), list(self._kinds), self._segments(void))
        )
        parts = (by_id, by_name, self._ids, self._kind_of, self._ends, self._names)
        return b"".join([len(head).to_bytes(8, "little"), head, bytes(-len(head) % 8), *parts])


def _index(keys: Sequence[int]) -> "array[int]":
    return array("Q", sorted(key << ROW_BITS | row for row, key in enumerate(keys)))


def _without(index: "array[int]", rows: set[int]) -> "array[int]":
    return array("Q", (entry for entry in index if entry & _ROW not in rows)) if rows else index


def _same_key(index: Sequence[int]) -> Iterator[tuple[int, int]]:
    previous = -1
    for entry in index:
        if entry >> ROW_BITS == previous >> ROW_BITS:
            yield previous & _ROW, entry & _ROW
        previous = entry
