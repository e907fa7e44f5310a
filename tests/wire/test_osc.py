import contextlib
import struct

import pytest
from hypothesis import given
from hypothesis import strategies as st

from segd.wire.osc import MAX_DEPTH, MAX_PACKET, Message, parse_packet
from tests.support.wire import osc_bundle, osc_message

arguments = st.one_of(
    st.integers(-(2**63), 2**63 - 1).filter(lambda number: number != -(2**31)),
    st.floats(width=32, allow_nan=False),
    st.text("a/,#é舞", max_size=9),
    st.binary(min_size=1, max_size=9),
    st.booleans(),
)


@given(st.lists(arguments, max_size=6))
def test_reads_what_python_osc_writes(values):
    assert parse_packet(osc_message("/a/b", *values)) == [Message("/a/b", tuple(values))]


def test_doubles_arrays_and_messages_without_types():
    assert parse_packet(osc_message("/a", 0.1, types="d"))[0].arguments == (0.1,)
    assert parse_packet(osc_message("/a", [1, 2], None))[0].arguments == (1, 2, None)
    assert parse_packet(b"/go\0") == [Message("/go", ())]


def test_each_message_has_its_bundles_time_past_or_future():
    inner = osc_bundle(osc_message("/b"), seconds=4e9)
    packet = osc_bundle(osc_message("/a"), inner, osc_bundle(osc_message("/c")), seconds=2.5)
    assert [(m.address, m.time) for m in parse_packet(packet)] == [("/a", 2.5), ("/b", 4e9), ("/c", 2.5)]
    assert parse_packet(osc_bundle(osc_message("/a"), seconds=0))[0].time is None


def nested(depth):
    return osc_bundle(nested(depth - 1)) if depth else osc_message("/a")


MALFORMED = {
    "empty": b"",
    "json": b'{"x":1}\0',
    "no end": b"/abc",
    "not utf-8": b"/\xff\0\0,\0\0\0",
    "unknown type": b"/a\0\0,Z\0\0",
    "no comma": b"/a\0\0ff\0\0",
    "cut short": osc_message("/a", 1.0, 2.0)[:-1],
    "huge element": osc_bundle() + struct.pack(">i", -4) + b"/a\0\0",
    "empty element": osc_bundle(b""),
    "too deep": nested(MAX_DEPTH + 1),
    "too long": osc_message("/a", bytes(MAX_PACKET)),
    "long address": osc_message("/" + "a" * 300),
    "many arguments": osc_message("/a", *range(300)),
}


@pytest.mark.parametrize("name", MALFORMED)
def test_malformed_packets_raise_value_error(name):
    with pytest.raises(ValueError):
        parse_packet(MALFORMED[name])


@given(st.integers(0, 90), st.binary(max_size=8), st.integers(0, 8))
def test_damage_anywhere_raises_nothing_else(at, inserted, removed):
    packet = osc_bundle(osc_message("/a", 1, "text", b"blob", 2.0), nested(2))
    with contextlib.suppress(ValueError):
        parse_packet(packet[:at] + inserted + packet[at + removed :])
