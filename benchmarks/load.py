"""The client that every contender is timed with. Orders are built, and answers checked, outside the timed part."""

import select
import socket
import time
from collections import deque
from functools import lru_cache
from zlib import adler32

from tests.support.settings import PASSWORD

PATIENCE_S = 30
MAX_AT_ONCE = 100
ORDER = (
    b"1=ACCT1|11=%b%d|21=1|38=%d|40=2|44=%d|54=%d|55=ES|59=%d|60=%b|107=ESH7|167=FUT|204=0|1028=N|9702=4|9717=%b%d|"
).replace(b"|", b"\x01")
# The instrument is named by product and month, and the operator and the account are parties.
STANDARD_ORDER = (
    b"11=%b%d|453=3|448=007|447=D|452=1|448=OPER1|447=D|452=12|448=ACCT1|447=D|452=24|581=1|21=1|"
    b"55=ES|167=FUT|200=202703|207=XCME|54=%d|60=%b|38=%d|40=2|44=%d.%02d|15=USD|59=%d|582=4|"
)


@lru_cache(maxsize=2)
def _second(seconds):
    return time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(seconds)).encode()


def _stamp():
    seconds, ms = divmod(time.time_ns() // 10**6, 1000)
    return b"%b.%03d" % (_second(seconds), ms)


class Trader:
    """With `echoed`, an order's answer is the order itself."""

    begin_string = b"8=FIX.4.2"

    def __init__(self, port, name="AAA", echoed=False):
        self.socket = socket.create_connection(("127.0.0.1", port))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # A time-out of Python's own would add a poll to every read.
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, PATIENCE_S.to_bytes(16, "little"))
        self.name, self.seq, self.sent, self.acknowledged, self.pending = name.encode(), 0, 0, 0, b""
        self.answer = b"\x0135=D\x01" if echoed else b"\x0139=0\x01"
        self.unchecked = []
        if not echoed:
            self.socket.sendall(self.message(b"A", b"95=%d|96=%b|98=0|108=30|" % (len(PASSWORD), PASSWORD.encode())))
            while b"\x0135=A\x01" not in b"".join(self.unchecked):
                self.read()
            self.check()

    def header(self, kind):
        return b"35=%b|34=%d|49=%b007N|50=OPER1|52=%b|56=CME|57=G|142=US,IL|" % (kind, self.seq, self.name, _stamp())

    def message(self, kind, body):
        self.seq += 1
        head = self.header(kind)
        whole = (b"%b|9=%d|%b%b" % (self.begin_string, len(head) + len(body), head, body)).replace(b"|", b"\x01")
        return b"%b10=%03d\x01" % (whole, (adler32(whole) - 1) & 255)

    def order(self, time_in_force=0):
        self.sent = n = self.sent + 1
        terms = (1 + n % 20, 590000 + 25 * (n * 7919 % 800), 1 + n % 2, time_in_force, _stamp())
        return self.message(b"D", ORDER % (self.name, n, *terms, self.name, n))

    def read(self):
        """Returns how many orders the bytes answer."""
        data = self.socket.recv(1 << 16)
        assert data, "the connection was closed"
        if self.pending or data[-8:-4] != b"\x0110=":
            data = self.pending + data
            end = data.rfind(b"\x0110=", 0, -4) + 1
            end += 7 if end else 0
            data, self.pending = data[:end], data[end:]
        self.unchecked.append(data)
        return data.count(self.answer)

    def check(self):
        """Every order must get its own ack, in order. TestRequests are answered."""
        for message in b"".join(self.unchecked).split(self.begin_string)[1:]:
            if self.answer in message:
                self.acknowledged += 1
                assert b"\x0111=%b%d\x01" % (self.name, self.acknowledged) in message, message
            elif b"\x0135=1\x01" in message:
                test_id = message.split(b"\x01112=")[1].split(b"\x01")[0]
                self.socket.sendall(self.message(b"0", b"112=%b|" % test_id))
            else:
                assert any(mark in message for mark in (b"\x0135=A\x01", b"\x0135=0\x01", b"\x0139=2\x01")), message
        self.unchecked.clear()

    def one_by_one(self, count):
        """Seconds for each of that many orders, from writing it to its ack."""
        times, clock, send, read = [], time.perf_counter, self.socket.sendall, self.read
        for data in [self.order() for _ in range(count)]:
            start = clock()
            send(data)
            while not read():
                pass
            times.append(clock() - start)
        self.check()
        return times

    def timed(self, count, time_in_force=0):
        """Seconds from writing that many orders at once to their last ack."""
        data = b"".join([self.order(time_in_force) for _ in range(count)])
        start = time.perf_counter()
        self.socket.sendall(data)
        while count:
            count -= self.read()
        seconds = time.perf_counter() - start
        self.check()
        return seconds


class StandardTrader(Trader):
    """The same orders in standard FIX 4.4, with display prices."""

    begin_string = b"8=FIX.4.4"

    def header(self, kind):
        return b"35=%b|34=%d|49=%b|52=%b|56=CME|" % (kind, self.seq, self.name, _stamp())

    def order(self, time_in_force=0):
        self.sent = n = self.sent + 1
        price = divmod(590000 + 25 * (n * 7919 % 800), 100)
        terms = (1 + n % 2, _stamp(), 1 + n % 20, *price, time_in_force)
        return self.message(b"D", STANDARD_ORDER % (self.name, n, *terms))


def at_fixed_rate(traders, per_second, seconds):
    """Seconds from each order's intended send time to its ack. The traders send together, and wait for no answer.

    One process stands in for them all, so when it runs late each trader writes all that it has due.
    """
    intended = {trader: deque() for trader in traders}
    by_socket = {trader.socket.fileno(): trader for trader in traders}
    start, turn, turns, delays = time.perf_counter() + 0.01, 0, int(per_second * seconds), []

    def collect(timeout):
        readable = select.select(by_socket, (), (), timeout)[0]
        for trader in map(by_socket.get, readable):
            count, now = trader.read(), time.perf_counter()
            delays.extend([now - intended[trader].popleft() for _ in range(count)])
        return readable

    while turn < turns:
        late = int((time.perf_counter() - start) * per_second) + 1 - turn
        times = [start + n / per_second for n in range(turn, min(turns, turn + max(1, min(late, MAX_AT_ONCE))))]
        for trader in traders:
            trader.check()
        ready = [b"".join([trader.order() for _ in times]) for trader in traders]
        while (left := times[0] - time.perf_counter()) > 0:
            collect(left)
        for trader, data in zip(traders, ready, strict=True):
            trader.socket.sendall(data)
            intended[trader] += times
        turn += len(times)
        collect(0)
    while len(delays) < turns * len(traders):
        assert collect(PATIENCE_S), "orders went unanswered"
    for trader in traders:
        trader.check()
    return delays
