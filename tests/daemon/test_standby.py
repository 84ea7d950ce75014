"""Real gateways that share a journal in PostgreSQL."""

import signal
import socket
from contextlib import ExitStack

import pytest

from bridge.config import load_config
from bridge.store.schema import TABLES
from tests.daemon import takeovers
from tests.support.postgres import Server
from tests.support.process import SocketClient, command
from tests.support.rig import order


def test_no_order_is_doubled_and_no_fill_lost_through_each_kind_of_takeover(tmp_path):
    totals = takeovers.run(tmp_path, ["kill", "crash", "freeze"])
    assert totals["orders at the exchange"] > 50 and totals["fills"] > 10


def test_standby_takes_no_client_and_says_so_and_a_clean_stop_hands_over_with_the_switches(tmp_path, postgres):
    with ExitStack() as stack:
        leader, standby = takeovers.Pair(tmp_path, postgres, stack).nodes
        assert standby.health() == (503, {"status": "standby", "role": "standby", "exchange": "down"})
        with pytest.raises(ConnectionRefusedError):
            socket.create_connection(("127.0.0.1", standby.port))
        assert standby.admin.request("/api/kill", {"all": True})[0] == 503 and "S01" not in standby.process.log
        assert command("status", "--config", standby.config).stdout.startswith("standby")
        client = stack.enter_context(SocketClient(leader.port))
        client.log_on()
        leader.admin("kill", {"all": True})
        standby.config.write_text(standby.config.read_text().replace("  AAA:", "  AAA:\n    pre_trade: {accounts: X}"))
        refused = command("run", "--config", leader.config.with_name("bridge.yaml"), "--writes-lost")
        assert refused.returncode == 1 and "stop every gateway first" in refused.stderr
        assert leader.process.stop() == 0
        standby.process.wait_for("is up")
        client.port = standby.port
        assert client.log_on().has("34=4") and "kill switch" in client.send(order()).next_report()[58]
        standby.admin("resume", {"all": True})
        assert "limit accounts" in client.send(order()).next_report()[58]  # though nobody reloaded the standby
        assert standby.health()[0] == 200 and "39=8" in command("trace", "--config", standby.config, "A1").stdout


def test_nothing_is_sent_while_the_database_is_away_and_trading_resumes_when_it_returns(tmp_path):
    with Server() as database, ExitStack() as stack:
        pair = takeovers.Pair(tmp_path, database, stack)
        client = stack.enter_context(SocketClient(pair.nodes[0].port))
        client.log_on()
        assert client.send(order("59=1")).next_report().has("39=0")
        database.stop()
        assert client.send(order("11=UNRECORDED")).next_report() is None
        for node in pair.nodes:
            node.process.wait_for("waiting for it")
            assert node.health()[0] == 503 and "cannot be used" in node.admin("status")["trouble"]
        database.start()
        leader, _ = pair.roles()
        leader.process.wait_for("is up", 1 + (leader is pair.nodes[0]))
        client.port, client.next_out = leader.port, client.next_out - 1
        client.log_on()
        assert client.send(order("11=A2")).next_report().has("39=0")
        assert pair.exchange.call(lambda e: [each.first_cl_ord_id for each in e.orders.values()]) == ["A1", "A2"]


def test_database_that_comes_back_without_its_last_commits_is_noticed(tmp_path, postgres):
    with ExitStack() as stack:
        pair = takeovers.Pair(tmp_path, postgres, stack)
        leader, standby = pair.nodes
        standby.process.kill()
        stack.enter_context(SocketClient(leader.port)).log_on()
        leader.process.process.send_signal(signal.SIGSTOP)
        schema = load_config(pair.config).store.journal
        holders = f"FROM pg_locks WHERE locktype = 'advisory' AND objid = '{schema}'::regnamespace"
        postgres.query(f"SELECT pg_terminate_backend(pid, 5000) {holders}")
        tables = ", ".join(f"{schema}.{table}" for table in [*TABLES, "tail"])
        postgres.query(f"TRUNCATE {tables}; UPDATE {schema}.run SET folded = 0")
        leader.process.process.send_signal(signal.SIGCONT)
        assert "Stepping down" in leader.process.wait_for("the journal may lack its last commits").log
