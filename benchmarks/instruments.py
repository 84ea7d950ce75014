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
PRODUCTS, MONTHS = 900, 24
# As long as a line of CME's file, with its tags in the same order.
LINE = (
    "35=d|5799=00000000|980=A|779=20261220160356000824|1180=310|1300=64|462=5|207=XCME|1151=G{product}|6937=P{product}|"
    "55={name}|48={id}|22=8|167={type}|461={cfi}|200={month}|15=USD|{own}1142=F|562=1|1140=3000|969=25.000000000|"
    "9787=0.010000000|996=IPNT|1147=50.000000000|1150=428400.000000000|731=00000011|5796=20261221|"
    "1149=457200.000000000|1148=399550.000000000|1143=600.000000000|1146=12.500000000|9779=N|864=2|865=5|"
    "1145=20260617133000000000|865=7|1145={month}20133000000000|1141=1|1022=GBX|264=10|870=1|871=24|"
    "872=00000000000001000010000000001111|1234=0|{legs}\n"
).replace("|", "\x01")


def security_id(n):
    return 100_000 + n * 7919 % 40_000_003


def line(n):
    """Each product has a future for each month. Of the rest, three in four are options and the others spreads."""
    rest, product = divmod(n, PRODUCTS)
    variety, month = divmod(rest, MONTHS)
    name = f"P{product}{'FGHJKMNQUVXZ'[month % 12]}{7 + month // 12}"
    terms = {"type": "FUT", "cfi": "FFIXSX", "own": "", "legs": ""}
    if variety % 4:
        right, strike = "PC"[variety % 2], product * 500 + variety * 25
        name += f" {right}{strike}"
        terms |= {"type": "OOF", "cfi": f"O{right}AFPS", "own": f"201={variety % 2}\x01202={strike}.000000000\x01"}
    elif variety:
        futures = [(month + leg * variety // 4) % MONTHS * PRODUCTS + product for leg in range(2 + variety % 3)]
        legs = "".join(f"602={security_id(each)}|603=8|624={1 + leg % 2}|623=1|" for leg, each in enumerate(futures))
        name += f":SP {variety}"
        terms |= {"cfi": "FMIXSX", "own": "762=SP\x01", "legs": f"555={len(futures)}|{legs}".replace("|", "\x01")}
    contract_month = f"{2027 + month // 12}{1 + month % 12:02}"
    return LINE.format(product=product, name=name, id=security_id(n), month=contract_month, **terms)


def main(folder):
    with (folder / "large.dat").open("w") as file:
        file.write(settings.SECDEF.read_text())
        file.writelines(map(line, range(COUNT)))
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
