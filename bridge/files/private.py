"""Files that hold orders: readable by their owner only, and whole or absent."""

import errno
import fcntl
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_NO_FULL_FLUSH = (errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL, errno.ENOTTY)  # as on some network file systems


def keep_private(path: Path) -> None:
    """For a file that may have been copied in with wider rights."""
    with suppress(FileNotFoundError):
        if path.stat().st_mode & 0o077:
            path.chmod(0o600)


def _flush_drive(descriptor: int) -> bool:
    """On macOS, `fsync` leaves the data in the drive's own cache. Returns False where there is no stronger call."""
    command = getattr(fcntl, "F_FULLFSYNC", None)
    if command is None:
        return False
    try:
        fcntl.fcntl(descriptor, command)
    except OSError as error:
        if error.errno in _NO_FULL_FLUSH:
            return False
        raise
    return True


def sync_file(descriptor: int) -> None:
    """Returns once the file would survive power loss."""
    if not _flush_drive(descriptor):
        os.fsync(descriptor)


def sync_data(descriptor: int) -> None:
    """Like `sync_file`, but quicker where the system can leave out the file's times."""
    if not _flush_drive(descriptor):
        getattr(os, "fdatasync", os.fsync)(descriptor)


def sync_folder(folder: Path) -> None:
    """Or power loss could take a new file's name."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        sync_file(descriptor)
    finally:
        os.close(descriptor)


def make_folder(folder: Path) -> None:
    """Make a folder and those above it, if they are missing, so that they survive power loss."""
    missing = [each for each in (folder, *folder.parents) if not each.exists()]
    folder.mkdir(0o700, parents=True, exist_ok=True)
    for each in missing:
        with suppress(PermissionError):  # A folder may let us add to it and not read it, and then cannot be opened.
            sync_folder(each.parent)


@contextmanager
def written_whole(path: Path) -> Iterator[Path]:
    """Gives a path to write. The file gets its real name only once it is complete and on the disk."""
    make_folder(path.parent)
    with tempfile.TemporaryDirectory(".part", f".{path.name}.", path.parent) as folder:
        draft = Path(folder, path.name)
        draft.touch(0o600)
        yield draft
        with draft.open("rb") as file:
            sync_file(file.fileno())
        draft.replace(path)
    sync_folder(path.parent)
