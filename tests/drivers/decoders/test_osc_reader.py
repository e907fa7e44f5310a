import pytest
from hypothesis import given
from hypothesis import strategies as st

from segd.wire.osc import Message
from segd_drivers.decoders.osc import OscReader
from segd_drivers.decoders.senders import HANDOVER


@pytest.mark.parametrize("address", ["/accxyz", "/accelerometer", "/hand/accel", "/imu", "/wii/1/accel/xyz"])
def test_addresses_that_are_taken_unasked(address):
    assert OscReader().wants(address)


@pytest.mark.parametrize("address", ["/gyro", "/linearacceleration", "/gyro/xyz", "/wii/1/accel/pry", "/go"])
def test_addresses_that_are_not(address):
    assert not OscReader().wants(address)


def test_a_leading_counter_or_name_is_not_x():
    messages = [Message("/imu", (7, 0.0, 0.5, 1.0)), Message("/imu", ("hand", 0, 2, 1))]
    assert OscReader().read(messages).values == [(0, 0.5, 1), (0, 2, 1)]


def test_two_senders_are_never_mixed():
    reader = OscReader("*/accel")
    first, second = [Message("/a/accel", (1, 1, 1))], [Message("/b/accel", (2, 2, 2))]
    assert reader.read(first, "here", 10).values == [(1, 1, 1)]
    assert reader.read(second, "here", 10.1) == reader.read(first, "there", 10.2) == ([], None, 1)
    assert reader.read(second, "there", 10.1 + HANDOVER).values == [(2, 2, 2)]


def test_samples_wait_for_gravity_and_say_so():
    reader = OscReader("/accel", "/gravity")
    assert reader.read([Message("/accel", (1, 0, 0))]).values == []
    assert "turn on gravity" in reader.trouble


argument = st.one_of(st.floats(), st.integers(-(2**63), 2**63), st.text(max_size=2), st.booleans(), st.none())
address = st.sampled_from(["/a", "/a/0", "/a/1", "/a/2", "/g", "/other"])
message = st.builds(Message, address, st.lists(argument, max_size=5).map(tuple), st.none() | st.just(2.0))


@given(st.lists(message), st.sampled_from([None, "/g"]), st.sampled_from([None, 4, "bundle"]))
def test_any_messages_and_it_finds_its_way_back(messages, gravity, time_column):
    reader = OscReader("/a", gravity, None, time_column)
    decoded = reader.read(messages)
    assert decoded.times is None or len(decoded.times) == len(decoded.values)
    assert reader.read([Message("/a", (1, 2, 3, 9)), Message("/g", (0, 0, 0))]).values == [(1, 2, 3)]
