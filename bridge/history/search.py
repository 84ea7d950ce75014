"""Searching the journal and its archived weeks for a limited time, so that an answer never keeps anyone waiting.

A search is an iterator of `Visit`s. It also yields places where it found nothing, so that `take_page` can stop it when
the time is up, say how far it came, and give a cursor from which the next search goes on.
"""

import time
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from bridge.config import Config
from bridge.fix.values import format_timestamp
from bridge.history.messages import Place
from bridge.sbe.codec import Codec
from bridge.store.journal import ALL_TIME, Journal, read_week
from bridge.store.rows import LogRow, Sifted
from bridge.store.week_files import Missing, WeekFile, list_weeks
from bridge.store.whole_log import WholeLog

Data = dict[str, Any]
Item = TypeVar("Item")

GLOBEX = "globex"  # the unit of every price at CME, and of an iLink 2 client's

_LOOK_AHEAD_S = 0.01  # past a full page, to learn whether it is the last
_BYTES_IN_A_READ = 1 << 20
_FEWEST_ROWS, _MOST_ROWS = 8, 512  # in a read
_PAST_EVERY_MESSAGE = 10**9 - 1  # as a position in a commit


class Filter(NamedTuple):
    """What the user asked for. An empty text or client stands for any."""

    client: str = ""
    text: str = ""
    since_ns: int = ALL_TIME[0]
    before_ns: int = ALL_TIME[1]

    @property
    def needle(self) -> bytes:
        """The text, to be sought in stored bytes that have been put in lower case."""
        return self.text.encode("latin-1", "replace").lower()

    def passes(self, client: str, *names: str) -> bool:
        """Whether an item is the client's, and has the text in one of its names or in its client's."""
        return self.client in ("", client) and self.text.lower() in "\n".join((client, *names)).lower()


class Visit(NamedTuple, Generic[Item]):
    cursor: object
    time_ns: int
    item: Item | None


class Page(NamedTuple, Generic[Item]):
    items: list[Item]
    cursor: str
    more: bool
    searched_to_ns: int

    def progress(self) -> Data:
        searched_to = format_timestamp(self.searched_to_ns) if self.more else None
        return {"cursor": self.cursor, "more": self.more, "searched_to": searched_to}


class Budget(NamedTuple):
    """A search stops at a deadline, but not before it has had some of the processor, however busy the machine is."""

    deadline: float  # of the monotonic clock
    least_until: float  # of this process's own processor time

    def is_spent(self) -> bool:
        return time.monotonic() >= self.deadline and time.process_time() >= self.least_until


def take_page(visits: Iterable[Visit[Item]], start: object, limit: int, budget: Budget) -> Page[Item]:
    """Up to `limit` items, or those found within the budget. It always gets past `start`."""
    items: list[Item] = []
    cursor, time_ns = start, 0
    for visit in visits:
        is_one_too_many = len(items) == limit and visit.item is not None
        if is_one_too_many or (cursor != start and budget.is_spent()):
            return Page(items, str(cursor), True, time_ns)
        cursor, time_ns = visit.cursor, visit.time_ns
        if visit.item is not None:
            items.append(visit.item)
            if len(items) == limit:
                budget = Budget(0, time.process_time() + _LOOK_AHEAD_S)
    return Page(items, str(cursor), False, time_ns)


def price_units_of(config: Config) -> dict[str, str]:
    """The setting `prices` of each client with standard messages."""
    return {name: client.prices for name, client in config.clients.items() if client.prices}


class Source:
    """All that one search reads from."""

    def __init__(
        self,
        journal: Journal,
        folder: Path,
        codec: Codec,
        account_tag: int,
        price_units: Mapping[str, str],
        budget: Budget,
    ) -> None:
        self.price_units = price_units
        self.journal = journal
        journal.archive_folder = folder
        self.codec = codec
        self.account_tag = account_tag
        self.budget = budget
        self.log = WholeLog(journal, folder)
        self.weeks = list_weeks(journal.engine)
        self._folder = folder
        self._files: dict[WeekFile, Journal | None] = {}

    def close(self) -> None:
        for file in filter(None, self._files.values()):
            file.close()

    def week_file(self, week: WeekFile) -> Journal | None:
        """None for a file that is missing, which is then noted in `log.missing`."""
        if week not in self._files:
            try:
                self._files[week] = read_week(self._folder, week)
            except Missing as error:
                self._files[week] = None
                if str(error) not in self.log.missing:
                    self.log.missing.append(str(error))
        return self._files[week]

    def record(self, row_id: int) -> LogRow | None:
        week = next((each for each in self.weeks if each.first_id <= row_id <= each.last_id), None)
        journal = self.week_file(week) if week else self.journal
        return journal.record_if_kept(row_id) if journal else None

    def scan(
        self,
        beyond: Place,
        wanted: Filter,
        test: Callable[[bytes], object],
        visits_in: Callable[[LogRow], Iterable[Visit[Item]]],
        *,
        backwards: bool = True,
    ) -> Iterator[Visit[Item]]:
        """Search the commits within the filter's times, from that of `beyond` on.

        `test` is a quick look at a commit's stored bytes, and `visits_in` searches one that has passed it.
        """
        for journal, span in self._spans(beyond.row, wanted, backwards):
            ids = _within_times(journal, span, wanted)
            for last_id, sifted in _sift(journal, ids[::-1] if backwards else ids, test):
                for record in reversed(sifted.passed) if backwards else sifted.passed:
                    yield from visits_in(record)
                if backwards:
                    yield Visit(Place(last_id, 0), sifted.first_ns, None)
                else:
                    yield Visit(Place(last_id, _PAST_EVERY_MESSAGE), sifted.last_ns, None)

    def _spans(self, start: int, wanted: Filter, backwards: bool) -> Iterator[tuple[Journal, range]]:
        """Each file that may have something, with the ids to read in it."""
        spans: list[tuple[int, int, WeekFile | None]] = [(week.first_id, week.last_id, week) for week in self.weeks]
        spans.append((self.weeks[-1].last_id + 1 if self.weeks else 1, self.journal.last_row, None))
        for first, last, week in reversed(spans) if backwards else spans:
            ids = range(first, min(start, last) + 1) if backwards else range(max(start, first), last + 1)
            is_out_of_time = week and (week.last_ns < wanted.since_ns or week.first_ns >= wanted.before_ns)
            if ids and not is_out_of_time and (journal := self.week_file(week) if week else self.journal):
                yield journal, ids


def _within_times(journal: Journal, ids: range, wanted: Filter) -> range:
    """Commits are in the order of their times, unless the clock was set back, so a time is found by halving."""

    def first_at(time_ns: int) -> int:
        return bisect_left(ids, time_ns, key=lambda row: journal.sift(row, row, lambda _: False).first_ns)

    start = first_at(wanted.since_ns) if wanted.since_ns != ALL_TIME[0] else 0
    return ids[start : first_at(wanted.before_ns) if wanted.before_ns != ALL_TIME[1] else None]


def _sift(journal: Journal, ids: range, test: Callable[[bytes], object]) -> Iterator[tuple[int, Sifted]]:
    """What each read found, after the id at its far end. A commit may be small or large, so the reads adapt."""
    count = _FEWEST_ROWS
    while part := ids[:count]:
        ids = ids[count:]
        sifted = journal.sift(min(part[0], part[-1]), max(part[0], part[-1]), test)
        yield part[-1], sifted
        count = max(_FEWEST_ROWS, min(2 * count, _MOST_ROWS, count * _BYTES_IN_A_READ // sifted.size))
