import pytest

from gateway.app import Gateway
from gateway.operations import backups
from gateway.problems import SetupError
from gateway.store import tables
from gateway.web.application import create_app
from gateway.workers import retention
from tests.support.console import Clerk
from tests.support.samples import FLOOD, facility, mobile, phone, resident


def test_a_backup_made_while_sending_restores_whole_and_resends_nothing_by_itself(
    open_office, new_ledger, tmp_path
):
    office = open_office(HANSHO_SMS_RATE="10")
    office.add(*(resident(n) for n in range(300)))
    (office.home / "templates" / "x").mkdir()
    (office.home / "templates" / "x" / "any.j2").write_text(
        "{{ town.name }} {{ heading }} {{ areas }}", "utf-8"
    )
    issuance = office.post()
    office.received("sms", 2)
    backups.back_up(office.gateway, tmp_path / "backup.zip")

    environment = office.environment | new_ledger()
    handed_over = backups.restore(tmp_path / "backup.zip", tmp_path / "restored", environment)
    restored = Gateway.open(tmp_path / "restored", environment)
    client = create_app(restored).test_client()
    client.environ_base = office.client.environ_base
    assert client.get("/v1/orders").json == office.get("/v1/orders")
    counts = client.get(f"/v1/issuances/{issuance['id']}").json["counts"]
    assert (sum(counts.values()), counts["manual"], counts["pending"] + counts["sending"]) == (
        300,
        handed_over,
        0,
    )
    assert 0 < handed_over < 300
    raised = client.post("/v1/issuances", json=FLOOD | {"level": 5}).json
    assert raised["counts_by_channel"]["sms"] == {"pending": 300}
    assert (tmp_path / "restored/templates/x/any.j2").read_bytes() == (
        office.home / "templates/x/any.j2"
    ).read_bytes()
    restored.close()


def test_a_restore_overwrites_nothing_and_refuses_a_damaged_file(idle_office, tmp_path):
    archive = tmp_path / "backup.zip"
    backups.back_up(idle_office.gateway, archive)
    with pytest.raises(SetupError, match="already holds"):
        backups.restore(archive, idle_office.home, {})
    with pytest.raises(SetupError, match="not empty"):
        backups.restore(
            archive, tmp_path / "new", {"DATABASE_URL": idle_office.gateway.settings.database_url}
        )
    archive.write_bytes(archive.read_bytes()[:-100])
    with pytest.raises(SetupError, match="not a whole backup"):
        backups.restore(archive, tmp_path / "new", {})


def test_personal_data_is_forgotten_after_its_time_and_the_order_is_kept(open_office):
    office = open_office(channels=("sms", "voice", "fax"), HANSHO_RECORDS_KEEP_PERSONAL_DAYS="30")
    office.add(resident(1), facility("見本の施設", phone(1), faxes=(phone(2),), mobiles=(mobile(2),)))
    issuance, now = office.post(), office.gateway.clock()
    office.settle(issuance)
    kept = (tables.deliveries, tables.texts, tables.listings, tables.events, tables.issuances)

    def traces(days):
        office.gateway.clock = lambda: now + days * 86400
        retention.forget_expired(office.gateway)
        stored = repr([[tuple(row) for row in office.rows(table)] for table in kept]) + repr(
            list(office.home.glob("faxes/*"))
        )
        return [word for word in ("見本の", "+81", ".pdf") if word in stored]

    assert len(traces(29)) == 3
    assert traces(31) == []
    assert office.get(f"/v1/issuances/{issuance['id']}")["counts"]["delivered"] == 4
    assert (
        "確認済み"
        in Clerk(office, "viewer").page(f"/console/issuances/{issuance['id']}/report").text_content()
    )
