"""SQLite's tail: a plain file beside the database, which is used round and round.

A database insert costs several times as much, and would have to wait for the merging and its checkpoints.
"""

import mmap
import os
import struct
from pathlib import Path
from typing import Any, BinaryIO, Final
from zlib import crc32

from bridge.errors import StoreError
from bridge.files.private import sync_data, sync_folder
from bridge.store.engine import Unusable
from bridge.store.tail import NO_RUN, SALT_BYTES, Row, Tail

RING_BYTES: Final = 16 << 20  # the first row to start past this goes to the front instead, once that is merged
_LABEL_BYTES: Final = 2 * SALT_BYTES

# The run's salt, the row's id and time, and the sizes of its two parts. A CRC-32 of the whole follows the parts.
_HEAD: Final = struct.Struct(f"<{SALT_BYTES}sQqII")
_CRC: Final = struct.Struct("<I")
_pack_head: Final = _HEAD.pack
_pack_crc: Final = _CRC.pack
_pwrite: Final = os.pwrite


def _rows_in(data: bytes, salt: bytes, after: int) -> list[Row]:
    """One run's whole rows, in order. Torn and overwritten ones fail their checksum."""
    rows, at = [], data.find(salt, _LABEL_BYTES) if salt != NO_RUN else -1
    while 0 <= at <= len(data) - _HEAD.size:
        _, row_id, time_ns, first, second = _HEAD.unpack_from(data, at)
        middle = at + _HEAD.size + first
        end = middle + second
        if row_id > after and data[end : end + _CRC.size] == _CRC.pack(crc32(data[at:end])):
            rows.append(Row(row_id, time_ns, data[middle - first : middle], data[middle:end]))
        at = data.find(salt, at + 1)
    return sorted(rows)


class Ring(Tail):
    """A position counts the bytes written in this run.

    With `mapped`, a row is copied into the kernel's pages without a system call. The file system must keep the room
    that it has promised, since a write that fails there kills the process.
    """

    def __init__(
        self, name: str, file: BinaryIO, *, fsync: bool = False, mapped: bool = False, ring_bytes: int = RING_BYTES
    ) -> None:
        super().__init__()
        self.name = name
        self._file = file
        self._descriptor = file.fileno()
        self._fsync = fsync
        self._ring_bytes = ring_bytes
        self._wants_map = mapped and not fsync
        self._map: Any = None
        self._mapped_bytes = 0
        self._salt = b""
        self._lap = self._previous_lap = 0  # the positions at which the file's front was written
        self._merged = 0

    def _failure(self, error: OSError) -> StoreError:
        return StoreError(f"{self.name}: the journal cannot be used: {error.strerror}")

    def read(self) -> bytes:
        try:
            self._file.seek(0)
            return self._file.read()
        except OSError as error:
            raise self._failure(error) from None

    def unmerged(self, salt: bytes, after: int, holes_expected: bool) -> list[Row] | None:
        data = self.read()
        label = data[:_LABEL_BYTES].ljust(_LABEL_BYTES, b"\0")
        if salt not in (label[:SALT_BYTES], label[SALT_BYTES:]):
            return None
        rows = _rows_in(data, salt, after)
        for at, row in enumerate(rows):
            if row.id != after + 1 + at:
                if holes_expected or self.read() != data:  # the second means that a gateway is writing it
                    return rows[:at]
                raise Unusable(
                    f"{self.name}: the journal is damaged (row {after + 1 + at} is missing); with this "
                    "file moved aside the gateway starts without its last commits, as after power loss"
                )
        return rows

    def label(self, salt: bytes, other: bytes) -> None:
        self._write(salt + other, 0)

    def _unmap(self) -> None:
        if self._mapped_bytes:
            self._map.close()
            self._mapped_bytes = 0

    def end(self) -> None:
        self._unmap()
        try:
            os.ftruncate(self._descriptor, 0)
        except OSError as error:
            raise self._failure(error) from None

    def begin(self, salt: bytes) -> None:
        self._salt = salt
        self.position = self._lap = self._previous_lap = self._merged = 0
        self._unmap()
        if self._wants_map:
            try:
                os.posix_fallocate(self._descriptor, 0, self._ring_bytes)
                self._map, self._mapped_bytes = mmap.mmap(self._descriptor, self._ring_bytes), self._ring_bytes
            except OSError:
                pass  # plain writes will do, and will say if the disk is full

    def release(self, position: int) -> None:
        self._merged = position

    def append(self, row_id: int, time_ns: int, history: bytes, changes: bytes) -> bool:
        data = b"".join([_pack_head(self._salt, row_id, time_ns, len(history), len(changes)), history, changes])
        data += _pack_crc(crc32(data))
        size, offset = len(data), self.position - self._lap
        if self._merged < self._lap:
            if offset + size > self._merged - self._previous_lap:
                return False
        elif offset >= self._ring_bytes and (size <= self._merged - self._lap or self._merged == self.position):
            self._previous_lap, self._lap, offset = self._lap, self.position, 0
        start = _LABEL_BYTES + offset
        if start + size <= self._mapped_bytes:
            self._map[start : start + size] = data
        else:
            self._write(data, start)
        self.position += size
        return True

    def _write(self, data: bytes, offset: int) -> None:
        try:
            written = _pwrite(self._descriptor, data, offset)
            while written < len(data):  # the next write says why
                written += _pwrite(self._descriptor, data[written:], offset + written)
            if self._fsync:
                sync_data(self._descriptor)
        except OSError as error:
            raise self._failure(error) from None

    def close(self) -> None:
        self._unmap()
        self._file.close()


def ring_path(database: Path) -> Path:
    return Path(f"{database.resolve()}-tail")


def _writes_in_place(descriptor: int) -> bool:
    """Whether room once given to the file stays its own. On a copy-on-write file system it does not."""
    device = os.fstat(descriptor).st_dev
    try:
        mounts = [line.split() for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines()]
    except OSError:
        return False
    own = f"{os.major(device)}:{os.minor(device)}"
    return any(words[2] == own and words[words.index("-") + 1] in ("ext4", "xfs") for words in mounts)


def open_ring(database: Path, *, writing: bool, fsync: bool = False) -> Ring:
    path = ring_path(database)
    try:
        file: Any = os.fdopen(os.open(path, os.O_CREAT | os.O_RDWR if writing else os.O_RDONLY, 0o600), "rb", 0)
        if writing:
            sync_folder(path.parent)
    except OSError as error:
        raise StoreError(f"{path}: the journal cannot be used: {error.strerror}") from None
    return Ring(str(path), file, fsync=fsync, mapped=writing and _writes_in_place(file.fileno()))
