"""Start with 700,000 instruments, then reload them under order flow: `python -m benchmarks.instruments`."""

import signal
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from benchmarks.measure import resident_mb, round_trips
from tests.support import settings
from tests.support.process import Process, SocketClient, write_config

COUNT = 700_000
# As long as a line of CME's file, with its tags in the same order.
LINE = (
    "35=d|5799=00000000|980=A|779=20261220160356000824|1180=310|1300=64|462=5|207=XCME|1151=G{group}|6937=ES|"
    "55=OPT{group} C{n}|48={id}|22=8|167=OOF|461=OCAFPS|200=202709|15=USD|1142=F|562=1|1140=3000|969=25.000000000|"
    "9787=0.010000000|996=IPNT|1147=50.000000000|1150=428400.000000000|731=00000011|5796=20261221|"
    "1149=457200.000000000|1148=399550.000000000|1143=600.000000000|1146=12.500000000|9779=N|864=2|865=5|"
    "1145=20260617133000000000|865=7|1145=20270920133000000000|1141=1|1022=GBX|264=10|870=1|871=24|"
    "872=00000000000001000010000000001111|1234=0|\n"
).replace("|", "\x01")


def main(folder):
    with (folder / "large.dat").open("w") as file:
        file.write(settings.SECDEF.read_text())
        file.writelines(LINE.format(group=n % 900, n=n, id=100_000 + n * 7919 % 40_000_003) for n in range(COUNT))
    small, port = write_config(folder, {"rate_limits": "none"})
    large = folder / "large.yaml"
    large.write_text(small.read_text().replace(str(settings.SECDEF), "large.dat"))
    with Process(folder / "simulator.log", "simulate", "--config", small) as simulator:
        simulator.wait_for("listening")
        start = time.perf_counter()
        with Process(folder / "gateway.log", "run", "--config", large) as gateway, SocketClient(port) as client:
            gateway.wait_for("is up")
            size = (folder / "large.dat").stat().st_size / 1e6
            print(f"{COUNT:,} instruments, {size:.0f} MB: ready in {time.perf_counter() - start:.1f} s")
            client.log_on()
            print("orders before a reload:", round_trips(client, lambda count: count < 500))
            gateway.process.send_signal(signal.SIGHUP)
            pid, reader_peak = gateway.process.pid, [0]

            def reloading(count):
                with suppress(OSError, TypeError):  # the reader may end between the two readings
                    for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
                        reader_peak[0] = max(reader_peak[0], resident_mb(child, "VmHWM"))
                return " instruments (by" not in gateway.log and count < 10_000

            print("orders during it:", round_trips(client, reloading))
            gateway.wait_for(" instruments (by")
            print(f"memory {resident_mb(pid):.0f} MB, and {resident_mb(pid, 'VmHWM'):.0f} MB at most")
            print(f"the process that reloads: {reader_peak[0]:.0f} MB at most")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
