from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of data sets beside the checkout, for tests marked `shared`."""
    return Path(__file__).resolve().parents[2] / "shared"
