"""Short ways to run the BLE driver."""

import contextlib

import pytest

from segd.errors import SegdError
from segd.settings import validate
from segd_drivers.ble import BleDriver, BleSettings
from tests.support.parts import until
from tests.support.sink import CollectingSink, running


def driver(**keys):
    made = BleDriver(validate(BleSettings, keys))
    made.check()
    return made


@contextlib.asynccontextmanager
async def streaming(sensor):
    async with running(sensor) as sink:
        await until(lambda: sink.if_silent or sink.task.done())
        assert not sink.task.done(), sink.task.exception()
        yield sink


async def received(sink, count):
    await until(lambda: len(sink.values) >= count)
    return [tuple(round(value, 3) for value in sample) for sample in sink.values]


async def refusal(sensor):
    with pytest.raises(SegdError) as caught:
        await sensor.run(CollectingSink())
    assert "\n" not in str(caught.value)
    return str(caught.value)
