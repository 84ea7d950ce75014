"""The message log, a page at a time."""

import math

from bridge.history.message_log import message_log
from bridge.history.messages import START, Place, Selection
from bridge.history.search import Filter
from tests.support.rig import CODEC

ANY_TIME = Filter()


def search(rig, times=ANY_TIME, deadline=math.inf, forwards=False, **filters):
    """The names that are found, and how many answers that took."""
    selection, pages = Selection(rig.setup.config, CODEC.layout, **filters), []
    while not pages or pages[-1]["more"]:
        cursor = Place.parse(pages[-1]["cursor"]) if pages else None
        places = (None, cursor or START) if forwards else (cursor, None)
        pages.append(rig.desk.ask(message_log, selection, times, *places, 100, deadline=deadline))
        assert len(pages) < 500
    return [each["name"] for page in pages for each in page["messages"]], len(pages)


def test_search_for_a_rare_message_stops_when_its_time_is_up_and_goes_on_from_its_cursor(trading):
    for n in range(10):
        trading.working(f"11=N{n}", n + 1)
    for forwards in (False, True):
        names, answers = search(trading, deadline=0, forwards=forwards, types=["500"])
        assert names == ["Negotiate500"] and answers > 2


def test_messages_are_found_by_text_and_by_time(trading):
    trading.working("11=Early", 82807241412)
    trading.wait(1)
    trading.working("11=Late")
    assert search(trading, text="EARLY", link="S01")[0] == ["ExecutionReportNew522", "NewOrderSingle514"]
    assert len(search(trading, text="|11=early|")[0]) == len(search(trading, text="82807241412")[0]) == 2
    assert len(search(trading, types=["514"])[0]) == 2
    assert len(search(trading, Filter(since_ns=trading.now), types=["514"])[0]) == 1
    assert search(trading, Filter(before_ns=trading.now), text="late")[0] == []
