"""The simulator as a rehearsal uses it: every frame is recorded, as AutoCert+ logs each step."""

from collections.abc import Callable, Iterable

from bridge.errors import BadFrame
from bridge.sbe.framing import FrameReader
from bridge.sbe.layout import Layout
from bridge.simulator.exchange import Account, Exchange, Listing, Port

# Is given the connection, its port, whether the frame goes to the exchange, and the frame.
Recorder = Callable[[int, Port, bool, bytes], None]


class RecordedExchange(Exchange):
    def __init__(
        self,
        layout: Layout,
        listings: Iterable[Listing],
        accounts: Iterable[Account],
        now: int,
        record: Recorder,
        *,
        announce_fills: bool,
    ) -> None:
        super().__init__(layout, listings, accounts, now, announce_fills=announce_fills)
        self.ahead_of_next_request: list[Callable[[int], None]] = []  # Each is given the time.
        self._record = record
        self._open: dict[int, tuple[Port, FrameReader]] = {}

    def connect(self, connection: int, port: Port, now: int) -> None:
        self._open[connection] = (port, FrameReader())
        super().connect(connection, port, now)

    def receive(self, connection: int, data: bytes, now: int) -> None:
        if connection not in self._open:
            return
        port, reader = self._open[connection]
        try:
            for frame in reader.feed(data):
                self._record(connection, port, True, frame)
        except BadFrame:
            pass  # The exchange answers it with a Terminate, which no scenario expects.
        while self.ahead_of_next_request and not port.service:
            self.ahead_of_next_request.pop(0)(now)
        super().receive(connection, data, now)

    def disconnect(self, connection: int, now: int) -> None:
        self._open.pop(connection, None)
        super().disconnect(connection, now)

    def take_output(self) -> list[tuple[int, bytes | None]]:
        output = super().take_output()
        for connection, frame in output:
            if frame is None:
                self._open.pop(connection, None)
            elif connection in self._open:
                self._record(connection, self._open[connection][0], False, frame)
        return output
