"""A legacy client's FIX engine: it stores what it sends, fills gaps, and hands reports on in order."""

from tests.support.settings import PASSWORD
from tests.support.wire import SECOND, encode, split_messages, stamp

ADMIN = ("0", "1", "2", "4", "5", "A")


class Engine:
    def __init__(self, world, name, plain, on_report, on_logon):
        self.world, self.name, self.plain = world, name, plain
        self.on_report, self.on_logon = on_report, on_logon
        self.connection, self.logged_on, self.leaving = None, False, False
        self.start_again(announce=False)

    def start_again(self, announce):
        self.next_out = self.next_in = 1
        self.sent, self.held, self.announce_reset = {}, {}, announce

    def connect(self):
        self.data, self.held, self.asked_to, self.leaving = b"", {}, 0, False
        self.connection = self.world.dial_gateway(self.on_data, self.on_closed)
        if self.connection:
            if self.announce_reset:
                self.start_again(announce=True)
            self.send_logon()

    def send_logon(self):
        self.send("A", [(108, 5), (141, "Y" if self.announce_reset else None), (95, len(PASSWORD)), (96, PASSWORD)])

    def reset_in_session(self):
        self.start_again(announce=True)
        self.logged_on, self.asked_to = False, 0
        self.send_logon()

    def log_out(self):
        self.leaving = True
        self.send("5", [])

    def on_closed(self):
        self.connection.close_far()
        self.connection, self.logged_on = None, False

    def write(self, kind, seq, body, header=()):
        own = [(49, f"{self.name}007N"), (50, self.name), (56, "CME"), (57, "G"), (142, "US")]
        own += [] if self.plain else [(369, self.next_in - 1)]
        wire = encode([(35, kind), (34, seq), (52, stamp(self.world.now)), *own, *header, *body])
        self.last_sent = self.world.now
        if self.connection:
            self.world.network.write(self.connection.to_near, wire)

    def send(self, kind, body, header=()):
        """Like QuickFIX, it takes business messages while it is away, and sends them when asked for the gap."""
        seq, self.next_out = self.next_out, self.next_out + 1
        if kind not in ADMIN:
            self.sent[seq] = (kind, body, header, self.world.now)
        if kind in ADMIN or self.logged_on:
            self.write(kind, seq, body, header)
        return seq

    def tick(self):
        if self.logged_on and self.world.now - self.last_sent >= 5 * SECOND:
            self.send("0", [])

    def on_data(self, data):
        messages, self.data = split_messages(self.data + data)
        for message in messages:
            if self.connection:
                self.receive(message)

    def receive(self, message):
        kind, seq = message[35], int(message[34])
        if kind == "A":
            self.logged_on, self.announce_reset = True, False
        elif self.announce_reset and kind != "5":
            return  # numbered before the reset that we have asked for
        if kind == "2" and 43 not in message:
            self.resend(int(message[7]), int(message[16]) or self.next_out - 1)
        if kind == "5":
            assert "lower than expected" not in message.get(58, ""), message
            self.next_in += seq == self.next_in and not self.announce_reset
            if self.logged_on and not self.leaving:
                self.send("5", [])
            if "beginning of the week" in message.get(58, ""):
                self.next_out, self.sent = 1, {}
            return self.on_closed()
        if seq < self.next_in:
            assert message.get(43) == "Y", f"{self.name} got a number again with no PossDupFlag: {message}"
            if kind == "4":
                self.next_in = max(self.next_in, int(message[36]))
        else:
            self.held[seq] = message
        while self.connection and (message := self.held.pop(self.next_in, None)):
            self.next_in = int(message[36]) if message[35] == "4" else self.next_in + 1
            if message[35] == "1":
                self.send("0", [(112, message[112])])
            elif message[35] not in ADMIN:
                self.on_report(message)
        self.held = {number: held for number, held in self.held.items() if number > self.next_in}
        if self.held and self.next_in > self.asked_to:
            self.asked_to = max(self.held)
            self.send("2", [(7, self.next_in), (16, 0)])
        if kind == "A":
            self.on_logon()

    def resend(self, first, last):
        start = first
        for seq in [*sorted(n for n in self.sent if first <= n <= last), last + 1]:
            if start < seq:
                self.write("4", start, [(123, "Y"), (36, seq)], [(43, "Y"), (122, stamp(self.world.now))])
            if seq <= last:
                kind, body, header, time = self.sent[seq]
                self.write(kind, seq, body, [*header, (43, "Y"), (122, stamp(time))])
            start = seq + 1
