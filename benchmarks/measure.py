"""Readings that several benchmarks take. They need Linux."""

import re
from pathlib import Path


def resident_mb(pid, field="VmRSS"):
    """`VmHWM` gives the most that the process has ever had."""
    return int(re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) * 1024 / 1e6
