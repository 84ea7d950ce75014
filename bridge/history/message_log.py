"""One page of the message log."""

from collections.abc import Iterator

from bridge.history.messages import END, Place, Seen, Selection, as_data
from bridge.history.search import Data, Filter, Source, Visit, take_page
from bridge.store.rows import LogRow


def message_log(
    source: Source, selection: Selection, times: Filter, before: Place | None, after: Place | None, limit: int
) -> Data:
    """The newest first, or with `after` the oldest. `cursor` is where the search stopped."""
    start, backwards = after or before or END, after is None

    def visits_in(record: LogRow) -> Iterator[Visit[Seen]]:
        for seen in selection.read_commit(source.log, record, start, backwards=backwards):
            yield Visit(seen.place, seen.time_ns, seen if seen.wanted else None)

    visits = source.scan(start, times, selection.may_be_in, visits_in, backwards=backwards)
    page = take_page(visits, start, limit, source.budget)
    found = [
        {"cursor": str(place), **as_data(source.codec, time_ns, entry)} for place, time_ns, entry in page.items if entry
    ]
    return {"messages": found, **page.progress(), "missing": source.log.missing}
