"""The console's pages, with a notice that is not an order."""

import pytest

from tests.support.console import Clerk
from tests.support.night import Night
from tests.support.samples import FLOOD, mobile, resident, staff

BEAR = {"action": "notice", "topic": "wildlife", "details": {"note": "河川敷でクマが目撃されました。"}}


@pytest.fixture
def night(tmp_path):
    with Night(tmp_path / "home") as opened:
        yield opened


def test_a_held_notice_is_announced_to_staff_edited_and_released(night):
    night.add(resident(1), staff(2))
    draft, approver = night.post(**BEAR, hold=True), Clerk(night, "approver")
    night.wait(2)
    assert night.texts_to(mobile(2))[0].splitlines()[0].endswith("：野生動物のお知らせ")

    assert Clerk(night, "drafter").edit(draft, "sms", "クマです。避難指示ではありません。").status_code == 303
    assert "発令も解除もされません" in approver.page(f"/console/issuances/{draft['id']}").text_content()
    assert approver.release(draft).status_code == 303
    night.wait(2)

    assert night.texts_to(mobile(1)) == ["クマです。避難指示ではありません。"]


def test_an_edit_of_a_shelters_notice_is_given_up_once_an_order_makes_it_wrong(night):
    night.add(*(resident(number, "豊国下") for number in range(20)))
    draft = night.post(action="notice", topic="shelters", shelters=["蘭越中学校"], hold=True)
    Clerk(night, "drafter").edit(draft, "sms", "蘭越中学校へ自主避難できます。")
    Clerk(night, "approver").release(draft)
    night.wait(0.5)

    night.post(**FLOOD)
    night.wait(30)

    assert night.sent[0].text == "蘭越中学校へ自主避難できます。"
    assert "避難所として、蘭越中学校" in night.sent[-1].text
    assert "自主" not in night.sent[-1].text


def test_every_page_that_shows_issuances_shows_a_notice_and_its_correction_without_an_orders_colour(night):
    night.add(resident(1))
    notice, approver = night.post(**BEAR), Clerk(night, "approver")
    night.wait(2)
    [task, *_] = night.board()
    assert "クマ" in approver.page(f"/console/tasks/{task.delivery.id}").text_content()
    reply = approver.post(
        "/console/compose", mode="actual", action="correct", corrects=notice["id"], nonce="1"
    )
    correction = {"id": reply.location.rpartition("/")[2]}
    assert approver.release(correction, reason="一人です").status_code == 303

    own = [f"/issuances/{each['id']}{page}" for each in (notice, correction) for page in ("", "/report")]
    for path in ("/", "/history", *own):
        page = approver.page(f"/console{path}")
        assert "野生動物のお知らせ" in page.text_content()
        assert set(page.xpath("//p[contains(@class, 'band')]/@class")) <= {"band level-0"}
    for path in ("/timeline", f"/issuances/{notice['id']}/report.csv"):
        assert approver.client.get(f"/console{path}").status_code == 200
    assert "終了しました" in approver.page(f"/console/tasks/{task.delivery.id}").text_content()


def test_a_notices_tasks_have_their_own_place_on_the_board_until_it_is_taken_down(night):
    night.post(**FLOOD)
    notice, approver = night.post(**BEAR), Clerk(night, "approver")
    night.wait(2)
    board = approver.page("/console/")
    assert "クマ" not in board.xpath("//section[@aria-labelledby='town-wide']")[0].text_content()
    assert "クマ" in board.xpath("//section[@aria-labelledby='of-notices']")[0].text_content()

    page = approver.page(f"/console/issuances/{notice['id']}")
    approver.post(page.xpath("//button[starts-with(@id, 'take-down')]/../@action")[0])

    assert not approver.page("/console/").xpath("//section[@aria-labelledby='of-notices']")
    assert "このお知らせは終了しました" in approver.page(f"/console/issuances/{notice['id']}").text_content()
