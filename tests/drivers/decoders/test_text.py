import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from segd_drivers.decoders.text import MAX_LINE, TextDecoder
from tests.support.parts import shared
from tests.support.wire import cuts, decode


def lines(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows).encode()


def movement(count):
    noise = random.Random(1)
    return [(round(0.5 + noise.gauss(0, 0.02), 3), -0.25, index / 1000) for index in range(count)]


@pytest.mark.parametrize(
    "text",
    [
        "1,-2,3.5\n",
        "1\t-2\t3.5\r\n",
        " 1,  -2 , 3.5,\r",
        "1;-2;3,5\n",
        "1 -2 3.5;\n",
        "(1, -2, 3.5)\n",
        "\ufeff1,-2,35e-1\n",
        "x:1 y:-2 z:3.5\n",
        "t=99, Z = 3.5, Y = -2, X = 1\n",
        "gx:7,gy:8,gz:9,ax:1,ay:-2,az:3.5\n",
        "AcX = 1 | AcY = -2 | AcZ = 3.5 | Tmp = 25\n",
        "X: 1g Y: -2g Z: 3.5g\n",
        "Rotation X: 7, Y: 8, Z: 9 rad/s\nAcceleration X: 1, Y: -2, Z: 3.5 m/s^2\n",
        '{"t":9,"x":1,"y":-2,"z":"3.5"}\n',
        '{"gyro":{"x":7,"y":8,"z":9},"acc":{"x":1,"y":-2,"z":3.5}}\n',
        '{"linear_accel":[7,8,9],"accel":[1,-2,3.5]}\n',
        "{'x': 1, 'y': -2, 'z': 3.5}\n",
        "[1,-2,3.5]\n",
        "t,x,y,z\n9,1,-2,3.5\n",
        "Time (s),Gyro X,Gyro Y,Gyro Z,Acc Z (g),Acc Y (g),Acc X (g)\n0,7,8,9,3.5,-2,1\n",
    ],
)
def test_the_very_first_line_of_each_form_is_read(text):
    assert TextDecoder().feed(text.encode()).values == [(1, -2, 3.5)]


def test_banners_and_broken_lines_are_counted():
    banner = b"Started\r\nAccelerometer sample rate = 119.00 Hz\r\n\r\nAcceleration in g's\r\nX\tY\tZ\r\n"
    broken = b'0\t0\n0\t0\t1\t0\t1\n0\tovf\t1\n\xff\xfe\n{"x":0,"y":0,"z":1\nx:0 y:0 z:1.0.2\n'
    decoded = TextDecoder().feed(banner + b"0\t0\t1\r\n" + broken + b"0\t1\t0\r\n")
    assert decoded == ([(0, 0, 1), (0, 1, 0)], None, 9)


def test_nan_and_absurd_values_are_passed_on():
    [(x, y, z)] = TextDecoder().feed(b"nan,1e999,-1e30\n").values
    assert math.isnan(x) and (y, z) == (math.inf, -1e30)


@pytest.mark.parametrize(
    "stamps",
    [
        lambda n: [n],
        lambda n: [(250 + n) % 256],
        lambda n: [round(n / 60, 4)],
        lambda n: [5000 + 10 * n + n * n % 7],
        lambda n: [n // 3 * 30],
        lambda n: [n, 1.7e9 + n / 100],
    ],
    ids=["counter", "wrapping", "seconds", "jittery", "repeated", "two"],
)
@pytest.mark.parametrize("extra", [(), (25, 3.7), (7, 8, 9)])
def test_leading_stamps_are_not_x_and_no_line_is_lost(stamps, extra):
    samples = movement(120)
    data = lines([*stamps(n), *sample, *extra] for n, sample in enumerate(samples))
    assert TextDecoder().feed(data) == (samples, None, 0)


@pytest.mark.parametrize("extra", [(25,), (7, 8, 9)])
@pytest.mark.parametrize(
    "samples", [movement(30), [(0, 0, 1)] * 30, [(math.sin(n / 30), 0, 1) for n in range(60)]]
)
def test_values_after_z_are_ignored(samples, extra):
    assert TextDecoder().feed(lines([*sample, *extra] for sample in samples)).values == samples


def test_a_broken_line_does_not_cost_the_rows_that_wait():
    rows = [[n, *sample] for n, sample in enumerate(movement(30))]
    assert TextDecoder().feed(lines([*rows[:9], [1, 2, 3], *rows[9:]])) == (movement(30), None, 1)


def test_half_a_first_line_does_not_fix_the_layout():
    rows = [[n, *sample] for n, sample in enumerate(movement(30))]
    assert TextDecoder().feed(b"5,-0.25,0\n" + lines(rows)).values[1:] == movement(30)


def test_a_header_outlasts_a_run_of_broken_lines():
    decoded = TextDecoder().feed(b"t,z,y,x\n" + b"0,0,0\n" * 3 + b"9,3,2,1\n")
    assert decoded.values[-1] == (1, 2, 3)


@pytest.mark.parametrize(
    ("columns", "text"),
    [
        ([4, 3, 2], "9,3,2,1\n"),
        ([2, 3, 4], "Ready to go now\nACC,1,2,3\n"),
        ([2, 3, 4], "n:9 a:1 b:2 c:3\n"),
        (["a", "B", "c"], "c,b,a,n\n3,2,1,9\n"),
        (["p.u", "p.v", "w"], '{"q":{"u":7},"p":{"u":1,"v":2,"w":3}}\n'),
    ],
)
def test_columns(columns, text):
    assert TextDecoder(columns).feed(text.encode()).values == [(1, 2, 3)]


def test_columns_that_are_not_there_leave_an_example_to_show():
    decoder = TextDecoder([2, 3, 4])
    assert decoder.feed(b"1,2,3\n") == ([], None, 1)
    assert decoder.unread == "1,2,3"


def test_the_devices_clock_runs_on_when_micros_wraps():
    decoded = TextDecoder(None, 1, "us").feed(b"4294957296,0,0,1\nnan,0,0,1\n0,0,1,0\n")
    assert decoded.values == [(0, 0, 1), (0, 1, 0)]
    assert decoded.times == pytest.approx([4294.957296, 4294.967296])
    assert TextDecoder(None, "ms", "ms").feed(b'{"x":0,"y":0,"z":1,"ms":1500}\n').times == [1.5]


@pytest.mark.parametrize("line", [b"1" * 100 * MAX_LINE, b"[" * 4000, b'{"a":' * 800, b"a:" * 2000], ids=len)
def test_a_monstrous_line_counts_once(line):
    decoded = decode(TextDecoder(), line + b"\n0,0,1\n", range(0, len(line), 1000))
    assert decoded == ([(0, 0, 1)], None, 1)


def test_a_real_arduino_log_with_and_without_its_header():
    header, rest = shared("data/exports/arduino_nano33.csv").read_bytes().split(b"\n", 1)
    expected = [tuple(map(float, line.split(b",")[:3])) for line in rest.split()]
    assert TextDecoder().feed(header + b"\n" + rest + b"\n").values == expected
    assert TextDecoder().feed(rest + b"\n").values == expected


def test_real_recordings_without_their_header_from_any_starting_point():
    rows = shared("data/waving/user1.csv").read_bytes().splitlines(keepends=True)[1:]
    for start in range(0, len(rows) - 120, 97):
        part = rows[start : start + 120]
        expected = [tuple(map(float, row.split(b",")[1:])) for row in part]
        assert TextDecoder().feed(b"".join(part)).values == expected


pieces = st.sampled_from([*'{}[]",:;= \n\n-.19xyzt', "nan", "1,2,3", '"x":1', "x,y,z\n", "null"]).map(
    str.encode
)
noise = st.lists(pieces | st.binary(max_size=4), max_size=60).map(b"".join)


@given(noise, cuts, st.sampled_from([(), ([1, 2, 3],), (["x", "y", "z"], "t"), (None, 1)]))
def test_any_bytes_give_the_same_however_they_are_cut(data, cuts, settings):
    assert repr(decode(TextDecoder(*settings), data, cuts)) == repr(decode(TextDecoder(*settings), data))


@given(noise, cuts, st.sampled_from([b"4,5,6\n", b"x:4 y:5 z:6\n", b'{"x":4,"y":5,"z":6}\n']))
def test_it_finds_its_way_back(data, cuts, line):
    assert decode(TextDecoder(), data + line * 6, cuts).values[-3:] == [(4, 5, 6)] * 3


@pytest.mark.parametrize("cut", [b"12,0.0010,1.0001\n", b"0.0312,0.0010,1\n"])
def test_a_line_that_lost_one_end_is_skipped(cut):
    whole = b"0.0312,0.0010,1.0001\n" * 60
    decoded = TextDecoder().feed(whole + cut + whole)
    assert (set(decoded.values), len(decoded.values), decoded.skipped) == ({(0.0312, 0.001, 1.0001)}, 120, 1)
