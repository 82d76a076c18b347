from playwright.sync_api import expect


def test_columns_are_mapped_without_choosing_the_file_or_the_columns_again(office, visit, accessible):
    page = visit("/console/contacts", role="admin")
    page.get_by_text("CSV・Excelファイルから取り込む").click()
    content = (
        "事業所名,事業所電話番号,法人電話番号,<b>備考\n見本の新施設,0136-00-0008,0136-00-0009,\n".encode()
    )
    file = page.get_by_label("ファイル", exact=True)
    file.set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": content})
    page.get_by_role("button", name="変更内容を確認").click()
    expect(page.locator("#changes .alarm")).to_contain_text("どれを「電話番号」として使うか")
    accessible(page)

    page.get_by_label("B列 事業所電話番号").select_option("電話番号")
    page.get_by_label("ファイルにない連絡先も残す").check()
    page.context.set_offline(True)
    page.get_by_role("button", name="この指定で確認し直す").click()
    expect(page.locator("#changes .alarm")).to_be_visible()
    page.context.set_offline(False)
    page.get_by_role("button", name="この指定で確認し直す").click()
    expect(page.locator("#changes")).to_contain_text("使用しない列：法人電話番号、<b>備考")

    page.get_by_role("button", name="この内容で取り込む").click()
    page.get_by_role("link", name="一覧を更新").click()
    row = page.get_by_role("row", name="見本の新施設")
    expect(row).to_contain_text("0136-00-0008")
    expect(row).not_to_contain_text("0136-00-0009")
