"""A real headless Chromium."""

import os
import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.admin import TOKEN

_NAMES = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, _NAMES)), None)


@contextmanager
def console(port, visit=True):
    """The page, not yet signed in. `page.trouble` gathers script errors, and requests to anywhere else."""
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=CHROMIUM) as browser:
        page, address = browser.new_page(viewport={"width": 1400, "height": 900}), f"http://127.0.0.1:{port}/"
        page.trouble, page.address = [], address
        page.on("pageerror", lambda error: page.trouble.append(str(error)))
        page.on("request", lambda request: request.url.startswith(address) or page.trouble.append(request.url))
        if visit:
            page.goto(address)
        yield page


def sign_in(page, token=TOKEN):
    page.get_by_label("Admin token").fill(token)
    page.get_by_label("Your name").fill("desk")
    page.get_by_role("button", name="Sign in").click()
