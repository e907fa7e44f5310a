"""Any device whose packets the settings describe."""

import functools

from bleak.backends.characteristic import BleakGATTCharacteristic

from segd.errors import SegdError

from ..decoders.packets import AxisDecoder, LayoutDecoder, parse_layout
from .profile import Profile
from .settings import SCALING_KEYS, BleSettings

MOST_LISTED = 6


class Custom(Profile):
    name = "custom"
    title = "custom device"
    keys = SCALING_KEYS | {"characteristic", "format", "write"}
    if_silent = "if packets are being skipped, they are shorter than format says"

    @classmethod
    def check(cls, settings: BleSettings) -> None:
        super().check(settings)
        if not (settings.characteristic and settings.format):
            raise SegdError("the custom profile needs characteristic (a UUID) and format (like '<3f')")

    async def start(self) -> None:
        sources = [self._find(uuid) for uuid in self.settings.characteristic]
        for uuid, data in self.settings.write.items():
            await self.link.write(self._find(uuid, beside=sources[0]), data)
        layout, to_g = parse_layout(self.settings.format or ""), self.settings.to_g()
        if len(sources) == 1:
            await self.stream(sources[0], LayoutDecoder(layout, to_g))
            return
        decoder = AxisDecoder(layout, to_g)
        for axis, source in enumerate(sources):
            await self.link.subscribe(source, functools.partial(self._on_axis, decoder, axis))

    def _on_axis(self, decoder: AxisDecoder, axis: int, packet: bytes) -> None:
        self.deliver(decoder.feed(axis, packet))

    def _find(self, uuid: str, beside: BleakGATTCharacteristic | None = None) -> BleakGATTCharacteristic:
        """A UUID can occur in several services, as Adafruit's period does: prefer that of `beside`."""
        every = self.link.services.characteristics.values()
        if matches := [characteristic for characteristic in every if characteristic.uuid == uuid]:
            return max(
                matches, key=lambda c: beside is not None and c.service_handle == beside.service_handle
            )
        notifying = [characteristic.uuid for characteristic in every if "notify" in characteristic.properties]
        raise SegdError(
            f"{self.link.label} has no characteristic {uuid}; check the UUID "
            f"(those that notify: {', '.join(notifying[:MOST_LISTED]) or 'none'})"
        )
