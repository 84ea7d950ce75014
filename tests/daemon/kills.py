"""Kill the real daemon under order flow from QuickFIX: `python -m tests.daemon.kills KILLS`."""

import logging
import random
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from tests.support.live_exchange import LiveExchange
from tests.support.order_flow import OrderFlow
from tests.support.process import Process, eventually, write_config
from tests.support.quickfix_process import QuickFix


def run(folder, kills, durability="process"):
    config, port = write_config(folder, {"rate_limits": "none"}, durability=durability)
    moments = random.Random(kills)
    with LiveExchange(config) as exchange, ExitStack() as stack:
        with Process(folder / "first.log", "run", "--config", config) as first:
            # QuickFIX spends a number on each failed attempt, and a week must begin at 1.
            first.wait_for("listening")
            client = stack.enter_context(QuickFix(folder, port))
            eventually(lambda: client.logons, "the week's first Logon")
        with OrderFlow(client, exchange) as flow:
            for kill in range(kills):
                acks = flow.acks()
                with Process(folder / f"{kill}.log", "run", "--config", config) as gateway:
                    # Most kills come in full flow; the others while it is still recovering.
                    if kill % 4 == 3:
                        gateway.wait_for("logged on")
                    else:
                        eventually(lambda before=acks: flow.acks() > before + 5, lambda: f"new acks:\n{gateway.log}")
                    time.sleep(moments.random() * (0.03 if kill % 4 == 3 else 0.3))
        with Process(folder / "last.log", "run", "--config", config):
            totals = flow.check()
    assert [line for log in folder.glob("*.log") for line in log.read_text().splitlines() if "ALERT" in line] == []
    return {"kills": kills, **totals}


if __name__ == "__main__":
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        print(run(Path(scratch), int(sys.argv[1])))
