from contextlib import closing

import pytest

from bridge.store.sqlite import Sqlite


@pytest.fixture
def engine(tmp_path):
    with closing(Sqlite.open(tmp_path / "bridge.db", fsync=False)) as engine:
        yield engine
