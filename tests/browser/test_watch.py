from playwright.sync_api import expect

from tests.advice.support import gauge, warning
from tests.support.watching import observe, write_criteria

PHONE = {"width": 360, "height": 740}


def test_a_clerk_with_a_phone_follows_a_river_from_a_reading_to_its_draft(office, visit, accessible):
    write_criteria(office)
    page = visit("/console/", PHONE, "drafter")
    page.get_by_role("link", name="監視", exact=True).click()
    page.locator("#criteria-flood-3 > summary").click()
    observe(office, gauge("見本橋", 2.5), warning("暴風警報"))
    expect(page.get_by_role("region", name="確認が必要な基準")).to_contain_text("上昇の見込みですか")
    expect(page.get_by_text("1-1", exact=True).last).to_be_visible()
    accessible(page)

    page.get_by_role("button", name="上昇の見込み").click()
    expect(page.get_by_text("下書きを作成しました")).to_be_in_viewport()
    page.get_by_role("article", name="見本橋").get_by_role("link", name="水位を入力").click()
    level = page.get_by_label("水位（m）", exact=True)
    expect(level).to_be_focused()
    page.keyboard.insert_text("３．１")
    observe(office, warning("レベル2土砂災害注意報", overnight=True))
    expect(page.locator("#status")).to_contain_text("土砂災害")
    expect(level).to_have_value("３．１")
    accessible(page)

    page.keyboard.press("Enter")
    page.get_by_text("下書きを更新しました").get_by_role("link").click()
    expect(page.locator(".band").first).to_contain_text("避難指示")
    assert {each["state"] for each in office.get("/v1/issuances")["items"]} == {"held"}


def test_an_approver_with_a_phone_chooses_the_areas_and_cannot_release_a_choice_that_is_unsaved(
    office, visit, accessible
):
    observe(office, gauge("蘭越", 12.4))
    page = visit("/console/", PHONE, "approver")
    page.get_by_role("link", name="未発信の下書き").click()
    expect(page.get_by_text("蘭越の水位 12.40m").first).to_be_visible()
    accessible(page)
    page.get_by_role("button", name="豊国地区").click()
    page.get_by_role("button", name="この地区で文面を作る").click()

    page.get_by_text("地区を変更").click()
    page.get_by_label("豊国下", exact=True).uncheck()
    page.get_by_role("button", name="本番として発信する").click()
    expect(page.get_by_text("地区の変更がまだ保存されていません")).to_be_in_viewport()
    page.get_by_role("button", name="この地区で文面を作る").click()
    page.get_by_role("button", name="本番として発信する").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("発信済み")
    [sent] = office.get("/v1/issuances")["items"]
    assert set(sent["issued_areas"]) == set(office.gateway.town.groups["豊国地区"]) - {"豊国下"}
