from contextlib import ExitStack

import pytest

from gateway.sandbox import Sandbox
from tests.support.deployment import Deployment, Valkey


@pytest.fixture
def deploy(tmp_path):
    """Makes a deployment with nothing running yet. `latency` keeps messages in flight for that long."""
    with ExitStack() as stack:

        def deploy_one(channels=("sms", "email"), latency=0.0, home="home", **environment):
            sandbox = Sandbox(latency)
            return stack.enter_context(
                Deployment(tmp_path / home, environment, channels=channels, sandbox=sandbox)
            )

        yield deploy_one


@pytest.fixture
def valkey():
    with Valkey() as server:
        yield server


@pytest.fixture
def without_sweeps(tmp_path):
    """Variables under which a worker sweeps only as it starts, so that only Celery can wake a lane."""
    folder = tmp_path / "without_sweeps"
    folder.mkdir()
    (folder / "sitecustomize.py").write_text(
        "from gateway.workers import worker\nassert worker.SWEEP_EVERY\nworker.SWEEP_EVERY = 3600\n"
    )
    return {"PYTHONPATH": str(folder)}
