from contextlib import ExitStack

import pytest

from gateway.operations import backups
from gateway.towns.folder import create_home, find_profile
from tests.support.night import Night


@pytest.fixture
def open_night(tmp_path_factory, ledger_for):
    """At the providers' default rates, which the other fixtures raise so far that nothing ever waits."""
    with ExitStack() as stack:

        def open_one(home=None, sweep_every=2, **environment):
            if not home:
                create_home(home := tmp_path_factory.mktemp("night"), find_profile("rankoshi"))
                environment = ledger_for(home) | environment
            return stack.enter_context(Night(home, sweep_every=sweep_every, **environment))

        yield open_one


@pytest.fixture
def night(open_night):
    return open_night()


@pytest.fixture
def restore(open_night, new_ledger, tmp_path):
    """Returns the night as it goes on from the backup in `tmp_path`."""

    def restore_one():
        ledger = new_ledger()
        backups.restore(tmp_path / "backup.zip", tmp_path / "restored", ledger)
        return open_night(tmp_path / "restored", **ledger)

    return restore_one
