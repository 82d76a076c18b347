import csv
import io

from gateway.contacts import book
from gateway.store import tables
from tests.support.console import Clerk
from tests.support.samples import facility, phone, resident


def contacts(office):
    with office.gateway.database.read() as connection:
        return list(book.everyone(connection))


def test_a_dead_worker_and_a_channel_that_is_down_come_first(open_office):
    office = open_office(working=False)
    viewer = Clerk(office, "viewer")
    assert "止まっています" in viewer.page("/console/").get_element_by_id("status").text_content()
    office.add(resident(1))
    office.sandbox.fail("sms", "down")
    office.start_worker()
    office.settle(office.post())
    status = viewer.page("/console/").get_element_by_id("status").text_content()
    assert ("SMSが停止しています" in status, "止まっています" in status) == (True, False)


def test_a_drill_stays_off_the_live_board(idle_office):
    idle_office.add(facility("見本の施設", drill=True))
    drill, viewer = idle_office.post(mode="drill"), Clerk(idle_office, "viewer")
    assert "見本の施設" not in viewer.page("/console/").text_content()
    [task] = idle_office.deliveries(drill)
    for path in (
        "?mode=drill",
        f"issuances/{drill['id']}",
        f"issuances/{drill['id']}/report",
        f"tasks/{task['id']}",
    ):
        page = viewer.page(f"/console/{path}")
        assert (page.body.get("class"), "見本の施設" in page.text_content()) == ("drill", True)


def test_a_task_is_printed_with_its_readings_and_records_who_did_it(idle_office):
    issuance, clerk = idle_office.post(channels=["vehicle"]), Clerk(idle_office, "drafter")
    task = idle_office.deliveries(issuance, name="広報車")[0]
    assert "トヨクニシモ" in clerk.page(f"/console/tasks/{task['id']}").xpath("//rt/text()")
    clerk.post(f"/console/tasks/{task['id']}/done")
    assert [(each["state"], each["done_by"]) for each in idle_office.deliveries(issuance)] == [
        ("done", "drafter"),
        ("manual", None),
    ]
    assert "作業完了　広報車" in clerk.page("/console/timeline").text_content()


def test_the_report_gives_the_time_to_reach_each_facility_and_runs_no_formula(idle_office):
    office, now = idle_office, idle_office.gateway.clock()
    office.add(facility("=1+1<b>", phone(1)), facility("見本B", phone(2)))
    office.gateway.clock = lambda: now
    issuance, clerk = office.post(), Clerk(office, "drafter")
    office.gateway.clock = lambda: now + 95
    clerk.post(
        f"/console/organisations/{office.organisations(issuance)['=1+1<b>']['id']}", answer="confirmed"
    )
    report = clerk.page(f"/console/issuances/{issuance['id']}/report").text_content()
    assert ("1分35秒" in report, "=1+1<b>" in report) == (True, True)
    export = clerk.client.get(f"/console/issuances/{issuance['id']}/report.csv").data
    reached, waiting = csv.DictReader(io.StringIO(export.decode("utf-8-sig")))
    assert (reached["名称"][0], reached["所要時間（秒）"], waiting["状況"]) == ("'", "95", "確認待ち")


def test_a_contact_is_added_found_edited_and_removed(idle_office):
    admin = Clerk(idle_office, "admin")
    form = {
        "名称": "見本の施設",
        "区分": "要配慮者利用施設",
        "地区": "水上",
        "電話番号": ["0136-00-0001", "０１３６－００－０００２"],
    }
    form |= {name: ["", ""] for name in ("担当者", "FAX番号", "携帯番号", "メールアドレス")}
    refused = admin.post("/console/contacts/0", **form | {"地区": "水下"})
    assert (refused.status_code, "水下" in refused.text, contacts(idle_office)) == (422, True, [])
    admin.post("/console/contacts/0", **form)
    [link] = admin.page("/console/contacts?q=0136-00-0002").xpath("//th/a/@href")
    assert admin.post(link, **form | {"was": "別の施設"}).status_code == 422
    admin.post(link, **form | {"was": "見本の施設", "地区": "栄"})
    assert [(c.areas, c.addresses("voice")) for _, c in contacts(idle_office)] == [
        (("栄",), [phone(1), phone(2)])
    ]
    admin.post(f"{link}/remove", was="見本の施設")
    assert contacts(idle_office) == []


def test_an_upload_is_applied_only_as_it_was_shown(idle_office):
    admin = Clerk(idle_office, "admin")

    def upload(name, **form):
        content = f"名称,区分,電話番号\n{name},学校,0136-00-0001\n".encode("cp932")
        return admin.post("/console/contacts/upload", file=(io.BytesIO(content), "連絡先.csv"), **form).text

    digest = upload("見本A").partition('name="digest" value="')[2].partition('"')[0]
    assert "内容が変わりました" in upload("見本B", digest=digest)
    assert contacts(idle_office) == []
    assert "取り込みました" in upload("見本A", digest=digest)
    assert [contact.name for _, contact in contacts(idle_office)] == ["見本A"]


def test_a_fixed_reading_is_spoken_from_then_on(idle_office):
    clerk = Clerk(idle_office, "drafter")
    assert clerk.post("/console/readings", written="豊国下", kana="漢字").status_code == 422
    clerk.post("/console/readings", written="豊国下", kana="とよくにした")
    assert "トヨクニシタチク" in idle_office.post()["messages"]["radio"]["speech"]
    assert idle_office.rows(tables.readings) == [("豊国下", "トヨクニシタ", "drafter")]
    assert clerk.post("/console/readings/sample.wav", kana="とよくにした").data.startswith(b"RIFF")
