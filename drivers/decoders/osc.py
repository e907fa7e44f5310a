"""One sensor's samples, out of OSC messages."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from segd.samples import Vector
from segd.wire.osc import Message

from . import Decoded
from .columns import NOT_ACCELERATION, WITHOUT_GRAVITY, Column, DeviceClock, TimeUnit
from .senders import Senders

BUNDLE_TIME = "bundle"
MAX_REMEMBERED = 512
MAX_NAMED = 8

# What a message can be to a sensor. 0, 1 and 2 are single axes.
WHOLE, GRAVITY, OTHER = 3, 4, 5
NGIMU_ADDRESS, NGIMU_PICKS = "/sensors", (3, 4, 5)


def _wildcard(pattern: str, address: str) -> str | None:
    """Return the text that the pattern's * stands for, or None if the address does not fit."""
    before, star, after = pattern.partition("*")
    if not star:
        return "" if address == pattern else None
    fits = address.startswith(before) and address[len(before) :].endswith(after)
    return address[len(before) : len(address) - len(after)] if fits else None


def _sounds_like_acceleration(address: str) -> bool:
    last_parts = "/".join(address.lower().split("/")[-2:])
    if NOT_ACCELERATION.search(last_parts) or WITHOUT_GRAVITY.search(last_parts):
        return False
    return address == NGIMU_ADDRESS or bool(re.search(r"/(acc[^/]*|imu|xyz)$", "/" + last_parts))


def name_addresses(addresses: Iterable[str]) -> str:
    return ", ".join(f"{address!r:.60}" for address in sorted(addresses))


class Picks(NamedTuple):
    """Where a kind of message has its sample."""

    device: str
    x: int
    y: int
    z: int
    time: int | None


class OscReader:
    """Gives values as they are sent, with gravity added where it comes apart.

    With no `address`, it takes one whose name suggests acceleration.
    """

    def __init__(
        self,
        address: str | None = None,
        gravity_address: str | None = None,
        columns: Sequence[Column] | None = None,
        time_column: Column | None = None,
        time_unit: TimeUnit = "s",
    ) -> None:
        self._address, self._gravity_address = address, gravity_address
        self._columns = [column - 1 for column in columns or () if isinstance(column, int)]
        self._time_column = time_column
        self.clock = DeviceClock(time_unit)
        self._roles: dict[str, tuple[int, str]] = {}
        self.senders = Senders()
        self._changes = 0
        self._gravity: Vector | None = None
        self._axes: dict[int, float] = {}
        # Why the latest message at the right address gave no sample, with the cure.
        self.trouble = ""

    def wants(self, address: str) -> bool:
        return self._role(address)[0] != OTHER

    def read(self, messages: Sequence[Message], host: str = "-", now: float = 0.0, port: int = 0) -> Decoded:
        """Read the messages of one packet, which came from `host` and `port` at `now`."""
        if self._gravity_address and len(messages) > 1:
            messages = sorted(messages, key=lambda message: self._role(message.address)[0] != GRAVITY)
        values: list[Vector] = []
        times: list[float] = []
        skipped = 0
        for message in messages:
            role, device = self._role(message.address)
            if role == OTHER:
                continue
            if not self.senders.admit(host, port, device, now):
                skipped += 1
                continue
            if self._changes != self.senders.changes:
                self._changes, self._gravity, self._axes = self.senders.changes, None, {}
            try:
                if (value := self._value(message, role)) is not None:
                    if (time := self._time(message)) is not None:
                        times.append(time)
                    values.append(value)
            except (IndexError, TypeError, ValueError):
                skipped += 1
                self.trouble = (
                    f"{message.address!r:.60} comes with {len(message.arguments)} values, but not the "
                    "numbers expected; check preset, columns and time_column"
                )
        return Decoded(values, times if times and len(times) == len(values) else None, skipped)

    def picks(self, message: Message) -> Picks | None:
        """For a message that gave a sample, if the next of its kind can be read with no further thought."""
        role, device = self._role(message.address)
        if role != WHOLE or self._gravity_address:
            return None
        x, y, z = self._columns or self._usual_columns(message)
        return Picks(device, x, y, z, self._time_column - 1 if isinstance(self._time_column, int) else None)

    def _role(self, address: str) -> tuple[int, str]:
        """Say what an address carries, and which of the devices that fit the pattern sent it."""
        if address not in self._roles:
            if len(self._roles) == MAX_REMEMBERED:
                self._roles.clear()
            self._roles[address] = self._find_role(address)
        return self._roles[address]

    def _find_role(self, address: str) -> tuple[int, str]:
        if self._gravity_address and (device := _wildcard(self._gravity_address, address)) is not None:
            return GRAVITY, device
        candidates = [(WHOLE, address)]
        if address.endswith(("/0", "/1", "/2")):  # OSCulator can send each axis by itself
            candidates.append((int(address[-1]), address[:-2]))
        for role, whole in candidates:
            if self._address is None:
                if _sounds_like_acceleration(whole):
                    return role, whole
            elif (device := _wildcard(self._address, whole)) is not None:
                return role, device
        return OTHER, ""

    def _value(self, message: Message, role: int) -> Vector | None:
        arguments = message.arguments
        if role == GRAVITY:
            self._gravity = _number(arguments[0]), _number(arguments[1]), _number(arguments[2])
            return None
        if role == WHOLE:
            i, j, k = self._columns or self._usual_columns(message)
            x, y, z = _number(arguments[i]), _number(arguments[j]), _number(arguments[k])
        else:
            (self._axes[role],) = map(_number, arguments)
            # z ends a sample. An axis that did not change may not have been sent again.
            if role != 2 or len(self._axes) < 3:
                return None
            x, y, z = self._axes[0], self._axes[1], self._axes[2]
        if self._gravity_address is None:
            return x, y, z
        if self._gravity is None:
            self.trouble = (
                f"acceleration comes, but nothing on {self._gravity_address}; turn on gravity in the app"
            )
            return None
        return x + self._gravity[0], y + self._gravity[1], z + self._gravity[2]

    def _usual_columns(self, message: Message) -> Sequence[int]:
        arguments = message.arguments
        if len(arguments) == 3 and self._time_column is None:
            return 0, 1, 2
        if message.address == NGIMU_ADDRESS and len(arguments) == 10:
            return NGIMU_PICKS
        # A counter or a name before the floats is not x.
        numbers = [index for index, argument in enumerate(arguments) if type(argument) in (int, float)]
        others = [index for index in numbers if index + 1 != self._time_column]
        floats = [index for index in others if isinstance(arguments[index], float)]
        return (floats if len(floats) >= 3 else others)[:3]

    def _time(self, message: Message) -> float | None:
        if not isinstance(self._time_column, int):
            return message.time if self._time_column == BUNDLE_TIME else None
        if not math.isfinite(stamp := _number(message.arguments[self._time_column - 1])):
            raise ValueError("not a time")
        return self.clock.seconds(stamp)


def _number(argument: object) -> float:
    if type(argument) is float or type(argument) is int:
        return float(argument)
    raise TypeError("not a number")
