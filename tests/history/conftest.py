from contextlib import closing

import pytest

from bridge.store.opening import open_journal
from tests.support.desk import Desk
from tests.support.rig import Rig
from tests.support.settings import client, settings


@pytest.fixture
def trading(location, tmp_path):
    """AAA and BBB logged on, with a journal on each engine, and a `desk` that reads it."""
    data = settings(clients={"AAA": client(), "BBB": client()}, archive=str(tmp_path / "archive"))
    with closing(open_journal(location, fsync=False)) as journal:
        rig = Rig(data, journal=journal).ready()
        with closing(Desk(rig, location)) as rig.desk:
            yield rig
