"""`messages`. It only reads the journal, and needs none of the configuration's secrets."""

import json
import os
import select
import sys
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path

from bridge.config import load_config
from bridge.history.lines import line_of
from bridge.history.messages import END, START, Place, Selection, as_data
from bridge.routing.setup import layout_of
from bridge.sbe.codec import Codec
from bridge.step import Entry
from bridge.store.journal import Journal
from bridge.store.opening import read_journal
from bridge.store.whole_log import WholeLog

LAST_WHEN_FOLLOWING = 10
POLL_MS = 200

_Form = Callable[[int, Entry], str]  # gives the line for a message and its time


def _ahead_of_last(log: WholeLog, selection: Selection, count: int) -> Place:
    """The place after which the last `count` wanted messages come."""
    for seen in selection.read(log, END, backwards=True):
        if count == 0:
            return seen.place
        count -= seen.wanted is not None
    return START


def _pause() -> None:
    """Raises BrokenPipeError once nobody reads the output, so that an idle `--follow | head` ends too."""
    output = select.poll()
    output.register(sys.stdout, select.POLLERR | select.POLLHUP)
    if output.poll(POLL_MS):
        raise BrokenPipeError


def _print_messages(
    journal: Journal, archive: Path, selection: Selection, text: _Form, last: int | None, follow: bool
) -> None:
    place = START if last is None else None
    while True:
        journal.load_history()
        log = WholeLog(journal, archive)
        place = place or _ahead_of_last(log, selection, last or 0)
        for seen in selection.read(log, place):
            place = seen.place
            if seen.wanted:
                print(text(seen.time_ns, seen.wanted))
        sys.stdout.flush()
        for missing in log.missing:
            print(f"not read: {missing}", file=sys.stderr)
        if not follow:
            return
        _pause()


def show_messages(
    path: Path, client: str | None, link: str | None, types: list[str], last: int | None, *, follow: bool, as_json: bool
) -> None:
    config = load_config(path, secrets=())
    codec = Codec(layout_of(config))
    selection = Selection(config, codec.layout, client, link, types)

    def text(time_ns: int, entry: Entry) -> str:
        return json.dumps(as_data(codec, time_ns, entry)) if as_json else line_of(codec, time_ns, entry)

    if follow and last is None:
        last = LAST_WHEN_FOLLOWING
    try:
        with closing(read_journal(config.store, on_replica=partial(print, file=sys.stderr))) as journal:
            _print_messages(journal, config.archive, selection, text, last, follow)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # Python flushes the output again as it exits.
    except KeyboardInterrupt:
        if not follow:
            raise
