"""Readings that several benchmarks take. They need Linux."""

import re
import statistics
import time
from pathlib import Path

from tests.support.rig import order


def resident_mb(pid, field="VmRSS"):
    """`VmHWM` gives the most that the process has ever had."""
    return int(re.search(rf"{field}:\s+(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) * 1024 / 1e6


def round_trips(client, keep_going):
    times = []
    while keep_going(len(times)):
        start = time.perf_counter()
        client.send(order(f"11=B{client.next_out}|59=3"))
        client.next_report().has("39=0")
        times.append((time.perf_counter() - start) * 1000)
        client.next_report().has("39=C")
        time.sleep(0.005)
    return f"median {statistics.median(times):.1f} ms, worst {max(times):.1f} ms over {len(times)} orders"


def percentile(values, percent):
    return sorted(values)[min(len(values) - 1, int(len(values) * percent / 100))]
