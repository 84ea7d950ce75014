import pytest
from hypothesis import HealthCheck, settings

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
