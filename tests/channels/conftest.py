import pytest

from channels import adapters
from gateway.sandbox import Sandbox
from tests.channels.support import Server, build


@pytest.fixture
def sandbox():
    with Sandbox() as running:
        yield running


@pytest.fixture
def server():
    with Server() as running:
        yield running


@pytest.fixture
def connect(sandbox):
    """Makes a channel's adapter from the sandbox's settings, with any of them replaced."""
    made = []

    def make(channel, settings=None, **changes):
        keys = {**(settings or sandbox.settings(channel)), **changes}
        provider = keys.pop("provider", None) or next(iter(adapters()[channel]))
        made.append(build(channel, provider, **keys))
        return made[-1]

    yield make
    for adapter in made:
        adapter.close()
