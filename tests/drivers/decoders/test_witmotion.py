import statistics
from math import hypot

import pytest
from hypothesis import given
from hypothesis import strategies as st

from segd_drivers.decoders.witmotion import WitMotionDecoder
from tests.support.parts import shared
from tests.support.wire import cuts, decode, witmotion_long, witmotion_short


def test_only_acceleration_is_taken_from_short_frames():
    data = bytes.fromhex("55 51 00 00 00 FC 00 08 C4 09 77") + witmotion_short(1, 1, 1, kind=0x52)
    assert WitMotionDecoder().feed(data) == ([(0, -0.5, 1)], None, 0)


def test_a_bad_sum_costs_one_frame():
    good = witmotion_short(0, 0, 1)
    assert WitMotionDecoder().feed(good + good[:-1] + b"\0" + good) == ([(0, 0, 1)] * 2, None, 1)


def test_a_long_frame_comes_out_at_once_and_register_answers_are_passed_over():
    decoder = WitMotionDecoder()
    [value] = decoder.feed(bytes.fromhex("55 61 35 FF 59 FF 0A 08") + bytes(12)).values
    assert value == pytest.approx((-0.099, -0.082, 1.005), abs=0.001)
    assert decoder.feed(b"\x55\x71" + b"\x55\x61" * 9 + witmotion_long(0, 1, 0)) == ([(0, 1, 0)], None, 0)


def test_a_header_inside_the_data_is_not_a_frame():
    tail = b"\0\x55\x61\x10\x20\x30"
    assert WitMotionDecoder().feed(tail + witmotion_long(0, 0, 1) * 3).values == [(0, 0, 1)] * 3


def test_a_real_log_of_28_byte_frames():
    decoded = WitMotionDecoder(28).feed(shared("data/exports/witmotion_binary.TXT").read_bytes())
    assert (len(decoded.values), decoded.skipped) == (1500, 0)
    assert statistics.median(hypot(*value) for value in decoded.values) == pytest.approx(1, abs=0.1)


noise = st.lists(st.sampled_from([b"\x55", b"\x55\x61", b"\x55\x51"]) | st.binary(max_size=9)).map(b"".join)


@given(noise, cuts, st.sampled_from([witmotion_short, witmotion_long]))
def test_any_bytes_cut_anywhere_and_it_finds_its_way_back(junk, cuts, frame):
    data = junk + frame(0.5, -1, 2) * 8
    decoded = decode(WitMotionDecoder(), data, cuts)
    assert decoded == decode(WitMotionDecoder(), data)
    assert decoded.values[-4:] == [(0.5, -1, 2)] * 4
