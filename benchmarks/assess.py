"""`assess` on a log of a million lines, and of a tenth of that: `python -m benchmarks.assess`."""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

from tests.support.old_logs import trading_day
from tests.support.process import COMMAND, ENVIRONMENT
from tests.support.settings import COMPILED, SECDEF


def main(folder):
    print(f"The gateway is {'compiled' if COMPILED else 'pure Python'}. Half the lines are requests.")
    for orders in (16_667, 166_667):
        with (folder / "log").open("w") as log:
            log.writelines(trading_day(orders))
        command = [
            *COMMAND,
            "assess",
            folder / "log",
            "--instruments",
            SECDEF,
            "--format",
            "json",
            "-o",
            folder / "out",
        ]
        start = time.perf_counter()
        with subprocess.Popen(command, stderr=subprocess.DEVNULL, env=ENVIRONMENT) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds, report = time.perf_counter() - start, json.loads((folder / "out").read_text())
        assert (status, report["client_messages"], report["cme_messages"]) == (0, 3 * orders, 3 * orders)
        size = (folder / "log").stat().st_size / 1e6
        print(f"{6 * orders:,} lines, {size:.0f} MB: {seconds:.1f} s, in at most {usage.ru_maxrss / 1000:.0f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
