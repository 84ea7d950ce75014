"""A note of where a running gateway's admin port is, since its configuration may have been edited or broken since.

The note holds the port's URL and no secret. The gateway keeps it locked, so one left by a crash is known to be stale.
"""

import fcntl
import hashlib
import logging
import os
import secrets
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

# For a gateway that may not write beside its configuration. The systemd unit has this as its RuntimeDirectory.
RUNTIME_FOLDER = Path("/run/ilink-bridge")
MAX_NOTE_BYTES = 1024

log = logging.getLogger("gateway")


def _places(config: Path) -> tuple[list[Path], str]:
    """The folders that may hold a note for this configuration, and how the name of such a note starts."""
    folder = Path(os.path.realpath(config.parent))
    digest = hashlib.sha256(os.fsencode(folder / config.name)).hexdigest()
    return [folder, RUNTIME_FOLDER], f".ilink-bridge-{digest[:16]}-"


def _notes(config: Path) -> Iterator[Path]:
    folders, prefix = _places(config)
    for folder in folders:
        with suppress(OSError):
            yield from sorted(folder.glob(f"{prefix}*.url"))


def _read_if_live(note: Path) -> str | None:
    """Raises OSError, also for a note that just anyone may have left."""
    if note.parent.stat().st_mode & stat.S_IWOTH and note.lstat().st_uid not in (0, os.geteuid()):
        raise PermissionError(note)
    with note.open("rb") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return file.read(MAX_NOTE_BYTES).decode(errors="replace").strip()
    return None


def noted_urls(config: Path) -> list[str]:
    """The admin ports of the gateways on this machine that were started with this configuration, and still run."""
    urls = []
    for note in _notes(config):
        with suppress(OSError):
            urls.append(_read_if_live(note))
    return list(filter(None, urls))


@contextmanager
def _locked_note(note: Path, url: str) -> Iterator[None]:
    """The note gets its name only once it is whole and locked."""
    draft = note.with_suffix(".part")
    try:
        with draft.open("xb", buffering=0) as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            file.write(f"{url}\n".encode())
            draft.chmod(0o644)  # The operator is seldom the gateway's own user.
            draft.rename(note)
            yield
    finally:
        for path in (draft, note):
            with suppress(OSError):
                path.unlink()


@contextmanager
def noting(config: Path, url: str) -> Iterator[None]:
    """Keeps a note while the gateway runs. A gateway that can write none runs without."""
    for note in _notes(config):
        with suppress(OSError):
            if _read_if_live(note) is None:
                note.unlink()
    folders, prefix = _places(config)
    with ExitStack() as stack:
        for folder in folders:
            with suppress(OSError):
                stack.enter_context(_locked_note(folder / f"{prefix}{secrets.token_hex(4)}.url", url))
                break
        else:
            log.warning(
                "neither %s nor %s can be written, so `control` needs --url if admin.listen is edited", *folders
            )
        yield
