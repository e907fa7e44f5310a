"""Sharing one adapter among sensors.

Two searches at once, or a search during a connect, fail on some systems. But if each sensor searched in
turn, an absent one would hold up the rest. So one search serves all who are looking, and stops as soon as
any of them can connect.
"""

import asyncio
import contextlib
import functools
import time
from collections.abc import AsyncIterator, Callable
from dataclasses import dataclass
from typing import NamedTuple

from bleak import BleakAdapter, BleakScanner
from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData

from .problems import FAILURES, explained

# Seconds of searching after which a device counts as absent.
SEARCH_TIME = 4.0
# Seconds that a connect has the radio to itself. One that hangs goes on, but no longer holds up others.
TURN = 3.0


class Sighting(NamedTuple):
    device: BLEDevice
    advertisement: AdvertisementData | None = None

    @property
    def address(self) -> str:
        return self.device.address.upper()

    @property
    def names(self) -> list[str]:
        """The advertised name first. The system may remember another."""
        advertised = self.advertisement.local_name if self.advertisement else None
        return [name for name in (advertised, self.device.name) if name]


@dataclass(eq=False)
class _Seeker:
    takes: Callable[[Sighting], bool]
    seconds_left: float
    found: Sighting | None = None


class Radio:
    def __init__(self, adapter: str | None) -> None:
        self._adapter = adapter
        self._lock = asyncio.Lock()
        self._news = asyncio.Event()
        self._seekers: list[_Seeker] = []
        self._waiting_to_connect = 0

    async def find(self, takes: Callable[[Sighting], bool]) -> Sighting | None:
        """Offer each device in reach to `takes`, until it accepts one or the time is up."""
        seeker = _Seeker(takes, SEARCH_TIME)
        self._seekers.append(seeker)
        self._news.set()  # begin anew: some systems report a device only once a search
        try:
            while not seeker.found and seeker.seconds_left > 0:
                async with self._lock:
                    if not self._search_would_delay_someone():
                        await self._search()
                await asyncio.sleep(0)
        finally:
            self._seekers.remove(seeker)
        return seeker.found

    def _search_would_delay_someone(self) -> bool:
        done = any(seeker.found or seeker.seconds_left <= 0 for seeker in self._seekers)
        return done or self._waiting_to_connect > 0

    async def _search(self) -> None:
        self._news.clear()
        seekers = list(self._seekers)
        with explained():
            async with self._scanner(self._offer):
                started = time.monotonic()
                with contextlib.suppress(TimeoutError):
                    await asyncio.wait_for(self._news.wait(), min(s.seconds_left for s in seekers))
                for seeker in seekers:
                    seeker.seconds_left -= time.monotonic() - started

    def _offer(self, device: BLEDevice, advertisement: AdvertisementData) -> None:
        sighting = Sighting(device, advertisement)
        for seeker in self._seekers:
            if not seeker.found and seeker.takes(sighting):
                seeker.found = sighting
                self._news.set()

    @contextlib.asynccontextmanager
    async def turn_to_connect(self) -> AsyncIterator[None]:
        self._waiting_to_connect += 1
        self._news.set()
        try:
            await self._lock.acquire()
        finally:
            self._waiting_to_connect -= 1
        with contextlib.ExitStack() as turn:
            turn.callback(self._lock.release)
            turn.callback(asyncio.get_running_loop().call_later(TURN, turn.close).cancel)
            yield

    async def survey(self, seconds: float) -> list[Sighting]:
        """Everything that advertises, nearest first."""
        with explained():
            async with self._lock, self._scanner() as scanner:
                await asyncio.sleep(seconds)
        seen = scanner.discovered_devices_and_advertisement_data.values()
        return [Sighting(*pair) for pair in sorted(seen, key=lambda pair: -pair[1].rssi)]

    async def already_connected(self, services: list[str]) -> list[Sighting]:
        """Devices that the system holds, and that do not advertise: Linux keeps them after a crash."""
        try:
            adapter = await BleakAdapter.get(bluez={"adapter": self._adapter} if self._adapter else {})
            return [Sighting(device) for device in await adapter.get_connected_devices(services)]
        except (*FAILURES, NotImplementedError):
            return []

    def _scanner(self, on_seen: Callable[[BLEDevice, AdvertisementData], None] | None = None) -> BleakScanner:
        return BleakScanner(on_seen, bluez={"adapter": self._adapter} if self._adapter else {})


def shared_radio(adapter: str | None = None) -> Radio:
    return _radio_of(asyncio.get_running_loop(), adapter)


@functools.lru_cache(maxsize=16)
def _radio_of(loop: asyncio.AbstractEventLoop, adapter: str | None) -> Radio:
    return Radio(adapter)
