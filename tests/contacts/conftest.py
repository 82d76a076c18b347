import shutil

import pytest

from gateway.contacts import book
from gateway.contacts.importing import apply_import, plan_import
from gateway.store.database import Database
from gateway.towns.folder import load_town

PROFILE = """\
name = "見本町"
office = "見本町役場"
mayor = "町長"

[[default_shelters]]
names = ["見本会館"]
hazards = ["flood"]
areas = ["高"]
"""
AREAS = """\
名称,よみ,よみの出典,グループ,町字,放送区域
豊国上,トヨクニカミ,見本,川筋,,1
豊国下,,,川筋,,
水上,ミズカミ,見本,,,
高,,,,,
港1,,,,浜町,
本町一丁目,,,,,
本町二丁目,,,,,
"""


@pytest.fixture
def home(tmp_path):
    folder = tmp_path / "home"
    folder.mkdir()
    (folder / "town.toml").write_text(PROFILE, "utf-8")
    (folder / "areas.csv").write_text(AREAS, "utf-8")
    (folder / "shelters.csv").write_text(
        "名称,よみ,住所,対応災害\n見本会館,みほんかいかん,水上1,洪水\n", "utf-8"
    )
    return folder


@pytest.fixture
def town(home):
    return load_town(home)


@pytest.fixture
def database(tmp_path, empty_ledger):
    shutil.copy(empty_ledger, tmp_path / "contacts.db")
    database = Database(f"sqlite:///{tmp_path}/contacts.db")
    yield database
    database.close()


@pytest.fixture
def imported(database, town):
    def run(content, **options):
        content = content.encode() if isinstance(content, str) else content
        changes = plan_import(database, town, content, "list.csv", **options)
        apply_import(database, changes, "tester")
        return changes

    return run


@pytest.fixture
def stored(database):
    def contacts():
        with database.read() as connection:
            return [contact for _, contact in book.everyone(connection)]

    return contacts
