import shutil

import pytest
import requests
from lxml import html

from tests.channels.support import LANDLINE, MOBILE, PDF, eventually, message, wav


@pytest.fixture
def get(sandbox):
    with requests.Session() as session:
        session.trust_env = False
        yield lambda path="/": session.get(sandbox.url + path)


def test_the_page_is_marked_as_a_demo_and_shows_the_newest_first(connect, get):
    for text in ("first", "second"):
        connect("sms").send(message(MOBILE, text))

    page = html.fromstring(get().text)

    assert "デモ: 実際には送信されていません" in page.text_content()
    assert page.xpath("//section[@id='sms']//p/text()") == ["second", "first"]


def test_text_stays_text_and_only_local_links_can_be_clicked(connect, get):
    text = "<script>x</script> https://town.example/a 確認http://127.0.0.1:1/c?a=1&b=2。"
    connect("sms").send(message(MOBILE, text))

    [paragraph] = html.fromstring(get().text).xpath("//section[@id='sms']//p")

    assert paragraph.text_content() == text
    assert [(child.tag, child.get("href")) for child in paragraph] == [("a", "http://127.0.0.1:1/c?a=1&b=2")]


def test_the_audio_and_the_fax_can_be_opened(connect, get):
    connect("radio").send(message(attachment=wav()))
    connect("fax").send(message(LANDLINE, attachment=PDF))

    paths = html.fromstring(get().text).xpath("//audio/@src | //a[@class='sheet']/@href")

    assert [(file.headers["content-type"], file.content) for file in map(get, paths)] == [
        ("audio/wav", wav()),
        ("application/pdf", PDF),
    ]


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_a_call_appears_and_takes_a_key_while_the_audio_plays_on(connect, sandbox, server):
    from playwright.sync_api import sync_playwright

    voice = connect("voice")
    connect("radio").send(message(attachment=wav(60)))
    sandbox.answer(LANDLINE, "hold")
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(sandbox.url)
        page.click("h1")
        audio = page.query_selector("audio")
        audio.evaluate("audio => audio.play()")

        connect("radio").send(message(attachment=wav()))
        voice.send(message(LANDLINE, callback_url=f"{server.url}/call"))
        page.click("button[value='2']")

        assert voice.read_form(eventually(lambda: server.requests)[0])["Digits"] == "2"
        assert page.locator("audio").count() == 2
        assert audio.evaluate("audio => audio.isConnected && !audio.paused")
