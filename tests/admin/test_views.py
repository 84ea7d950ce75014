"""What is hard to bring about in a real process: the views, over the scripted core."""

from types import SimpleNamespace

from bridge.admin import views
from bridge.routing import link_controls
from tests.support.rig import Rig, segmented
from tests.support.settings import settings


def views_of(rig):
    service = SimpleNamespace(core=rig.core, journal=rig.journal)
    return views.Views(service, None, None), service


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
