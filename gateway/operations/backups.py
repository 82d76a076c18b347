"""A backup is a zip of the town's folder and its ledger. The ledger is SQLite there, whatever it runs on."""

import os
import tempfile
import time
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from sqlalchemy import Connection, func, select

from gateway.app import Gateway
from gateway.followup import call_outs
from gateway.issuing import reconcile, schedule
from gateway.outbox import transitions
from gateway.problems import SetupError
from gateway.settings import Settings
from gateway.store import events, tables
from gateway.store.database import Database
from gateway.towns.folder import FILES

LEDGER = "hansho.db"


def back_up(gateway: Gateway, archive: Path) -> None:
    """Reads one consistent view, so it can run beside the gateway and holds up no order."""
    with tempfile.TemporaryDirectory(dir=archive.parent) as scratch:
        with closing(Database(f"sqlite:///{Path(scratch, LEDGER)}")) as copy:
            copy.migrate()
            with gateway.database.read() as source, copy.write() as target:
                _copy(source, target)
        unfinished = Path(scratch, "backup.zip")
        with zipfile.ZipFile(unfinished, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as bundle:
            bundle.write(Path(scratch, LEDGER), LEDGER)
            for path in (*(gateway.home / name for name in FILES), *gateway.library.own_templates()):
                if path.is_file():
                    bundle.write(path, path.relative_to(gateway.home))
        unfinished.chmod(0o600)
        with unfinished.open("rb") as written:
            os.fsync(written.fileno())
        unfinished.replace(archive)


def restore(archive: Path, home: Path, environment: Mapping[str, str]) -> int:
    """Make a home from a backup. Returns how many unsent deliveries were set aside for staff to decide on."""
    if any((home / name).exists() for name in (*FILES, LEDGER)):
        raise SetupError(f"{home} already holds a town. Restore into a new folder.")
    with tempfile.TemporaryDirectory() as scratch:
        names = _unpack(archive, Path(scratch))
        home.mkdir(mode=0o700, parents=True, exist_ok=True)
        url = Settings.read(home.resolve(), environment).database_url
        with (
            closing(Database(f"sqlite:///{Path(scratch, LEDGER)}")) as saved,
            closing(Database(url)) as ledger,
        ):
            saved.migrate()
            ledger.migrate()
            with saved.read() as source, ledger.write() as target:
                if any(
                    target.execute(select(table).limit(1)).first() for table in tables.metadata.sorted_tables
                ):
                    raise SetupError("The database at DATABASE_URL is not empty. Restore into a new one.")
                _copy(source, target)
                handed_over = _hand_over_unsent(target)
        for name in names:
            (home / name).parent.mkdir(parents=True, exist_ok=True)
            (home / name).write_bytes(Path(scratch, name).read_bytes())
    return handed_over


def _unpack(archive: Path, folder: Path) -> list[Path]:
    """Returns the files of the town's folder."""
    try:
        with zipfile.ZipFile(archive) as bundle:
            if not {LEDGER, "town.toml"} <= set(bundle.namelist()):
                raise zipfile.BadZipFile("it holds no ledger and profile")
            bundle.extractall(folder)
    except (zipfile.BadZipFile, EOFError, zlib.error) as error:
        raise SetupError(f"{archive} is not a whole backup of Hansho: {error}") from None
    files = (*(folder / name for name in FILES), *(folder / "templates").rglob("*"))
    return [path.relative_to(folder) for path in files if path.is_file()]


def _copy(source: Connection, target: Connection) -> None:
    for table in tables.metadata.sorted_tables:
        batch = 10 if table is tables.recordings else 2000
        rows = source.execute(select(table), execution_options={"yield_per": batch}).mappings()
        for some in rows.partitions():
            target.execute(table.insert(), [dict(row) for row in some])
        if target.dialect.name == "postgresql" and (serial := table.autoincrement_column) is not None:
            sequence = func.pg_get_serial_sequence(table.name, serial.name)
            target.execute(select(func.setval(sequence, func.coalesce(func.max(serial), 0) + 1, False)))


def _hand_over_unsent(connection: Connection) -> int:
    if count := transitions.set_aside_after_restore(connection):
        reconcile.hold(connection, time.time())
    call_outs.pause_after_restore(connection)
    schedule.hold_after_restore(connection)
    for table in (tables.workers, tables.sessions):
        connection.execute(table.delete())
    events.record(connection, events.GATEWAY, "restored")
    return count
