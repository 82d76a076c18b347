from contextlib import ExitStack

import pytest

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
