"""The bounds on the age of queued bytes, under a clock that the test moves."""

from bridge.daemon.ages import ReceiveQueue, SendQueue

MS = 10**6
WINDOW_MS = 5000
FULL = 128 << 10


class Reader:
    """Looks at a client's queue once every 50 ms."""

    def __init__(self):
        self.ms, self.handed, self.queue = 0, 0, ReceiveQueue(0, WINDOW_MS * MS)

    def look(self, handed, waiting, after_ms=50):
        self.ms, self.handed = self.ms + after_ms, self.handed + handed
        dry = self.queue.look(self.ms * MS, self.handed, waiting)
        return "dry" if dry else "stale" if self.queue.stale else "fresh"

    def looks(self, count, handed, waiting):
        return [self.look(handed, waiting) for _ in range(count)]


def test_burst_that_keeps_the_socket_full_for_a_minute_is_fresh_while_each_byte_is_read_soon():
    assert set(Reader().looks(1200, handed=FULL // 2, waiting=FULL)) == {"fresh"}


def test_backlog_is_stale_once_its_next_byte_may_be_older_than_the_window_and_until_it_is_gone():
    reader = Reader()
    assert reader.look(0, 150_000) == "fresh"
    states = [reader.look(1000, waiting) for waiting in range(149_000, 0, -1000)]
    assert states == ["fresh"] * 99 + ["stale"] * 50
    assert [reader.look(1000, 0), *reader.looks(5, 0, 0)] == ["stale"] * 5 + ["dry"]


def test_few_bytes_that_waited_through_a_stall_are_stale_and_the_socket_is_dry_as_soon_as_they_are_read():
    reader = Reader()
    assert [reader.look(0, 300, after_ms=WINDOW_MS + 1), reader.look(300, 0)] == ["stale", "dry"]


def test_socket_that_is_empty_only_between_the_senders_refills_is_not_dry():
    reader = Reader()
    assert reader.look(0, FULL, after_ms=WINDOW_MS + 1) == "stale"
    for _ in range(10):
        assert [reader.look(FULL, 0), *reader.looks(3, 0, 0)] == ["stale"] * 4
    assert reader.looks(2, 0, 0) == ["stale", "dry"]


def test_steady_trickle_does_not_keep_a_socket_stale():
    reader = Reader()
    reader.look(0, FULL, after_ms=WINDOW_MS + 1)
    assert [reader.look(FULL, 0), *reader.looks(5, 5000, 0)] == ["stale"] * 5 + ["dry"]


def test_steady_torrent_is_trusted_again_once_more_has_come_than_its_sender_can_have_held():
    reader = Reader()
    reader.look(0, FULL, after_ms=WINDOW_MS + 1)
    assert reader.looks(33, FULL, 0) == ["stale"] * 32 + ["dry"]


def test_what_waited_at_the_sender_through_a_shorter_stall_is_as_old_as_what_waited_here():
    reader = Reader()
    assert reader.look(0, FULL, after_ms=WINDOW_MS - 500) == "fresh"
    assert reader.looks(11, FULL, FULL) == ["fresh"] * 10 + ["stale"]


def test_age_of_a_send_queue_is_that_of_its_oldest_byte():
    queue = SendQueue()
    looks = [(0, 100, 100), (50, 200, 200), (100, 200, 101), (150, 200, 100), (200, 200, 0), (900, 300, 100)]
    assert [queue.look(*look) for look in looks] == [0, 50, 100, 100, 0, 0]
