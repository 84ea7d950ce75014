"""The rig, with the simulator in place of the scripted exchange."""

from bridge.cli.run import simulated_exchange
from bridge.sbe.framing import FrameReader
from tests.support import settings
from tests.support.rig import MONDAY, Frame, Rig, order
from tests.support.wire import SECOND

WITH_BACKUP = {"gateways": [{"segments": "all", "primary": "127.0.0.1:9890", "backup": "127.0.0.1:9891"}]}
FIVE_SEGMENTS = {
    "gateways": [
        {"segments": [segment], "primary": f"127.0.0.1:{9800 + segment}", "backup": f"127.0.0.1:{9900 + segment}"}
        for segment in (64, 68, 76, 80, 84)
    ]
}
REGISTERED = {
    "party_details": "registered",
    "gateways": [
        {"segments": "all", "primary": "127.0.0.1:9890"},
        {"segments": "service", "primary": "127.0.0.1:9894"},
    ],
}


class Simulated(Rig):
    """`known_as` is the configuration from which the simulator takes its accounts, if that is not the gateway's."""

    def __init__(self, data=None, *, now=MONDAY, known_as=None, **options):
        data = data or settings.settings()
        self.cme, self.ports = simulated_exchange(settings.setup_of(known_as or data).config, now, **options)
        self.sent, self.received = [], []  # Frames, each with its `time` and `port`.
        self.unreachable = set()  # Port numbers.
        self._lines, self._due, self._last_line = {}, [], 0
        super().__init__(data, now=now)

    def restart(self, *arguments, **named):
        for line in self._lines.values():
            self.cme.disconnect(line["number"], self.now)
        self._lines = {}
        self.cme.take_output()
        super().restart(*arguments, **named)

    def ready(self):
        for client in self.clients.values():
            client.log_on()
        return self

    def _note(self, frames, wire, line):
        frames.append(Frame(wire))
        frames[-1].time, frames[-1].port = self.now, line["port"]

    def apply(self, step):
        self.journal.commit(step)
        self.events += step.events
        for connection, parts in step.writes.items():
            if line := self._lines.get(connection):
                for wire in FrameReader().feed(b"".join(parts)):
                    self._note(self.sent, wire, line)
                self.cme.receive(line["number"], b"".join(parts), self.now)
            elif connection in self.sockets:
                self.sockets[connection].data += b"".join(parts)
        for connection in step.closes:
            if line := self._lines.pop(connection, None):
                self.cme.disconnect(line["number"], self.now)
            elif connection in self.sockets:
                self.sockets[connection].open = False
        # All of a step's connections are made before any answer is read, as they would be on a network.
        self._due += [(connection, address) for connection, address in step.connects]
        if self._due:
            return self._dial(*self._due.pop(0))
        self.deliver()

    def _dial(self, connection, address):
        if address.port in self.unreachable:
            return self.apply(self.core.closed(connection, "Connection refused", self.now))
        self._last_line += 1
        self._lines[connection] = {"number": self._last_line, "port": address.port, "inbox": []}
        self.cme.connect(self._last_line, self.ports[address], self.now)
        self.apply(self.core.connected(connection, self.now))

    def deliver(self):
        """Give the gateway what the simulator has written."""
        by_number = {line["number"]: line for line in self._lines.values()}
        for number, wire in self.cme.take_output():
            if number in by_number:
                by_number[number]["inbox"].append(wire)
        while ready := next(((own, line) for own, line in self._lines.items() if line["inbox"]), None):
            connection, line = ready
            if (wire := line["inbox"].pop(0)) is None:
                del self._lines[connection]
                step = self.core.closed(connection, "closed", self.now)
            else:
                self._note(self.received, wire, line)
                step = self.core.receive(connection, wire, self.now)
            self.apply(step)

    def cut(self):
        """Every connection to the exchange falls."""
        for connection, line in list(self._lines.items()):
            self.cme.disconnect(self._lines.pop(connection)["number"], self.now)
            line["inbox"].clear()
            self.apply(self.core.closed(connection, "the test cut it", self.now))

    def wait(self, seconds):
        for _ in range(round(seconds * 10)):
            self.cme.tick(self.now)
            super().wait(0.1)

    def wait_until_up(self, most_s=70):
        """Returns how many seconds that took."""
        began = self.now
        while not all(link.up for link in self.core.links.values()):
            assert self.now - began < most_s * SECOND, self.events
            self.wait(0.1)
        return (self.now - began) / SECOND

    def trade(self, quantity, instrument="ESH7", side=2, price=600000):
        self.cme.trade(instrument, side, quantity, price * SECOND, self.now)
        self.deliver()

    def working(self, changes="", client=None):
        """Returns the OrderID of a new order."""
        ack = (client or self.client).send(order(changes)).only()
        assert ack.has("35=8|39=0")
        return ack[37]

    def take_sent(self, *templates):
        """The frames of these templates that have gone to the exchange since the last call."""
        frames, self.sent = self.sent, []
        return [frame for frame in frames if frame.id in templates]

    @property
    def refusals(self):
        return [frame for frame in self.received if frame.id in (502, 505) or (frame.id == 507 and frame["ErrorCodes"])]
