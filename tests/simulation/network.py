"""TCP as the simulation sees it: bytes come late and in pieces, and a drop loses those on their way."""


class Pipe:
    """One direction of a connection."""

    def __init__(self, deliver, closed):
        self.deliver, self.closed = deliver, closed
        self.data, self.closing, self.ended = b"", False, False


class Connection:
    """Each side gives a function that takes bytes and one that is told of the close."""

    def __init__(self, network, near, far):
        self.to_near, self.to_far = Pipe(*near), Pipe(*far)
        network.connections.append(self)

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
    def __init__(self, random):
        self.random, self.connections = random, []

    def write(self, pipe, data):
        if not pipe.closing:
            pipe.data += data

    def move(self):
        """Deliver some of what waits, in a random order."""
        random = self.random
        pipes = [p for c in self.connections for p in (c.to_near, c.to_far) if not p.ended and (p.data or p.closing)]
        random.shuffle(pipes)
        for pipe in pipes:
            if pipe.ended or random.random() < 0.2:
                continue
            if pipe.data:
                size = len(pipe.data) if random.random() < 0.7 else random.randint(1, len(pipe.data))
                piece, pipe.data = pipe.data[:size], pipe.data[size:]
                pipe.deliver(piece)
            else:
                pipe.ended = True
                pipe.closed()
        self.connections = [c for c in self.connections if not (c.to_near.ended and c.to_far.ended)]
        return bool(pipes)
