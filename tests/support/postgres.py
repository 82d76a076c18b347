"""A PostgreSQL server of the tests' own, on loopback."""

import itertools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import psycopg

from gateway.operations.demo import free_port
from tests.support import lacks


class Postgres:
    def __enter__(self):
        found = [
            *sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"), reverse=True),
            shutil.which("pg_ctl"),
        ]
        self._pg_ctl = found[0] or lacks("needs PostgreSQL's pg_ctl, which is not installed")
        self._folder, self.port, self._numbers = Path(tempfile.mkdtemp()), free_port(), itertools.count()
        self.databases = []
        # PostgreSQL will not run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(self._folder, self._user)
        self._run("init", "-o", "--auth=trust --username=hansho --encoding=UTF8 --locale=C --no-sync")
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        # Tests kill the server and never the machine, so what it has written is kept without a sync.
        options = f"-h 127.0.0.1 -p {self.port} -k {self._folder} -c max_connections=300 -c fsync=off"
        options += " -c autovacuum=off"  # It would visit every finished test's database once a minute.
        self._run("start", "-o", options, "-l", self._folder / "log")

    def stop(self):
        """As a power cut would."""
        self._run("stop", "-m", "immediate")

    def new_database(self, like="template1"):
        self.databases.append(name := f"town_{next(self._numbers)}")
        self._execute(f"CREATE DATABASE {name} TEMPLATE {like} STRATEGY file_copy")
        return self._url(name)

    def drop_databases_after(self, count):
        while len(self.databases) > count:
            self._execute(f"DROP DATABASE {self.databases.pop()} WITH (FORCE)")

    def _url(self, database):
        return f"postgresql://hansho@127.0.0.1:{self.port}/{database}"

    def _execute(self, statement):
        with psycopg.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(statement)

    def _run(self, *arguments):
        command = [self._pg_ctl, "-s", "-D", self._folder / "data", *arguments]
        subprocess.run(command, check=True, user=self._user, cwd=self._folder, stdout=subprocess.DEVNULL)
