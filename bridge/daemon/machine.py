"""Telling a restart of the process from a restart of the machine."""

import subprocess
from contextlib import suppress
from pathlib import Path


def boot_id() -> str:
    """Text that changes when the machine restarts; empty if the system offers none."""
    with suppress(OSError):
        return Path("/proc/sys/kernel/random/boot_id").read_text().strip()
    with suppress(OSError):
        return subprocess.run(["sysctl", "-n", "kern.bootsessionuuid"], capture_output=True, text=True).stdout.strip()
    return ""
