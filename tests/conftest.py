import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as `segd` does; more would only spin

import pytest
from hypothesis import HealthCheck, settings

from tests.support.daemon import OscListener
from tests.support.mosquitto import Mosquitto

settings.register_profile(
    "quick",
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def private_state(tmp_path_factory, monkeypatch):
    """Keep the daemon's lock and address files out of the real home folder."""
    monkeypatch.setenv("SEGD_STATE_DIR", str(tmp_path_factory.mktemp("state")))


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path) as running:
        yield running


@pytest.fixture
def patch():
    """Stands where Max or Pure Data would."""
    with OscListener() as listener:
        yield listener
