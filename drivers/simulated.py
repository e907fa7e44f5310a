"""A simulated dancer, for trying segd with no sensor."""

from pydantic import Field

from segd.simulation import dance, dance_the_piece
from segd.sources import Driver, DriverSettings, Sink

from .playback import play


class SimulatedSettings(DriverSettings):
    seed: int = Field(0, ge=0)
    speed: float = Field(1.0, ge=1, le=10_000)
    piece: bool = False


class SimulatedDriver(Driver[SimulatedSettings]):
    settings_type = SimulatedSettings
    never_blocks = True
    simulated = True

    def __init__(self, settings: SimulatedSettings) -> None:
        super().__init__(settings)
        self.rate = None  # the samples carry their own times, at any speed

    async def run(self, sink: Sink) -> None:
        blocks = dance_the_piece if self.settings.piece else dance
        await play(blocks(self.settings.seed, self.settings.rate or 100.0), sink, self.settings.speed)
