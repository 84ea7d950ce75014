"""The expected moments are worked out from the calendar: Chicago is UTC-6 in winter and UTC-5 in summer."""

import pytest

from bridge.errors import LoadError
from tests.support.settings import settings, setup_of
from tests.support.wire import at


def hours(text):
    return setup_of(settings({"hours": text})).config.exchange_sessions["main"].hours


@pytest.mark.parametrize(
    ("text", "now", "is_open", "changes"),
    [
        ("cme", "2026-12-21T14:30:00", True, "2026-12-25T23:00:00"),
        ("cme", "2026-12-25T22:59:59", True, "2026-12-25T23:00:00"),
        ("cme", "2026-12-25T23:00:00", False, "2026-12-27T16:30:00"),
        ("cme", "2026-12-27T16:29:59", False, "2026-12-27T16:30:00"),
        ("cme", "2026-12-27T16:30:00", True, "2027-01-01T23:00:00"),
        # The clocks go forward on 14 March 2027, and back on 7 November.
        ("cme", "2027-03-12T23:00:00", False, "2027-03-14T15:30:00"),
        ("cme", "2027-03-14T15:30:00", True, "2027-03-19T22:00:00"),
        ("cme", "2027-11-05T22:00:00", False, "2027-11-07T16:30:00"),
        ("Sun 02:30 to Fri 17:00 America/Chicago", "2027-03-13T00:00:00", False, "2027-03-14T08:30:00"),
        ("Sun 01:30 to Fri 17:00 America/Chicago", "2027-11-06T00:00:00", False, "2027-11-07T06:30:00"),
        ("Sun 01:30 to Fri 17:00 America/Chicago", "2027-11-07T07:15:00", True, "2027-11-12T23:00:00"),
        ("Mon 14:30:05 to Mon 14:30:09 UTC", "2026-12-21T14:30:04", False, "2026-12-21T14:30:05"),
        ("Mon 14:30:05 to Mon 14:30:09 UTC", "2026-12-21T14:30:08", True, "2026-12-21T14:30:09"),
        ("Mon 14:30:09 to Mon 14:30:05 UTC", "2026-12-21T14:30:04", True, "2026-12-21T14:30:05"),
        ("monday 8:00  to  SATURDAY 6:00 Asia/Tokyo", "2026-12-20T22:00:00", False, "2026-12-20T23:00:00"),
    ],
)
def test_hours_say_whether_to_be_connected_and_until_when(text, now, is_open, changes):
    assert hours(text).at(at(now)) == (is_open, at(changes))


def test_always_never_closes():
    is_open, changes = hours("always").at(at("2026-12-26T12:00:00"))
    assert is_open and changes > at("2200-01-01T00:00:00")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *(
            (text, "should be always, cme, or two days with their times and a zone")
            for text in (
                "never",
                "Sun 10:30 to Fri 17:00",
                "Sun 10:30 - Fri 17:00 UTC",
                "10:30 to 17:00 UTC",
                "Sun 24:00 to Fri 17:00 UTC",
                "Sun 10:30:60 to Fri 17:00 UTC",
                "Sun 10 to Fri 17 UTC",
                "Sun 10:30 to Fry 17:00 UTC",
            )
        ),
        ("Sun 10:30 to Fri 17:00 CT", 'there is no time zone "CT"'),
        ("Sun 10:30 to Fri 17:00 America", 'there is no time zone "America"'),
        ("Sun 10:30 to Sunday 10:30:00 UTC", "opens and closes at the same time"),
        (["Sun", "Fri"], "should be"),
    ],
)
def test_bad_hours_are_told_why(text, cause):
    with pytest.raises(LoadError, match=f"exchange_sessions.main.hours: {cause}"):
        hours(text)


def test_gateways_own_hours_come_before_its_sessions():
    gateways = [
        {"segments": [64], "primary": "127.0.0.1:9890", "hours": "always"},
        {"segments": [84], "primary": "127.0.0.1:9891"},
    ]
    session = setup_of(settings({"hours": "cme", "gateways": gateways})).config.exchange_sessions["main"]
    assert [session.hours_of(each).at(at("2026-12-26T12:00:00"))[0] for each in session.gateways] == [True, False]
