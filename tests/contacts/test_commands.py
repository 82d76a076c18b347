import json
from datetime import datetime

import pytest
from click.testing import CliRunner

from gateway.cli import main
from gateway.orders.state import Entry, State
from gateway.orders.terms import JAPAN, Hazard
from gateway.store import orders

CONTACTS = "名称,地区,電話番号\n見本園,水上,0136-00-0001\n"


@pytest.fixture
def hansho(home):
    def run(*arguments):
        environment = {"DATABASE_URL": None}
        return CliRunner().invoke(main, [*map(str, arguments), "--home", str(home)], env=environment)

    return run


@pytest.fixture
def file_of(tmp_path):
    def write(text):
        (path := tmp_path / "list.csv").write_bytes(text.encode("cp932"))
        return path

    return write


def test_a_dry_run_shows_the_plan_and_stores_nothing(hansho, file_of):
    result = hansho("import", "contacts", file_of(CONTACTS), "--dry-run", "--group", "学校")
    assert "+ 見本園 (学校)" in result.stdout
    assert json.loads(hansho("export", "contacts", "--json").stdout) == []


def test_a_change_is_shown_field_by_field_and_exported_as_json(hansho, file_of):
    hansho("import", "contacts", file_of(CONTACTS))
    result = hansho("import", "contacts", file_of(CONTACTS.replace("0001", "0002")))
    assert "phones 0136-00-0001 → 0136-00-0002" in result.stdout
    addresses = {"phones": ["+81136000002"], "faxes": [], "mobiles": [], "emails": []}
    assert json.loads(hansho("export", "contacts", "--json").stdout) == [
        {"name": "見本園", "group": "care_facility", "areas": ["水上"], **addresses}
        | {"language": "ja", "drill": False, "people": [{"name": "", **addresses}]}
    ]


@pytest.mark.parametrize("kind", ["contacts", "areas", "shelters"])
def test_each_export_imports_back_with_no_change(hansho, file_of, tmp_path, kind):
    hansho("import", "contacts", file_of(CONTACTS))
    hansho("export", kind, "--output", exported := tmp_path / "export.csv")
    assert exported.read_bytes() == hansho("export", kind).stdout_bytes
    assert "0 added, 0 changed, 0 removed" in hansho("import", kind, exported).stdout


def test_a_bad_file_fails_with_its_cell(hansho, file_of):
    result = hansho("import", "contacts", file_of(CONTACTS.replace("0136-00", "57")))
    assert result.exit_code == 1
    assert "Nothing was imported from list.csv.\nrow 2, C2 電話番号" in result.stderr


def test_an_area_that_a_contact_uses_cannot_be_removed(hansho, file_of):
    hansho("import", "contacts", file_of(CONTACTS))
    assert "used by contacts: 水上" in hansho("import", "areas", file_of("名称\n高\n")).stderr
    hansho("import", "areas", file_of("名称\n高\n水上\n"))
    areas = json.loads(hansho("export", "areas", "--json").stdout)
    assert [(area["name"], area["reading"]) for area in areas] == [("高", ""), ("水上", "ミズカミ")]


def test_an_area_under_an_order_cannot_be_removed(hansho, file_of, monkeypatch):
    entry = Entry("港1", Hazard.FLOOD, 4, datetime(2026, 8, 1, tzinfo=JAPAN), "first", "first")
    monkeypatch.setattr(orders, "state", lambda connection, mode: State([entry]))
    assert "used by an order in force: 港1" in hansho("import", "areas", file_of("名称\n高\n")).stderr


def test_a_refusal_lists_the_columns_and_the_option_maps_them(hansho, file_of):
    file = file_of("ことば,おと,メモ\n見本川,みほんがわ,一級\n")
    refused = hansho("import", "readings", file).stderr
    assert "A ことば, B おと, C メモ" in refused
    assert "--column HEADER=COLUMN" in refused
    result = hansho("import", "readings", file, "--column", "ことば=表記", "--column", "B=よみ")
    assert "+ 見本川\nNote: Columns not used: メモ" in result.stdout
    assert json.loads(hansho("export", "readings", "--json").stdout) == [
        {"written": "見本川", "reading": "ミホンガワ", "reading_source": "list.csv"}
    ]
