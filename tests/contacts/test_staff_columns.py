"""A member of staff may have a department, and be on duty."""

import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

from gateway.cli import main
from gateway.contacts import book
from gateway.contacts.contact import Contact
from gateway.contacts.rows import contacts_csv
from gateway.sheets.problems import SheetError
from tests.support.samples import official

STAFF = "氏名,区分,{},当番,携帯番号\n見本A,職員,総務課,○,090-0000-0001\n見本B,職員,-,,090-0000-0002\n"


@pytest.mark.parametrize("header", ["部署", "所属", "課", "所属課", "課名", "部署名（必須）", "Department"])
def test_the_department_is_read_under_its_usual_headers(imported, stored, header):
    imported(STAFF.format(header))
    assert [(each.department, each.duty) for each in stored()] == [("総務課", True), ("", False)]


def test_a_later_rank_may_give_them(imported, stored):
    imported(
        "名称,区分,順位,部署,当番,携帯番号\n見本,職員,1,,,090-0000-0001\n,,2,総務課,当番,090-0000-0002\n"
    )
    assert [(each.department, each.duty) for each in stored()] == [("総務課", True)]


def test_a_duty_mark_that_cannot_be_read_is_refused_for_staff_and_passed_over_for_others(imported, stored):
    rows = "名称,区分,部署,当番,電話番号\n見本,{},内科,月曜,0136-00-0001\n"
    with pytest.raises(SheetError, match="neither yes nor no"):
        imported(rows.format("職員"))
    imported(rows.format("関係機関"))
    assert [(each.department, each.duty) for each in stored()] == [("", False)]


def test_an_export_has_the_columns_only_if_someone_does_and_reads_back_unchanged(imported, stored, database):
    imported(STAFF.format("所属"))
    assert imported(contacts_csv(stored())).unchanged == 2
    assert ["部署".encode() in contacts_csv([each]) for each in stored()] == [True, False]
    with database.read() as connection:
        assert [each.name for _, each in book.search(connection, "総務")[0]] == ["見本A"]


def test_the_command_shows_a_change_of_department_and_exports_it(home, tmp_path):
    def hansho(*arguments):
        return CliRunner().invoke(main, [*map(str, arguments), "--home", str(home)]).stdout

    for contact in (official(1), official(1, "総務課", duty=True)):
        (tmp_path / "staff.csv").write_bytes(contacts_csv([contact]))
        shown = hansho("import", "contacts", tmp_path / "staff.csv")
    assert "department (blank) → 総務課" in shown
    [exported] = json.loads(hansho("export", "contacts", "--json"))
    assert (exported["department"], exported["duty"]) == ("総務課", True)


def test_a_contact_that_was_stored_without_them_still_loads():
    contact = official(1, "総務課", duty=True)
    older = {key: value for key, value in contact.to_json().items() if key not in ("department", "duty")}
    assert Contact.from_json(contact.to_json()) == contact
    assert Contact.from_json(older) == replace(contact, department="", duty=False)
