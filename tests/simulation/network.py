"""TCP as the simulation sees it: bytes come late and in pieces, and a drop loses those on their way."""

TRICKLE_BYTES = 400


class Pipe:
    """One direction of a connection."""

    def __init__(self, deliver, closed):
        self.deliver, self.closed = deliver, closed
        self.data, self.closing, self.ended = b"", False, False
        self.paused_until = 0
        self.trickles = False  # its reader has fallen behind, and takes a little at each tick until it is empty

    def write(self, data):
        if not self.closing:
            self.data += data

    def pass_on(self, random, unevenly):
        """Deliver some bytes, or the close that comes behind them."""
        if self.data:
            size = random.randint(1, len(self.data)) if unevenly and random.random() < 0.2 else len(self.data)
            size = min(size, TRICKLE_BYTES) if self.trickles else size
            piece, self.data = self.data[:size], self.data[size:]
            self.trickles = self.trickles and bool(self.data)
            self.deliver(piece)
        else:
            self.ended = True
            self.closed()


class Connection:
    """The near side is the gateway. Each side gives a function that takes bytes and one that is told of the close."""

    def __init__(self, network, near, far):
        self.to_near, self.to_far = Pipe(*near), Pipe(*far)
        network.pipes += (self.to_near, self.to_far)

    def close_near(self):
        self.to_near.ended, self.to_far.closing = True, True

    def close_far(self):
        self.to_far.ended, self.to_near.closing = True, True

    def cut(self, random):
        for pipe in (self.to_near, self.to_far):
            pipe.data, pipe.closing = pipe.data[: random.randint(0, len(pipe.data))], True

    @property
    def alive(self):
        return not (self.to_near.closing or self.to_far.closing)


class Network:
    def __init__(self, world):
        self._world, self.pipes = world, []

    def move(self, first, unevenly):
        """Deliver some of what waits, in a random order. Returns False if nothing waited."""
        random, now = self._world.random, self._world.now
        if first:
            self.pipes = [pipe for pipe in self.pipes if not pipe.ended]
        pipes = [p for p in self.pipes if (p.data or p.closing) and p.paused_until <= now and (first or not p.trickles)]
        random.shuffle(pipes)
        for pipe in pipes:
            if not (pipe.ended or pipe.paused_until > now or (unevenly and random.random() < 0.2)):
                pipe.pass_on(random, unevenly)
        return any(not pipe.ended for pipe in pipes)
