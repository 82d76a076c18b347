"""Makes the pictures in docs/images from the demo. Run it with `make screenshots`."""

import shutil
import tempfile
import threading
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import sync_playwright

from gateway.operations.demo import Demo
from gateway.operations.storm_demo import StormDemo
from gateway.towns.folder import find_profile

IMAGES = Path(__file__).parent / "images"


@contextmanager
def logged_in(browser, kind, town):
    with (
        tempfile.TemporaryDirectory() as home,
        kind(Path(home), find_profile(town), 0, threading.Event()) as demo,
    ):
        page = browser.new_page(viewport={"width": 1280, "height": 860})
        page.goto(f"{demo.url}/console/")
        page.get_by_label("名前").fill("demo")
        page.get_by_label("パスワード").fill(demo.password)
        page.get_by_role("button", name="ログイン").click()
        yield demo, page


def an_order(demo, page):
    page.get_by_role("link", name="本番の発令を作成").click()
    for choice in ("洪水", "4 避難指示", "豊国下", "水上"):
        page.get_by_label(choice, exact=True).check()
    page.get_by_label("河川名").fill("尻別川")
    page.locator("#message-radio", has_text="尻別川").wait_for()
    page.evaluate("document.activeElement.blur(); scrollTo(0, 0)")
    page.screenshot(path=IMAGES / "compose.png")

    demo.sandbox.default_answer = "hold"
    demo.sandbox.answer("+81136000003", "2")
    demo.post(demo.town.profile.example)
    page.goto(f"{demo.url}/console/")
    page.locator(".entry.help").wait_for()
    page.locator(".progress tr", has_text="防災行政無線").get_by_text("送信済み").wait_for()
    page.screenshot(path=IMAGES / "board.png")


def a_storm(demo, page):
    list(demo.play(demo.storm.rise(), pace=5))
    page.set_viewport_size({"width": 1280, "height": 1400})
    page.goto(f"{demo.url}/console/watch")
    page.screenshot(path=IMAGES / "watch.png")


with sync_playwright() as playwright:
    chromium = playwright.chromium.launch(executable_path=shutil.which("chromium"))
    for take, kind, town in ((an_order, Demo, "rankoshi"), (a_storm, StormDemo, "sosa")):
        with logged_in(chromium, kind, town) as opened:
            take(*opened)
