import signal
from pathlib import Path

import pytest
from hypothesis import settings

# A job that a shell starts in the background ignores Ctrl-C, and so would every process that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of data sets beside the checkout, for tests marked `shared`."""
    return Path(__file__).resolve().parents[2] / "shared"
