"""Bluetooth Low Energy sensors, through bleak. Each family of devices has a profile, in a file of its own."""

from .driver import BleDriver
from .settings import BleSettings

__all__ = ["BleDriver", "BleSettings"]
