"""Movesense sensors, with stock firmware 2.3 or later."""

from ..decoders.movesense import FINE, UNSUBSCRIBE, MovesenseDecoder, reply_status, subscribe
from .profile import Profile

COMMAND = "34800001-7185-4d5d-b431-630e7050e8f0"
DATA = "34800002-7185-4d5d-b431-630e7050e8f0"


class Movesense(Profile):
    name = "movesense"
    title = "Movesense"
    service = "34802252-7185-4d5d-b431-630e7050e8f0"
    name_prefixes = ("movesense",)
    rates = (13, 26, 52, 104, 208, 416, 833, 1666)
    default_rate = 104
    if_silent = "take its battery out and put it back, and check that its firmware is 2.3 or later"

    async def start(self) -> None:
        decoder = MovesenseDecoder(self.rate)

        def receive(packet: bytes) -> None:
            status = reply_status(packet)
            if status is None:
                self.deliver(decoder.feed(packet))
            elif status != FINE:
                self.link.fail(f"{self.link.label} refuses to stream (status {status}); {self.if_silent}")

        await self.link.subscribe(DATA, receive)
        await self.link.write(COMMAND, subscribe(self.rate))

    async def stop(self) -> None:
        await self.link.write(COMMAND, UNSUBSCRIBE)
