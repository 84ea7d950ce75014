"""Whether a SQLite journal's files could be made and written where they are to be. Nothing is made to find out."""

import errno
import os
import stat
from pathlib import Path

from bridge.errors import StoreError
from bridge.store.file_locks import GATEWAY_LOCK, WRITE_LOCK

SUFFIXES = ("", "-wal", "-shm", "-tail", GATEWAY_LOCK, WRITE_LOCK)  # of the files that make up a journal


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None


def folder_fault(folder: Path, longest_name: str = "") -> str | None:
    """Why a file could not be made in a folder, which may itself have to be made first. None if it could."""
    try:
        nearest = next(each for each in (folder, *folder.parents) if _status(each) or each.is_symlink())
        if not nearest.is_dir():
            return f"{nearest} is not a folder"
        # The file's own folder is also opened, to be flushed.
        if not os.access(nearest, os.W_OK | os.X_OK | (os.R_OK if nearest == folder else 0)):
            return f"this user may not write in {nearest}"
        names = (*folder.relative_to(nearest).parts, longest_name)
        if max(len(os.fsencode(name)) for name in names) > os.pathconf(nearest, "PC_NAME_MAX"):
            return os.strerror(errno.ENAMETOOLONG)
    except OSError as error:
        return f"{error.filename}: {error.strerror}"
    return None


def _file_fault(file: Path) -> str | None:
    status = _status(file)
    if status is None:
        return None
    if not stat.S_ISREG(status.st_mode):
        return f"{file} is not a file"
    if not os.access(file, os.R_OK | os.W_OK):
        return f"this user may not read and write {file}"
    if status.st_mode & 0o077 and os.geteuid() not in (0, status.st_uid):
        return f"{file} belongs to another user, so this one cannot make it private"
    return None


def _journal_fault(path: Path) -> str | None:
    if path.is_symlink():  # The other files go beside its target, and no folder is made for them.
        _status(path)  # This raises for a loop of links.
        path = path.resolve()
        if not path.parent.exists():
            return f"{path.parent} does not exist"
    if fault := folder_fault(path.parent, path.name + max(SUFFIXES, key=len)):
        return fault
    return next(filter(None, (_file_fault(Path(f"{path}{suffix}")) for suffix in SUFFIXES)), None)


def vet_place(path: Path) -> None:
    """Raises StoreError if this user could not run a gateway on a journal at this path."""
    try:
        fault = _journal_fault(path)
    except OSError as error:
        fault = error.strerror
    if fault:
        raise StoreError(f"{path}: the journal cannot be used: {fault}")
