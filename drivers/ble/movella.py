"""The Movella (once Xsens) DOT."""

from bleak.backends.scanner import AdvertisementData

from segd.errors import SegdError

from ..decoders.movella import START, STOP, MovellaDecoder, with_rate
from .profile import Profile

DEVICE_CONTROL = "15171002-4947-11e9-8646-d663bd873d93"
MEASUREMENT_CONTROL = "15172001-4947-11e9-8646-d663bd873d93"
DATA = "15172003-4947-11e9-8646-d663bd873d93"
COMPANY = 0x0886


class Movella(Profile):
    name = "movella"
    title = "Movella DOT"
    service = "15172000-4947-11e9-8646-d663bd873d93"
    name_prefixes = ("movella dot", "xsens dot")
    rates = (10, 12, 15, 20, 30, 60)
    default_rate = 60

    @classmethod
    def recognises(cls, advertisement: AdvertisementData) -> bool:
        return super().recognises(advertisement) or COMPANY in advertisement.manufacturer_data

    async def start(self) -> None:
        control = with_rate(await self.link.read(DEVICE_CONTROL), self.rate)
        if control is None:
            raise SegdError(f"the rate of {self.link.label} cannot be set; update its firmware")
        await self.link.write(DEVICE_CONTROL, control)
        await self.stream(DATA, MovellaDecoder(self.rate))
        await self.link.write(MEASUREMENT_CONTROL, START)

    async def stop(self) -> None:
        await self.link.write(MEASUREMENT_CONTROL, STOP)
