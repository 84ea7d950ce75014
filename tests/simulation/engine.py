"""A client's FIX engine: it stores what it sends, fills gaps, and hands reports on in order."""

from tests.simulation.configuration import HOME, SECOND_PASSWORD
from tests.simulation.referee.wires import ADMIN, FixReader, time_text
from tests.support.settings import CLIENT_KEY_ID, CLIENT_SECRET, PASSWORD
from tests.support.wire import SECOND, encode, signed

ASK_AGAIN_NS = 4 * SECOND
LOGON_WAIT_NS = 12 * SECOND


class Engine:
    def __init__(self, world, name, application):
        self.world, self.name, self._application = world, name, application
        own = world.settings["clients"][name]
        self.is_plain, self.always_resets = "dialect" in own, own["reset_on_logon"] == "always"
        self.begin_string = "FIX.4.4" if own.get("dialect") == "fix44" else "FIX.4.2"
        self.is_tolerant = world.has("fault tolerance") and not self.is_plain
        self._signs, self._has_second_key = world.has("signed logons") and "prices" not in own, "second_key" in own
        self._confirms = not self.is_plain and world.random.random() < 0.8
        self.heartbeat_s = world.random.choice([5, 5, 30])
        self.host, self.away_until = HOME, 0
        self.connection = self.backup = None
        self.logged_on = self.leaving = self.is_mute = self.left_cleanly = False
        self.habits = set()  # the ways in which it is to misbehave when it next has the chance
        self.start_again(announce=False)

    def start_again(self, announce):
        self.next_out = self.next_in = 1
        self.sent, self._held, self.announces_reset = {}, {}, announce

    # Connecting and leaving.

    def connect(self):
        self._reader, self._held, self._asked_at, self._opened = FixReader(), {}, 0, self.world.now
        self.leaving = self.is_mute = False
        self.connection, _ = self.world.gateway.accept(self.host, self._on_data, self.hang_up)
        if self.connection:
            if self.announces_reset or self.always_resets:
                self.start_again(self.announces_reset)
            self._send_logon("U" if self.is_tolerant else "N")

    def logon(self, seq, indicator, more=()):
        """The whole message, as a dict."""
        tags = self.header("A", seq) | {49: f"{self.name}007{indicator}", 98: 0, 108: self.heartbeat_s} | dict(more)
        if self._signs and not self._has_second_key:
            return tags | signed(tags, CLIENT_KEY_ID, CLIENT_SECRET)
        password = self.world.random.choice([PASSWORD, SECOND_PASSWORD]) if self._has_second_key else PASSWORD
        return tags | ({554: password} if self.begin_string == "FIX.4.4" else {95: len(password), 96: password})

    def _send_logon(self, indicator):
        self.write(self.encode(self.logon(self.take_number(), indicator, {141: "Y" if self.announces_reset else None})))

    def reset_in_session(self):
        self.start_again(announce=True)
        self.logged_on, self._asked_at, self._opened = False, 0, self.world.now
        self._send_logon("P" if self.is_tolerant else "N")

    def log_out(self):
        self.leaving = True
        self.send("5", [])

    def hang_up(self):
        if self.connection:
            self.connection.close_far()
        self.connection, self.logged_on = None, False
        self.away_until = max(self.away_until, self.world.now + self.world.random.choice([1, 1, 3, 30]) * SECOND // 5)

    # Sending.

    def take_number(self):
        self.next_out += 1
        return self.next_out - 1

    def header(self, kind, seq):
        tags = {35: kind, 34: seq, 52: time_text(self.world.now), 49: f"{self.name}007{'NP'[self.is_tolerant]}"}
        return tags | {
            50: self.name,
            56: "CME",
            57: "G",
            142: "US",
            369: str(self.next_in - 1) if self._confirms else None,
        }

    def encode(self, tags, body=()):
        return encode([*tags.items(), *body], self.begin_string)

    def compose(self, kind, seq, body, header=()):
        return self.encode(self.header(kind, seq) | dict(header), body)

    def write(self, wire):
        self._last_sent = self.world.now
        if self.connection and not self.is_mute:
            self.connection.to_near.write(wire)

    def send(self, kind, body, header=()):
        """Like QuickFIX, it takes business messages while it is away, and sends them when asked for the gap."""
        seq = self.take_number()
        if kind not in ADMIN:
            self.sent[seq] = (kind, body, header, self.world.now)
        if kind in ADMIN or self.logged_on:
            wire = self.compose(kind, seq, body, header)
            if "garbles" in self.habits and kind not in ADMIN:
                self.habits.remove("garbles")
                wire = wire[:-4] + b"%03d\x01" % ((int(wire[-4:-1]) + 1) % 256)
            self.write(wire)
        return seq

    def _resend(self, first, last):
        now, start = time_text(self.world.now), first
        stored = [] if "skips requests" in self.habits else sorted(n for n in self.sent if first <= n <= last)
        self.habits.discard("skips requests")
        for seq in [*stored, last + 1]:
            if start < seq:
                self.write(self.compose("4", start, [(123, "Y"), (36, seq)], {43: "Y", 122: now}))
            if seq <= last:
                kind, body, header, time = self.sent[seq]
                self.write(self.compose(kind, seq, body, {**dict(header), 43: "Y", 122: time_text(time)}))
            start = seq + 1

    def tick(self):
        now = self.world.now
        if self.backup and now - self._backup_sent >= (self.heartbeat_s - 1) * SECOND:
            self.send_on_backup("0")
        if self.connection is None:
            if now >= self.away_until and not self.backup:
                self.connect()
        elif not self.logged_on:
            if now - self._opened > LOGON_WAIT_NS:
                self.hang_up()
        elif self._held and now - self._asked_at > ASK_AGAIN_NS:
            self._ask()
        elif now - self._last_sent >= (self.heartbeat_s - 1) * SECOND:
            self.send("0", [])

    # Receiving.

    def _on_data(self, data):
        for message in filter(None, self._reader.feed(data)):
            if self.connection and not self.is_mute:
                self._receive(message)

    def _receive(self, message):
        kind, seq = message[35], int(message[34])
        if kind == "5":
            return self._on_logout(message, seq)
        if kind == "A":
            self._on_logon(seq)
        elif self.announces_reset:
            return  # numbered before the reset that we have asked for
        if kind == "2" and 43 not in message and "ignores resend requests" not in self.habits:
            self._resend(int(message[7]), min(int(message[16]) or self.next_out, self.next_out - 1))
        if seq >= self.next_in:
            self._held[seq] = message
        elif 43 not in message:
            self.announces_reset = True
            return self.hang_up()
        elif kind == "4":
            self.next_in = max(self.next_in, int(message[36]))
        self._release()
        if kind == "A":
            self._application.on_logon()

    def _on_logon(self, seq):
        if "ignores the gap" in self.habits and self.left_cleanly and not self.announces_reset:
            self.next_in = max(self.next_in, seq)
            self.habits.add("owes a reset")
            self.world.referee.injected("gap ignored", self.name)
        self.habits -= {"ignores the gap", "ignores resend requests", *["owes a reset"] * self.announces_reset}
        self.logged_on, self.announces_reset, self.left_cleanly = True, False, False

    def _on_logout(self, message, seq):
        text = message.get(58, "")
        self.left_cleanly = self.leaving and seq == self.next_in and not self._held
        self.next_in += seq == self.next_in and not self.announces_reset
        if self.logged_on and not self.leaving:
            self.send("5", [])
        if "beginning of the week" in text:
            self.next_out, self.sent = 1, {}
        elif "lower than expected" in text and not self.logged_on:
            self.announces_reset = True
        self.hang_up()

    def _release(self):
        while self.connection and (message := self._held.pop(self.next_in, None)):
            self.next_in = int(message[36]) if message[35] == "4" else self.next_in + 1
            if message[35] == "1":
                self.send("0", [(112, message[112])])
            elif message[35] not in ADMIN:
                self._application.on_report(message)
        if self._held:
            self._held = {number: held for number, held in self._held.items() if number > self.next_in}
        if not self._held:
            self._asked_at = 0
        elif not self._asked_at:
            self._ask()

    def _ask(self):
        self._asked_at = self.world.now
        self.send("2", [(7, self.next_in), (16, 0)])

    # A fault-tolerant client's second connection.

    def connect_backup(self):
        self._backup_reader = FixReader()
        self.backup, _ = self.world.gateway.accept(self.host, self._on_backup_data, self._on_backup_closed)
        if self.backup:
            self._backup_sent = self.world.now
            self.backup.to_near.write(self.encode(self.logon(0, "U")))

    def send_on_backup(self, kind, body=()):
        self._backup_sent = self.world.now
        self.backup.to_near.write(self.compose(kind, 0, body, {49: f"{self.name}007B", 142: None, 369: None}))

    def _on_backup_closed(self):
        self.backup.close_far()
        self.backup = None

    def _on_backup_data(self, data):
        for message in filter(None, self._backup_reader.feed(data)):
            if self.backup and message[34] != "0" and message[35] == "0":
                self._take_over()
            if self.backup is None and self.connection:
                self._receive(message)

    def _take_over(self):
        if self.connection:
            self.connection.close_far()
        self.connection, self.backup, self._reader = self.backup, None, self._backup_reader
        self.connection.to_far.deliver, self.connection.to_far.closed = self._on_data, self.hang_up
        self.logged_on, self.is_mute, self.leaving = True, False, False
