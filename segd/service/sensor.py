"""One sensor: its driver, supervised alone, and the way from its samples to events."""

import asyncio
import logging
import math
import statistics
import time
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from segd.config import Source
from segd.errors import SegdError, explain
from segd.events import Event, State, Status
from segd.pipeline import Pipeline, Stages
from segd.recordings.writer import Recorder
from segd.samples import MAX_G, MAX_RATE, MIN_RATE, Vector
from segd.service.driver_run import DriverRun, Runner
from segd.tasks import cancel
from segd.timing.clock import SampleClock
from segd.timing.sleep import SleepWatch

log = logging.getLogger(__name__)

SILENT = 1.6  # seconds without a usable sample before the sensor is reported lost
REOPEN = 3.0  # seconds of silence before a link that did stream is opened anew
SLOW_TO_CONNECT = 10.0
RETRY = 1.0
ENDED = "the source has ended"
TICK = 0.2

Tap = Callable[[Sequence[float], Sequence[Vector]], None]


class Sensor:
    def __init__(self, name: str, source: Source, publish: Callable[[list[Event]], None]) -> None:
        self.name = name
        self.source = source
        try:
            self.driver = source.create()
        except Exception as error:
            raise SegdError(f"sensors.{name}: {explain(error)}") from None
        self.clock = SampleClock(self.driver.rate)
        self.pipeline = Pipeline(name, Stages())
        self.recorder: Recorder | None = None
        self.taps: dict[object, Tap] = {}  # others who want the stamped samples
        self.status = Status(name, 0.0, 0.0, "connecting", "", self.driver.simulated)
        self.skipped = 0
        self.battery: dict[str, Any] | None = None
        self._publish = publish
        self._runner = Runner(self.driver)
        self._sleep = SleepWatch()
        self._usable_at = 0.0
        self._silence = SILENT
        self._glimpses: deque[Vector] = deque(maxlen=100)
        self._counts: deque[tuple[int, int, int]] = deque(maxlen=round(5 / TICK))

    async def start(self) -> None:
        try:
            self.driver.check()
        except Exception as error:
            raise SegdError(f"sensors.{self.name}: {explain(error)}") from None
        self._task = asyncio.create_task(self._supervise())

    async def stop(self) -> None:
        await cancel(self._task)
        await self.stop_recording()

    async def stop_recording(self) -> None:
        recorder, self.recorder = self.recorder, None
        if recorder:
            await asyncio.to_thread(recorder.close)

    @property
    def rate(self) -> float:
        """Samples a second, as measured."""
        return self.clock.meter.rate if self.status.state == "streaming" else 0.0

    @property
    def loss(self) -> float:
        """The share of samples that went missing in the last few seconds."""
        if not self.rate or not self._counts:
            return 0.0
        (accepted, missing, _), (was_accepted, was_missing, _) = self._counts[-1], self._counts[0]
        holes = (missing - was_missing) / max(accepted - was_accepted + missing - was_missing, 1)
        shortfall = 1 - self.rate / self.driver.rate if self.driver.rate else 0.0
        return max(holes, shortfall if shortfall > 0.02 else 0.0)  # less is a slow clock, not loss

    @property
    def magnitude(self) -> float | None:
        """The median length of recent samples, usable or not: 1 g at rest if the unit is right."""
        lengths = [length for sample in self._glimpses if math.isfinite(length := math.hypot(*sample))]
        return statistics.median(lengths) if lengths else None

    def stream_time(self, now: float) -> float:
        """Where the stream is at a moment of `time.monotonic`."""
        return self.clock.stream_time(now) + self.pipeline.timeline.offset

    def warnings(self) -> list[str]:
        warnings = []
        if self.rate and self.clock.overrun:
            warnings.append(f"sends over {MAX_RATE:g} samples a second; lower that, or give its true rate")
        if self.rate and self.clock.meter.span > 3:
            if self.driver.rate and self.rate > 1.25 * self.driver.rate:
                warnings.append(f"sends far more than {self.driver.rate:g} samples a second; check rate")
            if self.rate < 0.9 * MIN_RATE:
                warnings.append(f"sends fewer than {MIN_RATE:g} samples a second; raise its rate")
            if self.loss > 0.1:
                warnings.append("loses over 10% of its samples; bring it closer, or check rate")
        if self.rate and self._counts and self._counts[-1][2] - self._counts[0][2] > 1:
            warnings.append("keeps dropping out, and can find nothing across a dropout; bring it closer")
        if self.battery and self.battery["low"]:
            warnings.append("battery low; change or charge it")
        if self.recorder and self.recorder.error:
            warnings.append(self.recorder.error)
        return warnings

    def receive(self, values: Sequence[Vector], device_times: Sequence[float] | None, arrival: float) -> None:
        if self._sleep.just_woke():
            self.clock.interrupt()
            self.skipped += len(values)
            return
        self._glimpses.append(values[-1])
        if device_times and len(device_times) > 1:
            # A Polar sends over a second at once, and is silent for as long in between.
            self._silence = max(SILENT, min(1.5 * (device_times[-1] - device_times[0]), REOPEN))
        self.clock.rate = self.driver.rate
        times, values = self.clock.stamp(values, arrival, device_times)
        accepted = self.pipeline.accepted
        try:
            events = self.pipeline.feed(times, values)
        except Exception as error:
            log.error(
                "%s: detection failed (%s) and starts afresh; please report this", self.name, explain(error)
            )
            self.clock.interrupt()
            events = []
        if self.clock.stale:
            self._report("lost", "samples arrive seconds late, so they fire nothing; check the link")
        elif self.pipeline.accepted > accepted:
            self._usable_at = arrival
            if self.status.state != "streaming":
                self._report("streaming", self._remark())
        if events:
            self.emit(events)
        if self.recorder:
            self.recorder.samples(times, values)
        for tap in self.taps.values():
            tap(times, values)

    def press(self, button: str, pressed: bool) -> None:
        if not self._sleep.just_woke():
            self.emit([self.pipeline.button(button, pressed)])
            if self.recorder:
                self.recorder.button(button, pressed)

    def set_battery(self, low: bool, level: float | None) -> None:
        self.battery = {"low": low, "level": level}
        if self.status.state == "streaming":
            self._report("streaming", self._remark())

    def emit(self, events: list[Event]) -> None:
        if not self.clock.stale:
            self._publish(events)

    def _remark(self) -> str:
        if self.battery and self.battery["low"]:
            return "battery low"
        return "simulated" if self.driver.simulated else ""

    def _report(self, state: State, reason: str) -> None:
        if (state, reason) == (self.status.state, self.status.reason):
            return
        now = self.pipeline.timeline.now
        self.status = Status(self.name, now, now, state, reason, self.driver.simulated)
        level = logging.WARNING if state == "lost" else logging.INFO
        log.log(level, "%s: %s%s", self.name, state, reason and f" ({reason})")
        self._publish([self.status])

    async def _supervise(self) -> None:
        self._publish([self.status])
        self._sleep = SleepWatch()
        while True:
            attempt = DriverRun(self)
            task = asyncio.create_task(self._runner.run(attempt))
            try:
                await self._watch(attempt, task)
            finally:
                attempt.over = True
                await cancel(task)
            self.clock.interrupt()
            if task.done() and not task.cancelled():
                error = task.exception()
                self._report("lost", explain(error) if error else ENDED)
                if error is None:
                    return
            self._sleep.rest()
            await asyncio.sleep(max(0.1, attempt.began + RETRY - time.monotonic()))

    async def _watch(self, attempt: DriverRun, task: "asyncio.Task[None]") -> None:
        """Report silence, and return when the attempt has ended or should be ended."""
        warned: list[str] = []
        while not task.done():
            await asyncio.wait([task], timeout=TICK)
            if self._sleep.just_woke() or task.done():
                continue
            timeline = self.pipeline.timeline
            self._counts.append(
                (self.pipeline.accepted, timeline.missing + self.pipeline.rejected, timeline.dropouts)
            )
            warnings = self.warnings()
            for warning in set(warnings) - set(warned):
                log.warning("%s: %s", self.name, warning)
            warned = warnings
            if self._is_hopeless(attempt, time.monotonic()):
                return

    def _is_hopeless(self, attempt: DriverRun, now: float) -> bool:
        opened, patience = attempt.connected_at, self.driver.patience
        if attempt.sampled_at is not None:
            if now - attempt.sampled_at > self._silence:
                self._report("lost", "it has gone silent; check that it is on, awake and in reach")
            elif (
                now - max(self._usable_at, attempt.first_sampled_at) > self._silence and not self.clock.stale
            ):
                self._report(
                    "lost", f"its samples are not numbers, over {MAX_G:g} g or too few; check unit and rate"
                )
            return patience is not None and now - attempt.sampled_at > REOPEN
        if now - (opened or attempt.began) > (SILENT if opened or attempt.rubbish else SLOW_TO_CONNECT):
            self._report("lost", attempt.rubbish or (attempt.if_silent if opened else "it does not connect"))
        if opened is None:
            return now - attempt.began > self.driver.connect_timeout
        return patience is not None and now - opened > patience
