import os

import pytest
from hypothesis import HealthCheck, settings

# The tests start hundreds of processes. Without cached bytecode, each would spend half of its start compiling.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
pytest.register_assert_rewrite("tests.support")

from tests.support.rig import Rig  # noqa: E402
from tests.support.settings import client  # noqa: E402
from tests.support.settings import settings as gateway_settings  # noqa: E402

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture
def gateway():
    """One client and one exchange connection, both logged on."""
    return Rig().ready()


@pytest.fixture
def shared():
    """Two clients on one exchange session, with no default client."""
    return Rig(gateway_settings(clients={"AAA": client(), "BBB": client()})).ready()


@pytest.fixture(scope="session")
def postgres():
    from tests.support.postgres import Server

    with Server() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def location(request, tmp_path):
    """Of a new journal, on each engine."""
    return tmp_path / "bridge.db" if request.param == "sqlite" else request.getfixturevalue("postgres").new_location()
