import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from segd_drivers.decoders.wiimote import (
    Battery,
    Calibration,
    Memory,
    ask_calibration,
    light,
    parse_calibration,
    parse_report,
)


def report(text):
    return parse_report(bytes.fromhex(text))


def with_checksum(block):
    return block + bytes([(sum(block) + 0x55) & 0xFF])


@pytest.mark.parametrize("kind", ["31", "33", "35", "37"])
def test_acceleration_has_ten_bits_and_its_low_bits_are_not_buttons(kind):
    assert report(f"{kind} 40 20 86 8A A5 EE EE")[:2] == (frozenset(), (538, 554, 660))
    assert report(f"{kind} 60 60 FF FF FF")[:2] == (frozenset(), (1023, 1022, 1022))


def test_each_button_has_its_name():
    names = [set(parse_report(b"\x30" + (1 << bit).to_bytes(2, "little")).buttons) for bit in range(16)]
    assert names[:8] == [{"left"}, {"right"}, {"down"}, {"up"}, {"plus"}, set(), set(), set()]
    assert names[8:] == [{"two"}, {"one"}, {"b"}, {"a"}, {"minus"}, set(), set(), {"home"}]


def test_status_and_memory():
    assert report("20 00 00 13 00 00 2A").battery == Battery(low=True, reading=42)
    assert report("20 00 00 12 00 00 2A").battery == Battery(low=False, reading=42)
    assert report("21 00 00 10 00 16 AA BB CC").memory == Memory(0x16, b"\xaa\xbb")
    assert report("21 00 00 F8 00 16 AA BB CC").memory == Memory(0x16, b"")


@pytest.mark.parametrize("text", ["", "31", "31 00 00", "31 00 00 80 80", "20 00 00", "21 00 00", "3D 00 00"])
def test_short_and_unknown_reports_are_refused(text):
    assert report(text) is None


def test_commands():
    assert [light(led).hex() for led in (1, 2, 3, 4)] == ["1110", "1120", "1140", "1180"]
    assert ask_calibration(0x16) == bytes.fromhex("17 00 00 00 16 00 0A")


@pytest.mark.parametrize(
    ("block", "zero", "one_g"),
    [
        ("82 82 82 15 9C 9C 9E 38 40 3E", (521, 521, 521), (627, 626, 632)),
        ("84 82 86 30 9F 9D 9F 02 40 2E", (531, 520, 536), (636, 628, 638)),
    ],
)
def test_calibration_of_real_remotes(block, zero, one_g):
    calibration = parse_calibration(bytes.fromhex(block))
    assert calibration == Calibration(zero, one_g)
    assert (calibration.to_g(zero), calibration.to_g(one_g)) == ((0, 0, 0), (1, 1, 1))


def test_calibration_with_a_bad_sum_or_no_span_is_refused():
    assert parse_calibration(bytes.fromhex("82 82 82 15 9C 9C 9E 38 40 3F")) is None
    assert parse_calibration(with_checksum(bytes.fromhex("82 82 82 15 9C 82 9E 14 40"))) is None


@given(st.integers(0x1F, 0x3F), st.binary(max_size=30), st.integers(0, 30))
def test_any_report_cut_anywhere_is_read_or_refused(kind, rest, cut):
    parsed = parse_report((bytes([kind]) + rest)[:cut])
    assert not parsed or all(0 <= count < 1024 for count in parsed.counts or ())


@given(st.binary(max_size=12).map(with_checksum) | st.binary(min_size=9, max_size=9).map(with_checksum))
def test_any_calibration_that_passes_gives_finite_readings(block):
    if calibration := parse_calibration(block):
        assert all(map(math.isfinite, calibration.to_g((0, 512, 1023))))
