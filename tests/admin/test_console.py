"""The console, driven in a real browser."""

import csv
import os
import re
import time

import pytest
from playwright.sync_api import expect

from tests.history.test_standard import LONG, MIRRORED
from tests.routing.requests.test_quotes import quote
from tests.support import settings
from tests.support.admin import TOKEN, certifying_gateway, gateway_with_admin
from tests.support.browser import CHROMIUM, console, sign_in
from tests.support.live_exchange import LiveExchange
from tests.support.process import Process, SocketClient, command, free_ports, write_config
from tests.support.rig import order
from tests.support.standard import standard_client
from tests.support.wire import SECOND

MARKUP = "<b>x</b>"

expect.set_options(timeout=30_000)


pytestmark = pytest.mark.skipif(
    not (CHROMIUM or os.environ.get("CI")), reason="no Chromium: install it, or set CHROMIUM to the browser's path"
)


def test_operator_finds_an_order_reads_its_trace_pulls_the_kill_switch_and_sees_the_orders_cancelled(tmp_path):
    with gateway_with_admin(tmp_path) as gateway, console(gateway.admin.port) as page:
        client, orders = gateway.client, page.locator("#orders tbody tr")
        for text in (order(f"11={MARKUP}|1=<i>acct"), order("11=A2|59=1"), order("11=<img src=x>|44=900000")):
            client.send(text).next_report()

        def press(name):
            page.get_by_role("button", name=name, exact=True).first.click()

        sign_in(page, "wrong")
        expect(page.get_by_role("alert")).to_have_text("That token is wrong.")
        sign_in(page)
        expect(orders).to_have_count(2)
        expect(orders.last).to_contain_text(MARKUP)
        expect(page.locator("#clients tbody tr").first).to_contain_text("logged on")
        expect(page.locator("#links button")).to_have_text(["S01/all", "Heartbeat", "Disconnect"])
        expect(page.locator("#latency path.first")).not_to_have_attribute("d", "")

        page.get_by_label("ClOrdID or OrderID").fill(MARKUP)
        press("Find")
        expect(page.locator("#trace summary")).to_contain_text(["NewOrderSingle514", "ExecutionReportNew522"])
        page.locator("#trace summary").first.click()
        row = page.locator("#trace details.outward[open] tr", has_text="ClOrdID(11)")
        expect(row.locator("td")).to_have_text(["ClOrdID(11)", MARKUP, "ClOrdID", MARKUP])
        page.get_by_role("tab", name="Rejects").click()
        expect(page.locator("#rejects tbody tr")).to_contain_text("<img src=x>")
        assert page.locator("b, i, img").count() == 0

        page.get_by_role("tab", name="Working orders").click()
        press("Kill all")
        press("Go back")
        assert not gateway.admin("status")["killed"]
        press("Kill all")
        press("Confirm")
        expect(orders).to_have_count(0)
        expect(page.get_by_role("alert")).to_have_text(
            re.compile(r"The kill switch is pulled for all clients\.Cause: pulled by desk at 127")
        )
        assert [client.next_report()[39] for _ in range(2)] == ["4", "4"]
        assert client.send(order("11=A3")).next_report().has("39=8")

        press("Resume all")
        press("Confirm")
        expect(page.get_by_role("alert")).to_be_hidden()
        assert client.send(order("11=A4")).next_report().has("39=0")
        press("Set MsgSeqNum")
        page.get_by_label("Next MsgSeqNum in").fill("42")
        press("Confirm")
        page.get_by_role("tab", name="Alerts").click()
        expect(page.locator("#alerts tbody tr").first).to_contain_text(
            "BBB numbers set: in 1 to 42, out 1 to 1 (by desk"
        )

        page.get_by_role("tab", name="Messages").click()
        messages = page.locator("#messages summary")
        expect(messages.last).to_contain_text("Negotiate500")
        for number in range(12):
            client.send(order(f"11=N{number}")).next_report()
        # Its two messages on each wire need not be the very latest, since a TestRequest follows a report in time.
        last_order = messages.filter(has_text="|11=N11|")
        expect(last_order).to_have_count(4)
        expect(messages).to_have_count(100)
        press("Older")
        expect(messages.last).to_contain_text("Negotiate500")
        expect(last_order).to_have_count(0)
        press("Latest")
        expect(last_order).to_have_count(4)

        gateway.kill()
        expect(page.get_by_role("alert")).to_contain_text("does not answer")
        assert page.trouble == []


def test_tester_connects_with_options_reads_a_tag_cancels_an_order_and_starts_a_new_week(tmp_path):
    with certifying_gateway(tmp_path) as gateway, console(gateway.admin.port) as page:
        market, service = (page.locator("#links tbody tr").nth(at) for at in (0, 1))
        messages = page.locator("#messages summary")

        def press(within, name):
            within.get_by_role("button", name=name, exact=True).click()

        def confirm(within, name, answer):
            press(within, name)
            press(page, "Confirm")
            expect(page.get_by_role("status")).to_contain_text(answer)

        def show_types(text):
            page.get_by_label("Message types").fill(text)
            page.get_by_label("Message types").press("Enter")

        sign_in(page)
        press(market, "Connect")
        page.get_by_role("combobox", name="Key").select_option("second")
        page.get_by_label("Keep-alive interval").fill("30000")
        press(page, "Confirm")
        expect(market).to_contain_text("established")
        expect(market).to_contain_text("second")
        expect(service).to_contain_text("disconnected")
        confirm(service, "Connect", "connecting: S01/service")
        confirm(market, "Heartbeat", "Sequence sent on S01/all")
        confirm(market, "Party mode", "party details are registered")
        expect(service).to_contain_text("established")
        assert gateway.client.send(order(f"11={MARKUP}")).next_report().has("39=0")
        confirm(market, "List parties", "asked S01/service")
        confirm(market, "Register afresh", "registered afresh")
        confirm(page.locator("#orders"), "Cancel", "cancelling")
        assert gateway.client.next_report().has(f"39=4|11={MARKUP}")

        page.get_by_role("tab", name="Messages").click()
        expect(messages.first).to_be_visible()
        page.get_by_label("Messages on a link").select_option("S01/all")
        show_types("503 534")
        expect(messages).to_contain_text(["ExecutionReportCancel534", "39014=30000"])
        expect(messages).to_have_count(2)
        messages.first.click()
        expect(page.locator('[data-panel="messages"] .note')).to_contain_text(
            "2 messages; there are none older. Paused"
        )
        expect(page.locator("#messages tr", has_text="ClOrdID(11)").locator("td")).to_have_text(["ClOrdID(11)", MARKUP])
        assert page.locator("b").count() == 0
        show_types("999")
        expect(page.locator('[data-panel="messages"] .note')).to_contain_text('there is no message type "999"')

        confirm(market, "Disconnect", "disconnected until `connect`: S01/all;")
        confirm(market, "New week", "a new week begins")
        expect(service).to_contain_text("disconnected")
        assert page.trouble == []


def test_standard_client_is_shown_with_its_dialect_and_its_own_terms_beside_cmes(tmp_path):
    clients = {"AAA": settings.client(), "OMS": standard_client()}
    with gateway_with_admin(tmp_path, clients=clients) as gateway, console(gateway.admin.port) as page:
        assert "150=0" in command("send", "--config", gateway.config, "--client", "OMS", f"{MIRRORED}|59=1").stdout
        sign_in(page)
        expect(page.locator("#clients tbody tr")).to_contain_text(["AAAiLink 2", "OMSFIX 4.4standard, display prices"])
        own = re.compile(rf"{LONG}GW-[0-9A-F]+ at CME[0-9]+ESH7-ESM7buysell at CMElimit-50display")
        expect(page.locator("#orders tbody tr")).to_contain_text(own)
        page.get_by_role("button", name=LONG).click()
        expect(page.locator("#trace details[open] tr", has_text="Price(44)")).to_contain_text("-50Price5000000000000")
        assert page.trouble == []


def test_support_desk_learns_what_is_wrong_why_a_logon_fails_and_what_was_traded(tmp_path):
    (admin_port,) = free_ports(1)
    admin, clients = {"listen": f"127.0.0.1:{admin_port}", "token": TOKEN}, {"AAA": settings.client()}
    config, port = write_config(tmp_path, admin=admin, clients=clients)
    run = (tmp_path / "log", "run", "--config", config)
    with console(admin_port, visit=False) as page, SocketClient(port) as client:
        banner, orders, fills = (
            page.get_by_role("alert"),
            *(page.locator(f"#{n} tbody tr") for n in ("orders", "fills")),
        )

        def show(tab):
            page.get_by_role("tab", name=tab).click()

        def press(name):
            page.get_by_role("button", name=name, exact=True).click()

        with LiveExchange(config) as exchange, Process(*run) as gateway:
            gateway.wait_for("is up")
            page.goto(page.address)
            sign_in(page)
            expect(page.locator("#verdict")).to_have_text("All is well")

            # Why can't I log on?
            assert client.try_logon("95=12|96=my-bad-guess").next().has("35=5")
            with SocketClient(port, MARKUP) as stranger:
                assert stranger.try_logon().next().has("35=5")
            expect(banner).to_contain_text("AAA cannot log on.Cause: connection from 127.0.0.1 refused: AAA007N gave")
            press("AAA")
            expect(page.locator("#events tbody tr")).to_contain_text(["gave a wrong password (96)"])
            page.get_by_label("Events of a session").select_option("(unknown CompID)")
            expect(page.locator("#events tbody tr")).to_contain_text([f"{MARKUP}007N is not a configured client"])
            assert "my-bad-guess" not in page.content()
            client.next_out = 1
            client.log_on()
            expect(page.locator("#clients tbody tr")).to_contain_text(re.compile(r"127\.0\.0\.1[0-9:]{8}last message"))

            # What did I trade?
            client.send(order(f"11={MARKUP}|1==SUM(A1)"), *(order(f"11=N{n}|38={n}|44=590000") for n in range(1, 53)))
            assert all(client.next_report().has("39=0") for _ in range(53))
            for quantity in (2, 3):
                exchange.call(lambda e, lots=quantity: e.trade("ESH7", 2, lots, 600000 * SECOND, time.time_ns()))
            first_fill = client.next_report()
            exchange.call(lambda e: e.bust(first_fill[17], time.time_ns()))
            client.send(quote("299=<i>q|107=ZNH7|132=112|134=5|133=113|135=6"))
            show("Quotes")
            expect(page.locator("#quotes tbody td")).to_contain_text(["ZNH7", "5", "112", "113", "6", "<i>q"])
            show("Working orders")
            expect(orders.first).to_contain_text("N52")
            press("Quantity (lots)")
            expect(orders.first.get_by_role("button").first).to_have_text("N1")
            press("Next")
            expect(orders).to_contain_text(["N51", "N52"])
            page.get_by_label("Filter the working orders").fill("n17")
            expect(orders).to_have_count(1)
            page.locator("#throughput svg").hover()
            expect(page.locator("#throughput .values")).to_have_text(re.compile(r"[0-9:]{8} UTC · requests \d+/s"))
            expect(page.locator("#reject-rate .clock").first).to_have_text(re.compile(r"^\d\d:\d\d$"))
            assert page.locator("b, i").count() == 0

            page.set_viewport_size({"width": 390, "height": 700})
            page.evaluate("scrollTo(0, 0)")
            for name in ("Kill all", "Kill"):
                expect(page.get_by_role("button", name=name, exact=True)).to_be_in_viewport(ratio=1)
            press("Cancel")
            press("Confirm")
            expect(orders).to_have_count(0)
            expect(page.locator("#kill-all")).to_be_in_viewport(ratio=1)
            assert page.evaluate("document.documentElement.scrollWidth") == 390

        # Is anything wrong? The gateway is killed, and comes back to find no exchange.
        expect(banner).to_contain_text("The gateway does not answer")
        with Process(*run):
            expect(banner).to_contain_text(re.compile(r"S01/all is down.*Connection refused.*Since [0-9:]{8} UTC"))
            expect(page.locator("#verdict")).to_have_text("Trading is stopped")
            show("Finished orders")
            expect(page.locator("#finished tbody tr")).to_contain_text(["N17", MARKUP])
            show("Fills")
            expect(fills).to_contain_text(
                ["buy2600000Globexbust", f"buy3600000Globexfill{MARKUP}", "buy2600000Globexfillbusted"]
            )
            with page.expect_download() as saved:
                press("Export CSV")
            rows = list(csv.DictReader(saved.value.path().read_text().splitlines()))
            assert [(row["cl_ord_id"], row["account"], row["quantity"], row["status"]) for row in rows] == [
                (MARKUP, "'=SUM(A1)", *rest) for rest in (("2", ""), ("3", "stands"), ("2", "busted"))
            ]
            page.get_by_label("Filter the fills").fill("nobody")
            expect(fills).to_have_count(0)
            assert page.locator("b, i").count() == 0 and page.trouble == []
