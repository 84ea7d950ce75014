import pytest

from bridge.cli.starter import write_starter
from bridge.rehearsal.scenarios import load_suite


@pytest.fixture(scope="session")
def suite():
    return load_suite()


@pytest.fixture
def config(tmp_path):
    """What `init` writes."""
    return write_starter(tmp_path / "firm")
