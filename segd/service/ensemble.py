"""The sensors of a running daemon, and how a reload changes them."""

import asyncio

from segd.config import Config, RecordSettings
from segd.recordings.writer import Recorder
from segd.service.sensor import Publish, Sensor


class Ensemble:
    """Like `Parts`, but a new sensor starts after the swap: the old one may have its device."""

    def __init__(self, publish: Publish) -> None:
        self.sensors: dict[str, Sensor] = {}
        self._publish = publish
        self._leaving: list[Sensor] = []
        self._coming: list[Sensor] = []
        self._finished: list[Recorder] = []

    async def prepare(self, config: Config) -> dict[str, Sensor]:
        sensors = {}
        for name, source in config.sensors.items():
            if name in self.sensors and self.sensors[name].source == source:
                sensors[name] = self.sensors[name]
            else:
                sensors[name] = Sensor(name, source, self._publish)
                await asyncio.sleep(0)
        return sensors

    def swap(self, sensors: dict[str, Sensor], old: RecordSettings, new: RecordSettings) -> None:
        before, self.sensors = self.sensors, sensors
        self._leaving = [sensor for name, sensor in before.items() if sensors.get(name) is not sensor]
        self._coming = [sensor for name, sensor in sensors.items() if before.get(name) is not sensor]
        # Whatever was being recorded still is, unless `always` has changed for it.
        for name, sensor in sensors.items():
            did, should = (settings.always and settings.applies_to(name) for settings in (old, new))
            goes_on = bool(before[name].recorder) if name in before and should == did else should
            if sensor.recorder and not (goes_on and new.folder == old.folder):
                self._finished.append(sensor.recorder)
                sensor.recorder = None
            if goes_on:
                sensor.start_recording(new.folder)

    async def settle(self) -> None:
        await asyncio.gather(*(sensor.stop() for sensor in self._leaving))
        coming, finished = self._coming, self._finished
        self._leaving, self._coming, self._finished = [], [], []
        for sensor in coming:
            await sensor.start()
        await asyncio.gather(*(asyncio.to_thread(recorder.close) for recorder in finished))

    async def stop(self) -> None:
        await asyncio.gather(*(sensor.stop() for sensor in (*self._leaving, *self.sensors.values())))
