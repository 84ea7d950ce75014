"""Every instrument of a file, packed into arrays.

CME lists some 700,000. As Python objects they would take 200 MB, twice over during a reload, and the garbage
collector would visit them all.
"""

from array import array
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, compress, count, pairwise, repeat
from mmap import mmap
from operator import eq, rshift
from zlib import crc32

from msgspec import msgpack

from bridge.instruments.defined import Word
from bridge.instruments.details import NO_TERMS, Details, Terms, details_of, product_in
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


class _Texts:
    """Numbered texts, which lie end to end."""

    def __init__(self, ends: Sequence[int], text: memoryview) -> None:
        self._ends = ends
        self._text = text

    def __getitem__(self, number: int) -> str:
        return str(self._text[self._ends[number - 1] if number else 0 : self._ends[number]], "utf-8")


class _TextsBuilder:
    def __init__(self) -> None:
        self.ends = array("I")
        self.text = bytearray()

    def append(self, text: bytes) -> None:
        self.text += text
        self.ends.append(len(self.text))


def _hash(key: str) -> int:
    return crc32(key.encode(errors="replace"))


class Catalog:
    """Reads the bytes that `CatalogBuilder` packs, in place.

    Each line of the file is a row. A row's kind is its group, type and segment, which many rows share, as they do
    its series (see `Terms`). The index by id has the last row of each id. The indexes by name and by the key of
    `Details` have those of them that are not withdrawals.
    """

    def __init__(self, data: bytes | mmap) -> None:
        view = memoryview(data)
        start = 8 + int.from_bytes(view[:8], "little")
        sizes, self.ambiguous_names, self._kinds, self._segments, products = msgpack.decode(view[8:start])
        start += -start % 8
        parts = [view[first:last] for first, last in pairwise(accumulate(sizes, initial=start))]
        self._by_id, self._by_name, self._by_key = (part.cast("Q") for part in parts[:3])
        self._ids, self._kind_of, self._series_of = (part.cast("I") for part in parts[3:6])
        self._names, self._series, self._own_terms = (
            _Texts(ends.cast("I"), text) for ends, text in zip(parts[6:9], parts[9:], strict=True)
        )
        self._products = frozenset(products)
        self.size = len(self._by_name)

    def _instrument(self, row: int) -> Instrument:
        return Instrument(self._ids[row], self._names[row], *self._kinds[self._kind_of[row]])

    def numbered(self, security_id: int) -> Instrument | None:
        row = next(_rows(self._by_id, security_id), None)
        return None if row is None or self._kind_of[row] == _WITHDRAWN else self._instrument(row)

    def word_on(self, security_id: int) -> Word | None:
        row = next(_rows(self._by_id, security_id), None)
        return None if row is None else (self._names[row], self._kind_of[row] == _WITHDRAWN)

    def all_named(self, name: str) -> list[Instrument]:
        found = map(self._instrument, _rows(self._by_name, _hash(name)))
        return [instrument for instrument in found if instrument.name == name]

    def segment_of(self, group: str) -> int | None:
        segment: int | None = self._segments.get(group)
        return segment

    def details(self, security_id: int) -> Details | None:
        row = next(_rows(self._by_id, security_id), None)
        if row is None or self._kind_of[row] == _WITHDRAWN:
            return None
        return details_of(self._series[self._series_of[row]], self._own_terms[row])

    def ids_under(self, key: str) -> list[int]:
        """The instruments whose details have this key, and perhaps others whose key has the same hash."""
        return [self._ids[row] for row in _rows(self._by_key, _hash(key))]

    def has_product(self, product: str) -> bool:
        return product in self._products


class CatalogBuilder:
    """Collects a file's lines in their order. The last line for an id wins."""

    def __init__(self) -> None:
        self._ids, self._kind_of, self._series_of, self._name_hashes, self._key_hashes = (array("I") for _ in range(5))
        self._names, self._own_terms = _TextsBuilder(), _TextsBuilder()
        self._series: dict[str, int] = {}
        self._kinds: dict[tuple[str, str, int], int] = {}
        self._withdrawals: set[int] = set()  # row numbers

    def __len__(self) -> int:
        return len(self._ids)

    def add(self, instrument: Instrument, terms: Terms = NO_TERMS) -> None:
        self.add_row(instrument.id, instrument.name, instrument[2:], terms)

    def add_row(self, security_id: int, name: str, kind: tuple[str, str, int], terms: Terms) -> None:
        series, own, key = terms
        encoded_name = name.encode()
        self._names.append(encoded_name)
        self._own_terms.append(own.encode())
        self._ids.append(security_id)
        self._kind_of.append(self._kinds.setdefault(kind, len(self._kinds)))
        self._series_of.append(self._series.setdefault(series, len(self._series)))
        self._name_hashes.append(crc32(encoded_name))
        self._key_hashes.append(crc32(key.encode()))

    def withdraw(self, security_id: int, name: str) -> None:
        self._withdrawals.add(len(self))
        self.add(Instrument(security_id, name))
        self._kind_of[-1] = _WITHDRAWN

    def _count_ambiguous(self, by_name: Sequence[int]) -> int:
        names = _Texts(self._names.ends, memoryview(self._names.text))
        return len({names[a] for a, b in _same_key(by_name) if names[a] == names[b]})

    def _segments(self, void: set[int]) -> dict[str, int]:
        """Each group's segment, according to the rows that are not void."""
        used = {kind for row, kind in enumerate(self._kind_of) if row not in void} if void else set(self._kind_of)
        return {group: segment for (group, _, segment), kind in self._kinds.items() if kind in used}

    def pack(self) -> bytes:
        by_id = _index(self._ids)
        superseded = {earlier for earlier, _ in _same_key(by_id)}
        void = superseded | self._withdrawals
        by_id = _without(by_id, superseded)
        by_name, by_key = (_without(_index(hashes), void) for hashes in (self._name_hashes, self._key_hashes))
        series = _TextsBuilder()
        for text in self._series:
            series.append(text.encode())
        texts = (self._names, series, self._own_terms)
        # The widest items come first, so that every part is aligned.
        columns = (by_id, by_name, by_key, self._ids, self._kind_of, self._series_of, *(each.ends for each in texts))
        parts = [memoryview(each) for each in columns] + [memoryview(each.text) for each in texts]
        products = sorted(set(map(product_in, self._series)) - {""})
        sizes = [part.nbytes for part in parts]
        head = msgpack.encode(
            (sizes, self._count_ambiguous(by_name), list(self._kinds), self._segments(void), products)
        )
        return b"".join([len(head).to_bytes(8, "little"), head, bytes(-len(head) % 8), *parts])


def _index(keys: Sequence[int]) -> "array[int]":
    return array("Q", sorted([key << ROW_BITS | row for row, key in enumerate(keys)]))


def _without(index: "array[int]", rows: set[int]) -> "array[int]":
    return array("Q", (entry for entry in index if entry & _ROW not in rows)) if rows else index


def _same_key(index: Sequence[int]) -> Iterator[tuple[int, int]]:
    """The rows of each two neighbours in an index that have the same key."""
    keys = array("I", map(rshift, index, repeat(ROW_BITS)))
    for at in compress(count(), map(eq, keys, keys[1:])):
        yield index[at] & _ROW, index[at + 1] & _ROW
