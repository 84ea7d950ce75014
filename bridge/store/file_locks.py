"""The locks beside a SQLite journal. Each is a file of its own, because closing any handle on the database would
release SQLite's locks on it."""

import fcntl
import os
import time
from pathlib import Path

from bridge.store.engine import Unusable

GATEWAY_LOCK = ".lock"  # held for as long as a gateway has the journal
WRITE_LOCK = ".write-lock"  # held for one transaction, and the checkpoint that may follow it
_GATEWAY_WAIT_S = 0.1  # long enough for `is_in_use` in another process to let go
_RETRY_S = 0.001


def open_lock(database: Path, suffix: str) -> int:
    return os.open(f"{database.resolve()}{suffix}", os.O_CREAT | os.O_RDWR, 0o600)


def acquire(lock: int, wait_s: float, kind: int = fcntl.LOCK_EX) -> bool:
    """Returns False if another holder kept the lock for all of `wait_s`."""
    deadline = time.monotonic() + wait_s
    while True:
        try:
            fcntl.flock(lock, kind | fcntl.LOCK_NB)
            return True
        except BlockingIOError:
            if time.monotonic() >= deadline:
                return False
            time.sleep(_RETRY_S)


def release(lock: int) -> None:
    fcntl.flock(lock, fcntl.LOCK_UN)


def take_gateway_lock(database: Path) -> int:
    """The lock is held until the descriptor that is returned is closed. Raises Unusable or OSError."""
    lock = open_lock(database, GATEWAY_LOCK)
    if not acquire(lock, _GATEWAY_WAIT_S):
        os.close(lock)
        raise Unusable(f"{database}: another gateway is using this journal")
    return lock


def is_in_use(database: Path) -> bool:
    """Whether a gateway has the journal. No file is made."""
    try:
        with open(f"{database.resolve()}{GATEWAY_LOCK}", "rb") as lock:
            return not acquire(lock.fileno(), 0, fcntl.LOCK_SH)
    except FileNotFoundError:
        return False
