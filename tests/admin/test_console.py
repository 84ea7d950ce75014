"""The console, driven in a real browser."""

import os

import pytest
from playwright.sync_api import expect

from tests.support.admin import gateway_with_admin
from tests.support.browser import CHROMIUM, console, sign_in
from tests.support.rig import order

MARKUP = "<b>x</b>"

expect.set_options(timeout=30_000)


@pytest.mark.skipif(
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
        expect(page.get_by_role("alert")).to_have_text("The kill switch is pulled for all clients.")
        assert [client.next_report()[39] for _ in range(2)] == ["4", "4"]
        assert client.send(order("11=A3")).next_report().has("39=8")

        press("Resume all")
        press("Confirm")
        expect(page.get_by_role("alert")).to_be_hidden()
        assert client.send(order("11=A4")).next_report().has("39=0")
        press("Numbers")
        page.get_by_label("Next in").fill("42")
        press("Confirm")
        page.get_by_role("tab", name="Alerts").click()
        expect(page.locator("#alerts tbody tr").first).to_contain_text(
            "BBB numbers set: in 1 to 42, out 1 to 1 (by desk"
        )

        gateway.kill()
        expect(page.get_by_role("alert")).to_contain_text("does not answer")
        assert page.trouble == []
