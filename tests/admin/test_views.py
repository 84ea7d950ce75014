"""What is hard to bring about in a real process: the views, over the scripted core."""

import asyncio
from types import SimpleNamespace

import pytest

from bridge.admin import views
from bridge.daemon.service import NotLeading
from bridge.history.messages import Place
from bridge.routing import link_controls
from tests.support.rig import Rig, segmented
from tests.support.settings import settings


def views_of(rig):
    service = SimpleNamespace(core=rig.core, journal=rig.journal)
    return views.Views(service, None), service


def test_health_counts_only_the_links_that_are_wanted():
    rig = Rig(segmented()).ready()
    health = views_of(rig)[0].health
    rig.exchanges[9891].drop()
    assert health()["exchange"] == "degraded"
    rig.control(link_controls.disconnect, "S01/84")
    assert health()["exchange"] == "up"
    rig.exchange.drop()
    assert health()["exchange"] == "down"


def test_link_outside_its_hours_is_off_and_the_gateway_is_healthy():
    rig = Rig(settings({"hours": "Tue 10:00 to Wed 10:00 UTC"}))
    (link,) = views.links_of(rig.core)
    assert (link["state"], link["wanted"]) == ("outside hours", False)
    assert views_of(rig)[0].health() == {"status": "ok", "role": "leader", "exchange": "off"}


def test_link_says_how_long_reports_have_been_held(gateway):
    request = gateway.working()
    gateway.exchange.next_out += 1
    gateway.exchange.fill(request)
    gateway.wait(2)
    assert [link["reports_held_s"] for link in views.links_of(gateway.core)] == [2]


def search(view, before=None):
    return view.messages(client=None, link=None, types="500", limit=100, before=before, after=None)


def test_search_for_a_rare_message_stops_at_its_limit_and_goes_on_from_its_cursor(gateway, monkeypatch):
    monkeypatch.setattr(views, "MAX_MESSAGES_SEARCHED", 5)
    gateway.working()
    view = views_of(gateway)[0]
    pages = [asyncio.run(search(view))]
    while pages[-1]["more"]:
        pages.append(asyncio.run(search(view, Place.parse(pages[-1]["cursor"]))))
    assert len(pages) > 2 and [each["name"] for page in pages for each in page["messages"]] == ["Negotiate500"]


def test_search_lets_the_loop_turn_and_ends_if_the_journal_is_lost_meanwhile(gateway, monkeypatch):
    monkeypatch.setattr(views, "_TURN_S", 0)
    view, service = views_of(gateway)

    async def lose_the_journal_during_a_search():
        asyncio.get_running_loop().call_soon(setattr, service, "core", None)
        await search(view)

    with pytest.raises(NotLeading, match="lost its journal"):
        asyncio.run(lose_the_journal_during_a_search())
