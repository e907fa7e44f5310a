import weakref

import pytest

from segd_drivers import device_owners
from segd_drivers.ble import link, radio
from tests.support.ble import Air


@pytest.fixture
async def air(monkeypatch):
    monkeypatch.setattr(device_owners, "_claims", weakref.WeakSet())
    # A busy machine trips none of these, and whatever wrongly waited for one would never finish.
    for limit in ("SEARCH_TIME", "TURN"):
        monkeypatch.setattr(radio, limit, 1000)
    for limit in ("CONNECT_TIMEOUT", "CLOSING_TIME"):
        monkeypatch.setattr(link, limit, 1000)
    return await Air().open(monkeypatch)
