import json
import math
import struct
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from segd_drivers.decoders import metamotion, movesense, polar
from segd_drivers.decoders.metamotion import BMI160, BMI270, MetaMotionDecoder
from segd_drivers.decoders.movella import MovellaDecoder, with_rate
from segd_drivers.decoders.movesense import REFERENCE, MovesenseDecoder
from segd_drivers.decoders.packet_clock import PacketClock
from segd_drivers.decoders.packets import AxisDecoder, LayoutDecoder, parse_layout
from segd_drivers.decoders.polar import PolarDecoder, Setting
from tests.support.parts import shared

G = 9.80665
DATA, CONTINUATION = bytes([2, REFERENCE]), bytes([3, REFERENCE])


def flat(samples, factor=1):
    return [value * factor for sample in samples for value in sample]


def polar_frame(kind, body, nanoseconds=0):
    return struct.pack("<BQB", 2, nanoseconds, kind) + body


def movesense_packets(n):
    payload = struct.pack("<I48f", 2**32 - 200 + 160 * n & 0xFFFFFFFF, *[0, 0, G] * 16)
    return [DATA + payload[:150], CONTINUATION + payload[150:]]


# How to make each decoder; the packets of its n-th good delivery, all at rest; the samples in one.
FAMILIES = {
    "movesense": (lambda: MovesenseDecoder(100), movesense_packets, 16),
    "polar": (
        lambda: PolarDecoder(100, 1 / 4096),
        lambda n: [polar_frame(0x80, bytes.fromhex("0000 0000 0010 04 02 000000"), 30_000_000 * n)],
        3,
    ),
    "movella": (lambda: MovellaDecoder(100), lambda n: [struct.pack("<I3f24x", 10_000 * n, 0, 0, G)], 1),
    "metamotion": (
        lambda: MetaMotionDecoder(BMI160, 8),
        lambda n: [bytes.fromhex("03 1C" + "0000 0000 0010" * 3)],
        3,
    ),
    "layout": (
        lambda: LayoutDecoder(parse_layout(">2x3h2x3h"), tuple),
        lambda n: [struct.pack(">8h", n, 0, 0, 1, n, 0, 0, 1)],
        2,
    ),
}
HEADERS = [b"", DATA, CONTINUATION, b"\x03\x04", b"\x03\x1c"]
HEADERS += [polar_frame(kind, b"") for kind in (0, 1, 2, 0x80, 0x81)]
NOISE = st.builds(
    bytes.__add__,
    st.sampled_from(HEADERS),
    st.binary(max_size=60) | st.binary(min_size=150, max_size=150) | st.binary(min_size=6, max_size=6),
)


@pytest.mark.parametrize("family", FAMILIES)
@given(noise=st.lists(NOISE, max_size=6), cut=st.integers(0, 160))
def test_after_any_bytes_and_packets_split_anywhere_good_ones_are_read(family, noise, cut):
    make, good, count = FAMILIES[family]
    decoder = make()
    for packet in [*noise, *(part for whole in good(0) for part in (whole[:cut], whole[cut:]))]:
        values, times, _ = decoder.feed(packet)
        assert times is None or (len(times) == len(values) and all(map(math.isfinite, times)))
    decoded = [decoder.feed(packet) for n in (1, 2, 3) for packet in good(n)]
    assert flat(v for each in decoded for v in each.values) == pytest.approx([0, 0, 1] * 3 * count)
    steps = [b - a for a, b in pairwise(t for each in decoded for t in each.times or ())]
    assert steps[count:] == pytest.approx([0.01] * len(steps[count:]), abs=1e-4)


@pytest.mark.parametrize("family", ["movesense", "polar", "movella"])
def test_doubled_notifications_give_their_samples_once(family):
    make, good, count = FAMILIES[family]
    decoder = make()
    decoded = [decoder.feed(packet) for n in range(3) for packet in good(n) for _ in range(2)]
    assert sum(len(each.values) for each in decoded) == 3 * count


@given(st.lists(st.tuples(st.integers(0, 2), st.binary(max_size=4))))
def test_axes_come_back_after_any_bytes(noise):
    decoder = AxisDecoder(parse_layout("h"), tuple)
    for axis, packet in noise:
        decoder.feed(axis, packet)
    assert [decoder.feed(axis, bytes([axis, 0])).values for axis in range(3)] == [[], [], [(0, 1, 2)]]


@given(st.binary(max_size=40), st.integers(0, 6))
def test_any_reply_is_read_or_refused(packet, setting):
    for reply in (packet, bytes([0xF0, 1, 2, 0, 0, setting]) + packet):
        assert all((polar.parse_reply(reply) or polar.Reply(0, {})).settings.values())
    assert metamotion.parse_chip(packet) in (BMI160, BMI270, None)
    assert movesense.reply_status(b"\x01" + bytes([REFERENCE]) + packet[:1]) is None
    assert (with_rate(packet, 60) or b"\x10")[0] == 0x10


@given(st.text("<>! 0139xbhfds?P", max_size=10))
def test_any_format_is_a_layout_or_a_value_error(text):
    try:
        assert parse_layout(text).size <= 512
    except ValueError as error:
        assert repr(text) in str(error)


def test_a_movesense_packet_that_lacks_a_part_is_counted():
    decoder = MovesenseDecoder(100)
    (start, _), (_, end) = movesense_packets(0), movesense_packets(1)
    assert [decoder.feed(packet).skipped for packet in (end, start, *movesense_packets(2))] == [1, 0, 1, 0]


@given(st.integers(1, 20), st.data())
def test_polar_deltas_of_any_width_in_several_blocks(width, data):
    delta = st.integers(-(1 << width - 1), (1 << width - 1) - 1)
    blocks = data.draw(st.lists(st.lists(st.tuples(delta, delta, delta), min_size=1, max_size=4), max_size=3))
    body, expected = struct.pack("<3h", -15, 20, 1008), [(-15, 20, 1008)]
    for block in blocks:
        bits = "".join(f"{number % (1 << width):0{width}b}" for number in reversed(flat(block)))
        body += bytes([width, len(block)]) + int(bits, 2).to_bytes((len(bits) + 7) // 8, "little")
        for step in block:
            expected.append(tuple(a + b for a, b in zip(expected[-1], step, strict=True)))
    assert flat(PolarDecoder(52).feed(polar_frame(0x81, body)).values, 1000) == pytest.approx(flat(expected))


@pytest.mark.parametrize(
    ("kind", "body", "factor", "values"),
    [
        (0x00, "01 FF 7F", None, [0.001, -0.001, 0.127]),
        (0x00, "01 FF 40", 1 / 64, [1 / 64, -1 / 64, 1]),
        (0x02, "010000 FFFFFF E80300", None, [0.001, -0.001, 1]),
        (0x01, "0100 FFFF E803 01", None, []),
        (0x80, "0100 FFFF E803", None, []),
        (0x81, "0100 FFFF E803 08", None, []),
        (0x81, "0100 FFFF E803" + "00FF" * 100, None, []),
    ],
)
def test_polar_frames_by_type(kind, body, factor, values):
    decoded = PolarDecoder(52, factor).feed(polar_frame(kind, bytes.fromhex(body)))
    assert (flat(decoded.values), decoded.skipped) == (pytest.approx(values), not values)


@pytest.mark.parametrize("stamped", ["first", "last"])
def test_the_clock_follows_the_real_rate_and_leaves_a_hole_for_a_lost_packet(stamped):
    clock = PacketClock(rate=100, ticks_per_second=10_000, bits=16, stamped=stamped)
    times = [t for n in (0, 1, 2, 4) for t in clock.times((60_000 + 3_800 * n) % 2**16, 40)]
    steps = [b - a for a, b in pairwise(times[40:])]
    assert steps == pytest.approx([0.0095] * 79 + [41 * 0.0095] + [0.0095] * 39)


def published(prefix):
    vectors = json.loads(shared("devices/packets.json").read_text())
    chosen = [(bytes.fromhex(v["hex"]), v["expected"], v) for v in vectors if v["device"].startswith(prefix)]
    assert chosen
    return chosen


def test_published_polar_frames():
    for packet, expected, vector in published("polar"):
        if "frame_type" not in expected:
            continue
        factor = 0.000244 if expected["unit"] == "counts" else None
        if vector.get("truncated"):
            assert PolarDecoder(52, factor).feed(packet) == ([], None, 1)
            packet = packet.ljust(105, b"\0")
        values, times, _ = PolarDecoder(52, factor).feed(packet)
        first = flat(expected["first_samples"], factor or 0.001)
        assert flat(values)[: len(first)] == pytest.approx(first)
        assert (len(values), times[-1]) == (expected.get("sample_count", len(values)), 0)


def test_published_polar_replies():
    start, offer = (polar.parse_reply(p) for p, expected, _ in published("polar") if "message" in expected)
    assert start == (0, {Setting.FACTOR: pytest.approx((0.000243999995291,))})
    assert offer == (
        0,
        {Setting.RATE: (25, 50, 100, 200), Setting.RESOLUTION: (16,), Setting.RANGE: (2, 4, 8)},
    )


def test_published_metamotion_packets():
    for packet, expected, vector in published("metawear"):
        decoder = MetaMotionDecoder(BMI270 if "270" in vector["device"] else BMI160, expected["range_g"])
        close = pytest.approx(flat(expected["samples"]), abs=expected["tolerance"])
        assert flat(decoder.feed(packet).values) == close


def test_published_movesense_payload():
    [(payload, expected, _)] = published("movesense")
    values, times, _ = MovesenseDecoder(52).feed(DATA + payload[:52])
    assert values[0][2] * G == pytest.approx(expected["first_sample_z"], abs=expected["tolerance"])
    assert times == pytest.approx([n / 52 for n in range(expected["sample_count"])])
