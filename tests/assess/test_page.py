"""The page of an assessment, in a real browser."""

import os

import pytest
from playwright.sync_api import sync_playwright

from bridge.assess.page import page_of
from tests.assess.test_assess import PLANTED, assess, entries
from tests.routing.requests.test_quotes import quote
from tests.support.browser import CHROMIUM
from tests.support.old_logs import line, trading_day
from tests.support.rig import MONDAY, order

pytestmark = pytest.mark.skipif(not CHROMIUM and not os.environ.get("CI"), reason="needs Chromium")


@pytest.fixture(scope="module")
def show():
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        page = browser.new_page(viewport={"width": 390, "height": 800})

        def shown(report):
            page.set_content(page_of(report))
            return page

        yield shown


def test_faulty_field_is_marked_even_if_it_is_missing_or_far_into_a_group(show):
    far = quote(entries(*["ESH7"] * 14, "GONE"), more="|58=" + "x" * 700)
    page = show(assess([line(order("44=1.0000000001|58=144=1")), line(order("204=~")), line(far)]))
    marks = page.locator("section", has_text="Refusals").locator("mark").all_inner_texts()
    assert marks == ["44=1.0000000001", "no CustomerOrFirm(204)"]
    assert page.locator("section", has_text="Quote entries").locator("mark").all_inner_texts() == ["107=GONE"]


def test_code_is_code_and_users_text_is_text_and_all_fits_a_phone(show):
    hostile = [line(order("107=`x`<i>y</i>|20009=<i>`z`</i>")), line(order("49=`a`007N"))]
    report = assess([*trading_day(20), *hostile, *PLANTED]) | {"files": [f"/{'long' * 30}/<i>.log"]}
    page = show(report)
    code, text = page.locator("code").all_inner_texts(), page.inner_text("body")
    assert "defaults: {204: VALUE}" in code and "`defaults" not in text and not {"x", "z", "a"} & set(code)
    assert "107=`x`<i>y</i>" in text and "unable to log on: `a`." in text and page.locator("i, b").count() == 0
    assert "/<i>.log, with traffic of 2026-12-21. Made by ilink-bridge 1.2.3 on 2026-12-21 at 14:31 UTC." in text
    assert page.evaluate("document.documentElement.scrollWidth") == 390


@pytest.mark.parametrize(("orders", "scale", "limits"), [(6, "4", 0), (600, "600", 2)])
def test_chart_is_scaled_to_the_traffic_and_shows_the_limits_once_they_are_near(show, orders, scale, limits):
    page = show(assess(line(order(f"11=N{n}"), MONDAY + n * 10**6) for n in range(orders)))
    assert page.locator("text.rate").all_text_contents()[-1] == scale
    assert page.locator("line.limit, line.usable").count() == limits
    assert page.locator("path.on_demand").bounding_box()["height"] > 100


def test_chart_reaches_the_last_date_that_fix_can_give(show):
    page = show(assess([line(order()), line(order("52=99991231-23:59:59"))]))
    assert page.locator(".chart text").all_text_contents()[-1] == "9999-12-31"
