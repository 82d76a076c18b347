from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

OUTSIDE_DATA = Path(__file__).resolve().parents[2] / "shared"

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_file():
    """Finds a manual, a provider's spec or a town's real file, none of which the project may contain."""

    def find(name):
        path = OUTSIDE_DATA / name
        if not path.exists():
            pytest.skip(f"needs {name}, which is outside data and is not beside this checkout")
        return path

    return find
