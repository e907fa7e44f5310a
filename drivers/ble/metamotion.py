"""MbientLab's MetaMotion R and S."""

from segd.errors import SegdError

from ..decoders.metamotion import (
    ASK_CHIP,
    RATES,
    SHORT_CONNECTION_INTERVAL,
    Chip,
    MetaMotionDecoder,
    parse_chip,
)
from .profile import Profile

COMMAND = "326a9001-85cb-9195-d9dd-464cfbbae75a"
DATA = "326a9006-85cb-9195-d9dd-464cfbbae75a"

DEFAULT_RANGE = 8


class MetaMotion(Profile):
    name = "metamotion"
    title = "MetaMotion"
    service = "326a9000-85cb-9195-d9dd-464cfbbae75a"
    keys = frozenset({"range"})
    rates = RATES
    default_rate = 100
    if_silent = "charge it, or reset it"

    _chip: Chip | None = None
    _decoder: MetaMotionDecoder | None = None

    async def start(self) -> None:
        await self.link.subscribe(DATA, self._on_packet)
        self._chip = chip = parse_chip(await self.link.ask(COMMAND, ASK_CHIP, reply_header=ASK_CHIP))
        if not chip:
            raise SegdError(f"{self.link.label} has an unknown accelerometer; use a MetaMotion R or S")
        range_g = self.settings.range or DEFAULT_RANGE
        configure, *begin = chip.start(self.rate, range_g)
        for command in (SHORT_CONNECTION_INTERVAL, configure):
            await self.link.write(COMMAND, command)
        self.nominal_rate, self._decoder = self.rate, MetaMotionDecoder(chip, range_g)
        for command in begin:
            await self.link.write(COMMAND, command)

    async def stop(self) -> None:
        for command in self._chip.stop(self.rate) if self._chip else ():
            await self.link.write(COMMAND, command)

    def _on_packet(self, packet: bytes) -> None:
        if self._decoder:  # until then, a board that was left running sends at its old range
            self.deliver(self._decoder.feed(packet))
