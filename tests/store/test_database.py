from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import func, select

from gateway.problems import SetupError
from gateway.store import tables
from gateway.store.database import REVISION, Database, next_id


@pytest.fixture
def connect(new_ledger, tmp_path):
    url, opened = new_ledger().get("DATABASE_URL", f"sqlite:///{tmp_path / 'ledger.db'}"), []

    def one_more():
        opened.append(Database(url))
        opened[-1].migrate()
        return opened[-1]

    yield one_more
    for database in opened:
        database.close()


def count(connection):
    return connection.scalar(select(func.count()).select_from(tables.events))


def append(connection):
    connection.execute(
        tables.events.insert().values(id=next_id(connection, tables.events), at=0, actor="", kind="")
    )


def test_the_migrations_make_exactly_the_tables_that_the_code_uses(connect):
    with connect().read() as connection:
        context = MigrationContext.configure(connection)
        assert (compare_metadata(context, tables.metadata), context.get_current_revision()) == ([], REVISION)


def test_writers_on_separate_connections_take_turns(connect):
    def write(database):
        for _ in range(25):
            with database.write() as connection:
                append(connection)

    databases = [connect() for _ in range(4)]
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(write, databases))
    with databases[0].read() as connection:
        assert count(connection) == 100


def test_a_reader_waits_for_no_writer_and_keeps_one_view(connect):
    reading, writing = connect(), connect()
    with reading.read() as view:
        with writing.write() as connection:
            append(connection)
            assert count(view) == 0
        assert count(view) == 0


def test_a_ledger_from_a_later_version_is_refused(connect):
    with connect().write() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(SetupError, match="later Hansho"):
        connect()


@pytest.mark.parametrize("url", ["nonsense", "mysql://user:hunter2@host/name", "sqlite://"])
def test_an_unusable_address_is_explained_without_being_repeated(url):
    with pytest.raises(SetupError, match="DATABASE_URL") as refusal:
        Database(url)
    assert "hunter2" not in refusal.value.message
