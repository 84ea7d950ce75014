"""SQLite's WAL-reset bug needs one connection to commit while another checkpoints. No two of ours can."""

from contextlib import closing

import pytest

from bridge.errors import StoreError
from bridge.store.opening import connect_beside, open_journal, read_journal
from tests.support.journals import begun, three_commits


@pytest.fixture
def path(tmp_path):
    return tmp_path / "bridge.db"


@pytest.fixture
def journal(path):
    with closing(begun(open_journal(path, fsync=False))) as journal:
        yield journal


def write(engine, size=1):
    with engine.transaction():
        engine.query("INSERT OR REPLACE INTO archive VALUES (x'00', randomblob(?), 0)", (size,))


@pytest.mark.parametrize(("first", "second"), [("gateway", "archive"), ("archive", "gateway"), ("archive", "another")])
def test_nobody_commits_until_anothers_commit_has_finished_its_checkpoint(journal, path, monkeypatch, first, second):
    monkeypatch.setattr("bridge.store.sqlite.WRITE_WAIT_S", 0.01, raising=False)
    (link := path.with_name("link.db")).symlink_to(path)
    with closing(connect_beside(path)) as archive, closing(connect_beside(link)) as another:
        engines = {"gateway": journal._writer, "archive": archive, "another": another}
        query, sizes = engines[first].query, []

        def interrupted(sql, *more):
            rows = query(sql, *more)
            if sql == "COMMIT":  # SQLite gave its own write lock up before it began the checkpoint.
                sizes.append(path.stat().st_size)
                with pytest.raises(StoreError, match="another process has been writing it"):
                    write(engines[second])
            return rows

        monkeypatch.setattr(engines[first], "query", interrupted)
        write(engines[first], 3 << 20)
        assert sizes[0] > 3 << 20  # Only a checkpoint makes the database's own file grow.
        write(engines[second])


def test_failed_transaction_lets_the_next_writer_in(journal, path):
    with closing(connect_beside(path)) as archive:
        with pytest.raises(StoreError), archive.transaction():
            archive.query("DELETE FROM nowhere")
        three_commits(journal)
        journal.merge()
        assert archive.query("SELECT folded FROM run") == [(4,)]


def test_gateways_other_connection_never_writes(journal):
    changes = journal.engine.query("SELECT total_changes()")
    three_commits(begun(journal))
    journal.merge()
    journal.end()
    assert journal.engine.query("SELECT total_changes()") == changes


def test_reader_cannot_write_and_does_not_wait_for_a_writer(journal, path):
    with closing(read_journal(path)) as reader:
        with pytest.raises(StoreError, match="readonly"):
            write(reader.engine)
        with journal._writer.transaction(), reader.engine.transaction(), journal.engine.transaction():
            assert reader.engine.query("SELECT folded FROM run") == [(1,)]
