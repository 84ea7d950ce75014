"""Archiving moves the `archive` table's entries too, so that nothing grows for good but the weeks' files."""

import os
import sqlite3
from contextlib import closing

import pytest

from bridge.config.week import DEFAULT_WEEK
from bridge.errors import ArchiveMissing, StoreError
from bridge.history.trace import Tracer
from bridge.step import Effects, Step
from bridge.store import paging, pruning, week_files
from bridge.store.opening import connect_beside, open_journal, read_journal
from bridge.store.schema import TABLES
from bridge.store.weeks import archive_journal, archive_weeks
from bridge.store.whole_log import WholeLog
from tests.support.journals import step
from tests.support.rig import MONDAY, Rig, replace
from tests.support.rig import order as new_order
from tests.support.settings import client, settings
from tests.support.wire import SECOND, stamp

WEEK_S = 7 * 86400
BUST = {"OrdStatus": "H", "ExecType": "H", "LastQty": 5}
QUOTE = "35=i|117=Q{0}|9771=MM1|204=1|9702=2|1028=N|296=1|302=S1|304=1|295=1|299=E{0}|107=ESH7|132=599975|134=5"


def monday(week):
    return MONDAY + week * WEEK_S * SECOND


@pytest.fixture
def journal(location, tmp_path):
    """Entries of three weeks, of which the last is the present one. All are in one merge."""
    with closing(open_journal(location, fsync=False)) as journal:
        journal.archive_folder = tmp_path / "archive"
        journal.begin(Step(monday(0)))
        journal.commit(step(monday(0), archive={"": "empty", "old": 0, "twice": 0, "still in use": 0}))
        journal.commit(step(monday(1), archive={"newer": 1}))
        journal.commit(step(monday(1), archive={"twice": 1}))
        journal.commit(step(monday(2), archive={"still in use": 2}))
        journal.merge()
        yield journal


@pytest.fixture
def archive(location, tmp_path):
    """Archives every week before one."""
    return lambda week=2: archive_weeks(location, tmp_path / "archive", DEFAULT_WEEK, 0, monday(week))


def keys(engine):
    return sorted(key.decode() for (key,) in engine.query("SELECT key FROM archive"))


@pytest.fixture
def entries_in(tmp_path):
    def read(week):
        with closing(read_journal(tmp_path / "archive" / week.name)) as file:
            return keys(file.engine)

    return read


def test_entry_moves_to_the_week_that_last_wrote_it(journal, archive, entries_in, monkeypatch):
    monkeypatch.setattr(paging, "_KEYS_IN_A_READ", 2)
    assert [entries_in(week) for week in archive()] == [["", "old"], ["newer", "twice"]]
    names = ["", "old", "newer", "twice", "still in use", "never"]
    assert [journal.archived(name) for name in names] == [None, None, None, None, 2, None]
    assert [journal.archived_long_ago(name) for name in names] == ["empty", 0, 1, 1, 2, None]


def test_newest_value_of_a_key_wins_wherever_it_is(journal, archive):
    archive()
    effects = Effects(journal, monday(2))
    effects.archive("old", "again")
    assert effects.archived_long_ago("old") == "again"
    journal.commit(effects.end_step())
    assert effects.archived_long_ago("old") == "again"
    journal.merge()
    archive(3)
    assert (keys(journal.engine), effects.archived_long_ago("old")) == ([], "again")


@pytest.mark.parametrize("contents", [None, b"", b"not a database" * 100, "the other week", "cut short"])
def test_week_that_cannot_be_read_matters_only_if_the_key_is_not_found(journal, archive, contents):
    older, newer = (journal.archive_folder / week.name for week in archive())
    spoilt = {"the other week": older.read_bytes(), "cut short": newer.read_bytes()[:10_000]}.get(contents, contents)
    newer.unlink() if spoilt is None else newer.write_bytes(spoilt)
    open_files = len(os.listdir("/dev/fd"))
    assert (journal.archived_long_ago("old"), journal.archived_long_ago("still in use")) == (0, 2)
    with pytest.raises(ArchiveMissing, match=newer.name) as raised:
        journal.archived_long_ago("newer")
    assert not isinstance(raised.value, StoreError) and len(os.listdir("/dev/fd")) <= open_files


def test_search_says_so_when_it_stops_at_its_limit(journal, archive, monkeypatch):
    archive()
    monkeypatch.setattr(week_files, "MAX_WEEKS_SEARCHED", 1)
    assert journal.archived_long_ago("newer") == 1
    with pytest.raises(ArchiveMissing, match="only the latest 1 of the 2 archived weeks"):
        journal.archived_long_ago("old")


def before_entries_are_deleted(journal, location, action):
    """Archive, and act once between the check of the first week's entries and their deletion."""
    with closing(read_journal(location)) as reader, closing(connect_beside(location)) as writer:
        query, transaction, statements, waiting = writer.query, writer.transaction, [""], [action]

        def noted(sql, *more):
            statements.append(sql)
            return query(sql, *more)

        def interrupted(**options):
            if statements[-1].startswith("SELECT key, value, log_id FROM archive") and waiting:
                waiting.pop()()
            return transaction(**options)

        writer.query, writer.transaction = noted, interrupted
        archive_journal(reader, journal.archive_folder, DEFAULT_WEEK, 0, monday(2), None, writer)
        assert not waiting


def test_key_that_the_gateway_writes_during_the_move_keeps_its_new_value(journal, location):
    def rewrite():
        journal.commit(step(monday(2), archive={"old": "rewritten"}))
        journal.merge()

    before_entries_are_deleted(journal, location, rewrite)
    assert keys(journal.engine) == ["old", "still in use"] and journal.archived("old") == "rewritten"


@pytest.mark.parametrize("location", ["postgresql"], indirect=True)
def test_move_does_not_wait_for_a_key_that_the_gateway_is_merging(journal, archive, location):
    def start_merging():
        journal._writer.query("BEGIN")
        journal._writer.query("UPDATE archive SET log_id = 9 WHERE key = ?", (b"old",))

    before_entries_are_deleted(journal, location, start_merging)
    journal._writer.query("ROLLBACK")
    assert keys(journal.engine) == ["old", "still in use"]
    assert archive() == [] and keys(journal.engine) == ["still in use"]


def test_move_that_is_cut_short_is_finished_by_the_next_run(journal, archive, location):
    def crash():
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        before_entries_are_deleted(journal, location, crash)
    assert len(keys(journal.engine)) == 5
    assert archive() == [] and keys(journal.engine) == ["still in use"]
    assert [journal.archived_long_ago(name) for name in ("old", "twice")] == [0, 1]


@pytest.mark.parametrize("damage", ["UPDATE archive SET value = x'07'", "DELETE FROM archive WHERE key != x''"])
def test_entries_stay_if_the_weeks_file_does_not_have_them(journal, archive, monkeypatch, damage):
    with monkeypatch.context() as patch:
        patch.setattr(pruning.Pruner, "prune", lambda _: None)
        first, _ = archive()
    with closing(sqlite3.connect(journal.archive_folder / first.name, isolation_level=None)) as file:
        file.execute(damage)
    with pytest.raises(StoreError, match="does not match the journal, so those rows were kept"):
        archive()
    assert journal.archived("old") == 0


def trade_for_a_week(rig, week, visitor):
    """Returns an order and a side of a quote, both filled. The visitor leaves a fill to collect next week."""
    for number in range(week * 100, week * 100 + 5):
        filled = rig.working(f"11=N{number}|1=ACCT{number}", 1000 + number)
        rig.exchange.fill(filled, 5)
        rig.client.send(QUOTE.format(number))
        quote = rig.exchange.request()
        rig.exchange.send(545, QuoteID=quote["QuoteID"], NoProcessedEntries=1)
        (entry,) = quote["NoQuoteEntries"]
        side = {"ClOrdID": str(entry["QuoteEntryID"]), "SecurityID": entry["SecurityID"], "OrderID": 5000 + number}
        side |= {"OrderQty": 5, "Price": entry["BidPx"], "Side": 1, "OrdType": "2", "TimeInForce": 0}
        rig.exchange.fill(side, 5)
        rig.client.send(f"35=0|369={rig.client.take()[-1][34]}")
    left = rig.working(f"11=V{week}", 9000 + week, visitor)
    visitor.send("35=0|369=3").log_out()
    rig.exchange.fill(left, 5)
    rig.client.log_out()
    for cancel in rig.exchange.requests():
        answer = {"QuoteID": cancel["QuoteID"], "QuoteStatus": 3, "SecurityGroup": "ES", "NoProcessedEntries": 1}
        rig.exchange.send(563, **answer)
    return filled, side


def test_tables_stop_growing_and_a_bust_still_reaches_the_first_weeks_owner(location, tmp_path):
    folder, sizes, trades = tmp_path / "archive", [], []
    data = settings(clients={"AAA": client(), "BBB": client()}, archive=str(folder))
    with closing(open_journal(location, fsync=False)) as journal:
        rig = Rig(data, journal=journal)
        for week in range(7):
            rig.exchange.accept()
            for each in rig.clients.values():
                each.next_out = 1
                each.log_on()
                each.send(f"35=0|369={max([2, *(int(message[34]) for message in each.take())])}")
            trades.append(trade_for_a_week(rig, week, rig.clients["BBB"]))
            rig.journal.merge()
            archive_weeks(location, folder, DEFAULT_WEEK, 1, rig.now, ["AAA", "BBB"])
            sizes.append({table: rig.journal.engine.query(f"SELECT count(*) FROM {table}")[0][0] for table in TABLES})
            rig.restart(seconds=WEEK_S)
        assert [size.pop("weeks") for size in sizes] == [0, 0, 1, 2, 3, 4, 5]
        assert sizes[3] == sizes[4] == sizes[5] == sizes[6] and all(sizes[6].values())

        order, side = trades[0]
        (life,) = Tracer(WholeLog(rig.journal, folder), ["S01"], lambda _: []).lives(str(order["OrderID"]))
        assert len(life.hops) == 3
        rig.exchange.accept()
        rig.client.next_out = 1
        rig.client.log_on()
        rig.client.take()
        rig.exchange.report(548, order, **BUST)
        assert rig.client.only().has("39=H|11=N4|1=ACCT4")
        rig.exchange.report(548, side, **BUST)
        assert rig.client.only().has("39=H|11=E4|1=MM1") and rig.alerts == []

        traded_at = rig.now
        rig.exchange.report(548, order, ExecID="TWICE", **BUST)
        rig.exchange.fill(order, ExecID="TWICE")
        for _ in range(3):
            rig.restart(seconds=WEEK_S)
            rig.exchange.accept()
            rig.journal.merge()
        archive_weeks(location, folder, DEFAULT_WEEK, 1, rig.now, ["AAA", "BBB"])
        rig.exchange.report(548, order, ExecID="TWICE", TransactTime=traded_at, **BUST)
        rig.exchange.fill(order, ExecID="TWICE", TransactTime=traded_at)
        assert ["came twice, and is passed on once" in text for _, text in rig.events[-2:]] == [True, True]


@pytest.mark.parametrize("archived", [False, True])
def test_resent_order_whose_week_has_been_archived_is_not_called_not_sent(location, tmp_path, archived):
    with closing(open_journal(location, fsync=False)) as journal:
        rig = Rig(settings(archive=str(tmp_path / "archive")), journal=journal).ready()
        rig.exchange.fill(rig.working(), 5)
        rig.client.send("35=0|369=4")
        rig.restart(seconds=WEEK_S)
        rig.client.next_out = 1
        rig.ready().journal.merge()
        if archived:
            archive_weeks(location, tmp_path / "archive", DEFAULT_WEEK, 0, rig.now, ["AAA"])
        rig.client.take()
        answer = rig.client.send(new_order(f"97=Y|60={stamp(MONDAY)}")).only()
        assert answer.has("150=I|39=U" if archived else "150=I|39=2") and rig.exchange.requests() == []


def test_order_that_outlived_its_archived_week_is_still_known_when_it_is_resent(location, tmp_path):
    with closing(open_journal(location, fsync=False)) as journal:
        rig = Rig(settings(archive=str(tmp_path / "archive")), journal=journal).ready()
        filled = rig.working("11=FILLED|59=1", 78)
        rig.working("59=1")
        rig.client.send(replace("59=1"))
        rig.exchange.report(531, rig.exchange.request(), LeavesQty=5)
        rig.client.send("35=0|369=5")
        rig.restart(seconds=WEEK_S)
        rig.client.next_out = 1
        rig.exchange.accept(PreviousUUID=rig.exchange.uuid, PreviousSeqNo=rig.exchange.next_out - 1)
        rig.client.log_on()
        rig.exchange.fill(filled, 5, OrderID=78)
        rig.journal.merge()
        archive_weeks(location, tmp_path / "archive", DEFAULT_WEEK, 0, rig.now, ["AAA"])
        rig.client.take()
        rig.client.send(new_order("11=FILLED|59=1|97=Y"), new_order("59=1|97=Y"), replace("59=1|97=Y"))
        assert [(m[150], m[37]) for m in rig.client.take()] == [("I", "78"), ("I", "77"), ("I", "77")]
