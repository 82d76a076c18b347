import shutil

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect, sync_playwright

from gateway.accounts import users
from gateway.accounts.roles import Role
from tests.support import lacks
from tests.support.console import PASSWORD

WIDTHS = {"desktop": {"width": 1280, "height": 900}, "phone": {"width": 360, "height": 740}}
WCAG = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    executable = found or lacks("the browser tests need Chromium on PATH, and there is none")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture(params=WIDTHS)
def viewport(request):
    return WIDTHS[request.param]


@pytest.fixture
def visit(browser, office):
    """Opens a page, and fails the test if it breaks the security policy, throws, or loads from elsewhere."""
    contexts, complaints = [], []

    def open_page(path, viewport=WIDTHS["desktop"], role=None, **options):
        contexts.append(
            browser.new_context(
                viewport=viewport, permissions=["clipboard-read", "clipboard-write"], **options
            )
        )
        page = contexts[-1].new_page()
        page.on("pageerror", complaints.append)
        page.on(
            "console", lambda line: "Content Security Policy" in line.text and complaints.append(line.text)
        )
        page.on(
            "request",
            lambda asked: (
                asked.url.startswith(("http://127.0.0.1:", "blob:", "data:")) or complaints.append(asked.url)
            ),
        )
        page.goto(office.url + path)
        if role:
            users.create(office.gateway.database, role, Role(role), PASSWORD, "tests")
            page.get_by_label("名前").fill(role)
            page.get_by_label("パスワード").fill(PASSWORD)
            with page.expect_navigation():
                page.keyboard.press("Enter")
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert complaints == []


@pytest.fixture
def accessible():
    def check(page):
        results = Axe().run(page, options={"runOnly": WCAG, "resultTypes": ["violations"], "preload": False})
        assert results.violations_count == 0, f"{page.url}\n{results.generate_report()}"
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), (
            f"{page.url} scrolls sideways"
        )

    return check
