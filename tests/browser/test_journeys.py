import re

import pytest
from playwright.sync_api import expect

from tests.support import eventually
from tests.support.samples import facility, mobile, phone, resident

HOME = "見本ケアホーム"


@pytest.fixture
def office(open_office):
    office = open_office(channels=("sms", "voice", "x"))
    office.add(facility(HOME, phone(1), mobiles=(mobile(2),), drill=True), resident(1))
    office.sandbox.default_answer = "hold"
    return office


def tab_to(page, locator):
    for _ in range(250):
        if locator.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"the keyboard cannot reach {locator}")


def test_a_clerk_alone_sends_an_order_in_six_clicks_and_sees_it_confirmed(
    office, visit, viewport, accessible
):
    page = visit("/console/", viewport, "approver")
    page.get_by_role("link", name="本番の発令を作成").click()
    page.get_by_label("洪水", exact=True).click()
    page.get_by_label("4 避難指示").click()
    page.get_by_label("地区を名前か読みで探す").fill("とよくにしも")
    page.keyboard.press("Enter")
    expect(page.locator("#message-emergency_mail")).to_contain_text(
        re.compile(r"マニュアルの文面.*\d+ / 200.*豊国下地区", re.S)
    )
    expect(page.locator("#message-sms")).to_contain_text("2件")
    accessible(page)
    page.get_by_role("button", name="確認画面へ").click()
    expect(page.locator(".last-step")).to_contain_text(re.compile("これは本番です.*宛先 3件", re.S))
    accessible(page)
    page.get_by_label("一人で発信する理由").click()
    page.keyboard.insert_text("当直が一人のため")
    page.get_by_role("button", name="本番として発信する").dblclick()

    [call] = office.received("voice", 1)
    assert len(office.get("/v1/issuances")["items"]) == 1
    page.get_by_role("link", name="状況と残りの作業を見る").click()
    waiting = page.get_by_role("region", name="確認が取れていない")
    expect(waiting).to_contain_text(re.compile(f"{HOME}.*0136-00-0001", re.S))
    accessible(page)
    office.sandbox.press(call.reference, "2")
    expect(waiting).to_contain_text("支援要請")


def test_a_drill_can_be_sent_and_lifted_with_the_keyboard_alone(office, visit, accessible):
    page = visit("/console/", role="drafter")
    for locator, key in (
        (page.get_by_role("link", name="訓練を作成"), "Enter"),
        (page.get_by_label("洪水", exact=True), "Space"),
        (page.get_by_label("3 高齢者等避難"), "ArrowRight"),
        (page.get_by_role("button", name="豊国地区"), "Enter"),
        (page.get_by_role("button", name="確認画面へ"), "Enter"),
        (page.get_by_role("button", name="訓練として発信する"), "Enter"),
        (page.get_by_role("link", name="状況と残りの作業を見る"), "Enter"),
        (page.get_by_role("button", name="解除する"), "Enter"),
        (page.get_by_role("button", name="訓練として発信する"), "Enter"),
    ):
        expect(locator).to_be_visible()
        page.wait_for_load_state()
        tab_to(page, locator)
        page.keyboard.press(key)
        expect(page.locator(".drill-band")).to_be_visible()
    expect(page.get_by_role("heading", name="発信済み")).to_be_visible()
    accessible(page)
    lifting, order = office.get("/v1/issuances")["items"]
    assert (order["mode"], order["level"], order["issued_areas"]) == (
        "drill",
        4,
        ["豊国上", "豊国下", "豊国東"],
    )
    assert lifting["lifted_areas"] == order["issued_areas"]


def test_a_posted_draft_appears_by_itself_and_is_edited_released_and_corrected(office, visit):
    approver, drafter = visit("/console/", role="approver"), visit("/console/", role="drafter")
    office.post(hold=True, channels=["x"])
    drafter.get_by_role("link", name="未発信の下書き").click()
    post = drafter.locator("#message-x")
    post.get_by_text("文面を編集").click()
    post.get_by_role("textbox").fill("豊国下地区に避難指示。\n今すぐ避難してください。")
    post.get_by_role("button", name="保存").click()
    expect(post).to_contain_text("編集済み")

    approver.get_by_role("link", name="未発信の下書き").click()
    approver.get_by_role("button", name="本番として発信する").click()
    [sent] = office.received("x", 1)
    assert sent.text == "豊国下地区に避難指示。\n今すぐ避難してください。"
    approver.get_by_role("button", name="誤りを訂正する").click()
    approver.get_by_label("一人で発信する理由").fill("誤報のため")
    approver.get_by_role("button", name="本番として発信する").click()
    eventually(lambda: sent.retracted)


def test_the_broadcast_plays_and_the_fax_opens_before_anything_is_sent(office, visit):
    page = visit("/console/compose?mode=actual", role="drafter")
    page.get_by_label("津波", exact=True).click()
    expect(page.get_by_label("4 避難指示")).to_be_hidden()
    page.get_by_role("button", name="港地区").click()
    page.get_by_text("読み上げ（カナ）").click()
    expect(page.locator("#kana-radio")).to_contain_text("ミナト")
    page.get_by_role("button", name="放送を聞く").click()
    eventually(lambda: page.locator("audio").evaluate("audio => audio.duration > 10"))
    page.locator("#message-fax > summary").click()
    with page.context.expect_event("response", lambda reply: reply.url.endswith("fax.pdf")) as fax:
        page.get_by_role("button", name="FAXを見る").click()
    assert (fax.value.status, fax.value.headers["content-type"]) == (200, "application/pdf")
    assert office.get("/v1/issuances")["items"] == []


def test_a_tasks_text_is_copied_and_the_board_says_when_it_can_no_longer_refresh(office, visit):
    issuance = office.post(channels=["emergency_mail"])
    page = visit("/console/", role="drafter")
    page.get_by_role("button", name="本文をコピー").click()
    eventually(
        lambda: (
            page.evaluate("navigator.clipboard.readText()") == issuance["messages"]["emergency_mail"]["text"]
        )
    )
    page.get_by_role("button", name="完了にする").click()
    expect(page.get_by_text("残っている作業はありません")).to_be_visible()
    page.context.set_offline(True)
    expect(page.get_by_text("更新できていません")).to_be_visible()


def test_an_upload_shows_its_changes_before_they_are_applied(office, visit, accessible):
    page = visit("/console/contacts", role="admin")
    page.get_by_text("CSV・Excelファイルから取り込む").click()
    content = "名称,区分,電話番号\n見本の新施設,要配慮者利用施設,0136-00-0009\n".encode("cp932")
    page.get_by_label("ファイル", exact=True).set_input_files(
        {"name": "a.csv", "mimeType": "text/csv", "buffer": content}
    )
    page.get_by_role("button", name="変更内容を確認").click()
    expect(page.locator("#changes")).to_contain_text(
        re.compile(f"追加 1件、変更 0件、削除 1件.*{HOME}", re.S)
    )
    accessible(page)
    page.get_by_role("button", name="この内容で取り込む").click()
    page.get_by_role("link", name="一覧を更新").click()
    expect(page.get_by_role("link", name="見本の新施設")).to_be_visible()


def test_the_other_pages_are_accessible_in_english_too(office, visit, viewport, accessible):
    issuance = office.post(channels=["vehicle", "sms"])
    accessible(visit("/console/login", viewport))
    page = visit("/console/", viewport, "admin")
    page.get_by_role("link", name="English").click()
    expect(page.get_by_role("heading", name="The situation now")).to_be_visible()
    task = office.deliveries(issuance, channel="vehicle")[0]["id"]
    for path in (
        "",
        "history",
        "timeline",
        "contacts/1",
        "readings?q=豊国",
        f"tasks/{task}",
        f"issuances/{issuance['id']}/report",
    ):
        assert page.goto(f"{office.url}/console/{path}").ok
        accessible(page)


def test_a_manager_confirms_on_a_phone_with_no_script(office, visit, accessible):
    issuance, phone_sized = office.post(), {"width": 360, "height": 640}
    text = next(sms.text for sms in office.received("sms", 2) if sms.recipient == mobile(2))
    path = re.search(r"/c/\w+", text)[0]
    accessible(visit(path, phone_sized))
    page = visit(path, phone_sized, java_script_enabled=False)
    for name in ("確認しました", "助けが必要です"):
        box = page.get_by_role("button", name=name).bounding_box()
        assert (box["height"] >= 64, box["y"] + box["height"] <= 640) == (True, True)
    page.get_by_role("button", name="確認しました").click()
    expect(page.get_by_role("status")).to_contain_text("確認を受け付けました")
    assert office.organisations(issuance)[HOME]["via"] == "link"


def test_the_public_page_is_accessible_and_in_the_official_colours(office, visit, viewport, accessible):
    for level, area in ((3, "水上"), (4, "栄"), (5, "初田")):
        office.post(level=level, areas=[area], shelters=["蘭越小学校"])
    for language in ("easy", "en", "ja"):
        accessible(page := visit(f"/public/?lang={language}", viewport))
    for level, colour in ((3, "rgb(255, 40, 0)"), (4, "rgb(170, 0, 170)"), (5, "rgb(12, 0, 12)")):
        expect(page.get_by_role("heading", name=f"警戒レベル{level}")).to_have_css("background-color", colour)
    assert page.locator("script").count() == 0


def test_a_draft_is_not_released_while_an_edit_of_it_is_unsaved(office, visit):
    draft = office.post(hold=True)
    page = visit(f"/console/issuances/{draft['id']}", role="approver")
    page.locator("#message-x").get_by_text("文面を編集").click()
    page.locator("#message-x textarea").fill("避難指示です。")
    page.get_by_role("button", name="本番として発信する").click()
    expect(page.locator("#message-x").get_by_role("alert")).to_contain_text("保存されていません")
    assert office.get(f"/v1/issuances/{draft['id']}")["state"] == "held"


def test_a_change_of_language_keeps_what_was_typed(visit):
    page = visit("/console/compose?mode=actual", role="drafter")
    page.get_by_label("河川名").fill("尻別川")
    page.get_by_role("link", name="English").click()
    expect(page.get_by_label("River", exact=True)).to_have_value("尻別川")


def test_the_second_half_of_a_double_click_confirms_nobody(office, visit):
    order = office.post()
    page = visit("/console/", role="drafter")
    button = page.get_by_role("button", name="確認が取れた")
    button.hover()
    page.mouse.down(click_count=2)
    page.mouse.up(click_count=2)
    page.get_by_role("button", name="支援が必要").click()
    expect(page.get_by_role("status")).to_contain_text("支援要請")
    assert office.organisations(order)[HOME]["state"] == "help"


def test_a_fire_order_for_part_of_an_area_asks_no_level_and_is_the_same_when_revised(visit, accessible):
    page = visit("/console/", {"width": 390, "height": 844}, "drafter")
    page.get_by_role("link", name="本番の発令を作成").click()
    page.get_by_label("火災", exact=True).click()
    expect(page.get_by_label("4 避難指示")).to_be_hidden()
    for area in ("豊国下", "水上"):
        page.get_by_label(area, exact=True).click()
    page.get_by_text("地区の一部だけを対象にする").click()
    page.get_by_label("水上の一部").click()
    page.get_by_label("対象区域").fill("山沿い")
    expect(page.locator("#message-sms")).to_contain_text("豊国下地区の山沿い")
    accessible(page)
    page.get_by_role("button", name="確認画面へ").click()
    page.goto(f"{page.url}/revise")
    expect(page.get_by_label("水上の一部")).to_be_checked()
    expect(page.get_by_label("豊国下の一部")).not_to_be_checked()
    expect(page.get_by_label("対象区域")).to_have_value("山沿い")
