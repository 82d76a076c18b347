from contextlib import ExitStack

import pytest

from tests.support.night import Night


@pytest.fixture
def open_night(tmp_path_factory, new_ledger):
    """At the providers' default rates, which the other fixtures raise so far that nothing ever waits."""
    with ExitStack() as stack:

        def open_one(home=None, **environment):
            home = home or tmp_path_factory.mktemp("night")
            return stack.enter_context(Night(home, sweep_every=2, **new_ledger() | environment))

        yield open_one


@pytest.fixture
def night(open_night):
    return open_night()
