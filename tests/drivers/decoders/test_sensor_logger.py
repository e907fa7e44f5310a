from hypothesis import given
from hypothesis import strategies as st

from segd_drivers.decoders.sensor_logger import HANDOVER, SensorLoggerDecoder


def entry(name, seconds, z):
    return {"name": name, "time": seconds * 1e9, "values": {"z": z, "y": 0.0, "x": 0.0}}


def batch(*entries, device="phone"):
    return {"deviceId": device, "payload": list(entries)}


def test_gravity_is_added_from_the_same_moment():
    linear = [entry("accelerometer", 1, 1), entry("accelerometer", 2, 2)]
    body = batch(*linear, entry("gyroscope", 1, 50), entry("gravity", 1, 9), entry("gravity", 2, 8))
    assert SensorLoggerDecoder().read(body, 0) == ([(0, 0, 10), (0, 0, 10)], [1, 2], 0)


def test_total_acceleration_is_preferred_from_then_on():
    decoder = SensorLoggerDecoder()
    body = batch(entry("accelerometer", 1, 1), entry("gravity", 1, 5), entry("totalacceleration", 1, 9))
    assert decoder.read(body, 0).values == [(0, 0, 9)]
    assert decoder.read(batch(entry("accelerometer", 2, 1)), 0).values == []


def test_an_overtaken_batch_is_counted_but_a_clock_set_back_is_followed():
    decoder = SensorLoggerDecoder()
    decoder.read(batch(entry("accelerometer", 5000, 1)), 0)
    assert decoder.read(batch(entry("accelerometer", 4999, 1)), 0) == ([], [], 1)
    assert decoder.read(batch(entry("accelerometer", 1400, 1)), 0).times == [1400]


def test_two_phones_are_never_mixed():
    decoder = SensorLoggerDecoder()
    other = batch(entry("accelerometer", 1, 2), device="other")
    decoder.read(batch(entry("accelerometer", 2, 1)), 0)
    assert decoder.read(other, 1) == ([], [], 1)
    assert decoder.read(other, HANDOVER).values == [(0, 0, 2)]


leaves = st.none() | st.floats() | st.sampled_from(["accelerometer", "gravity", "1"])
keys = st.sampled_from(["name", "time", "values", "x", "y", "z"])
anything = st.recursive(leaves, lambda inner: st.lists(inner) | st.dictionaries(keys, inner), max_leaves=8)
damaged = st.builds(lambda key, value: entry("accelerometer", 1, 1) | {key: value}, keys, anything)


@given(st.lists(anything | damaged, max_size=5))
def test_any_entries_and_it_finds_its_way_back(entries):
    decoder = SensorLoggerDecoder()
    decoder.read(batch(*entries), 0)
    assert decoder.read(batch(entry("totalacceleration", 1e9, 9)), 0).values == [(0, 0, 9)]
