import pytest

from tests.simulator.peer import Venue


@pytest.fixture
def venue():
    return Venue()


@pytest.fixture
def peer(venue):
    return venue.logon()
