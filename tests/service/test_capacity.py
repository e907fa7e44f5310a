import asyncio
import time
from types import SimpleNamespace

from segd.service import capacity
from segd.service.capacity import Load, stay_within_capacity, to_shed
from segd.service.sensor import Sensor
from segd.sources import Driver, DriverSettings
from tests.support.parts import until


def loads(count, speed=1.0):
    return [Load(str(n), 0.8 / count, speed) for n in range(count)]


def test_the_last_sensors_go_in_proportion_to_the_overload():
    assert to_shed(1.0, loads(8, speed=0.5)) == list("34567")
    assert to_shed(1.0, loads(8)) == list("67")


def test_one_sensor_that_costs_more_than_all_the_others_goes_alone():
    assert to_shed(1.0, [Load("flooded", 0.9, 1.0), *loads(4)]) == ["flooded"]


def test_nothing_is_shed_without_need_or_without_gain():
    assert to_shed(0.9, loads(8)) == to_shed(1.0, loads(1)) == []
    assert to_shed(1.0, loads(8, speed=1.2)) == to_shed(1.0, loads(8, speed=30)) == []
    assert to_shed(1.0, [load._replace(work=0.01) for load in loads(8)]) == []


class Steady(Driver):
    never_blocks = True

    async def run(self, sink):
        began, count = time.monotonic(), 0
        while True:
            await asyncio.sleep(max(began + (count := count + 1) / 100 - time.monotonic(), 0))
            sink.samples([(0, 0, 1)], [count / 100])


async def test_a_shed_sensor_says_why_and_returns_when_there_is_room(monkeypatch):
    monkeypatch.setattr(capacity, "_CALM_BEFORE_RETURN", (0.1, 1))
    source = SimpleNamespace(create=lambda: Steady(DriverSettings()))
    sensors = {name: Sensor(name, source, lambda events, delay: None) for name in ("first", "last")}
    for sensor in sensors.values():
        sensor.taps["burden"] = lambda times, values: time.sleep(0.007)
        await sensor.start()
    watch = asyncio.create_task(
        stay_within_capacity(lambda: sensors, lambda: 0.0 if sensors["last"].taps else time.monotonic())
    )
    await until(lambda: sensors["last"].status.reason == capacity.SHED)
    for sensor in sensors.values():
        sensor.taps.clear()
    assert sensors["first"].status.state == "streaming"
    await until(lambda: sensors["last"].status.state == "streaming")
    watch.cancel()
    await asyncio.gather(*(sensor.stop() for sensor in sensors.values()))
