"""The journal as files: the SQLite database, and its tail beside it."""

import os
from contextlib import ExitStack, closing
from pathlib import Path

from bridge.errors import StoreError
from bridge.store.journal import Journal
from bridge.store.sqlite import Sqlite
from bridge.store.tail import Tail


def tail_path(path: Path) -> Path:
    return Path(f"{path.resolve()}-tail")


def _writes_in_place(descriptor: int) -> bool:
    """Whether room once given to the file stays its own. On a copy-on-write file system it does not."""
    device = os.fstat(descriptor).st_dev
    try:
        mounts = [line.split() for line in Path("/proc/self/mountinfo").read_text(errors="replace").splitlines()]
    except OSError:
        return False
    own = f"{os.major(device)}:{os.minor(device)}"
    return any(words[2] == own and words[words.index("-") + 1] in ("ext4", "xfs") for words in mounts)


def _open_tail(path: Path, flags: int, *, fsync: bool = False) -> Tail:
    try:
        file = os.fdopen(os.open(tail_path(path), flags, 0o600), "rb", buffering=0)
        if flags & os.O_CREAT:
            folder = os.open(path.resolve().parent, os.O_RDONLY)
            os.fsync(folder)  # or power loss could take the new file's name
            os.close(folder)
    except OSError as error:
        raise StoreError(f"{tail_path(path)}: the journal cannot be used: {error.strerror}") from None
    return Tail(str(tail_path(path)), file, fsync=fsync, mapped=_writes_in_place(file.fileno()))


def open_journal(path: Path, *, fsync: bool) -> Journal:
    """Take the journal for writing, and make it if there is none."""
    with ExitStack() as opened:
        engine = opened.enter_context(closing(Sqlite.open(path, fsync=fsync)))
        writer = opened.enter_context(closing(Sqlite.connect(path, fsync=fsync)))
        journal = Journal(engine, _open_tail(path, os.O_CREAT | os.O_RDWR, fsync=fsync), writer)
        opened.pop_all()
        return journal


def read_journal(path: Path) -> Journal:
    """For looking at a journal, also while a gateway has it. Nothing is changed."""
    return Journal(Sqlite.read_only(path), _open_tail(path, os.O_RDONLY) if tail_path(path).exists() else None)
