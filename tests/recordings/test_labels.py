import contextlib
import unicodedata
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from segd.errors import SegdError
from segd.recordings.labels import Label, labels_beside, read_labels, write_labels

REGIONS = [(1.5, 3.25, "big wave"), (64, 64, "café")]
MOMENTS = [(1.5, 1.5, ""), (3.25, 3.25, ""), (10, 10, "")]


def read(folder, content):
    path = folder / "take.labels.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_labels(path)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("start,end,label\n64,64,café\n1.5,3.25,big wave\n", REGIONS),
        ("sep=;\r\nStart;End;Label\r\n1,5;3,25;big wave\r\n;;\r\n64;;café\r\n".encode("cp1252"), REGIONS),
        (
            "My labels\n\nlabel\tstart (s)\tend (s)\nbig wave\t1.5\t3.25\ncafé\t64\t64\n".encode("utf-16"),
            REGIONS,
        ),
        ('start,end,label\n"1,5","3,25",big wave\n64,64,cafe\u0301\n', REGIONS),
        ("onset (ms),duration (ms),name\n1500,1750,big wave\n64000,0,café\n", REGIONS),
        ("0:01.5,0:03.25,big wave\n1:04,1:04,café\n", REGIONS),
        ("1,5 3,25 big wave\n64 64 café\n", REGIONS),
        ("1,500000\t3,250000\tbig wave\n\\\t100.0\t900.0\n64,000000\t64,000000\tcafé\n", REGIONS),
        ('1.0\t2.0\t"open\n3.0\t4.0\tthis, that\n', [(1, 2, '"open'), (3, 4, "this, that")]),
        ("1,5\t2,5\ta, b\n3,5\t4,5\t\n", [(1.5, 2.5, "a, b"), (3.5, 4.5, "")]),
        ("start,end,label\n1,2,3\n", [(1, 2, "3")]),
        ("start_s,end_s,label\n1,2,a\n", [(1, 2, "a")]),
        ("1.5\n# a remark\n3.25\n10\n", MOMENTS),
        ("1,5\n3,25\n10\n", MOMENTS),
        ("time\n1,5\n3,25\n10,0\n", MOMENTS),
        ("1.5, 3.25, 10\n", MOMENTS),
        ("start,end,label\n", []),
        ("", []),
    ],
)
def test_reads(tmp_path, content, expected):
    assert read(tmp_path, content) == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("start,end,label\n1,2,a\nsoon,4,b\n", "line 3: 'soon'"),
        ("start,end,label\n#N/A,2,a\n", "line 2"),
        ("start,end,label\n5,2,a\n", "before it starts"),
        ("start,end,label\n1,nan,a\n", "line 2"),
        ("start,end,label\n1,5,3,25,a\n", "decimal commas"),
        ("1,5\n3,25\n", "one time or a start and an end"),
        ("t,x,y,z\n0,0,0,1\n", "a recording"),
        ("Dear diary\n", "no times"),
        ("a" * 200_000, "not a label file"),
    ],
    ids=lambda text: text[:30],
)
def test_refuses(tmp_path, content, words):
    with pytest.raises(SegdError, match=words):
        read(tmp_path, content)


def test_formulas_are_harmless_on_disk(tmp_path):
    labels = [Label(0, 1, "=1+1"), Label(1, 2, "'@x"), Label(2, 3, "'tis")]
    write_labels(path := tmp_path / "out.csv", labels)
    assert path.read_text() == "start,end,label\n0.0,1.0,'=1+1\n1.0,2.0,''@x\n2.0,3.0,'tis\n"
    assert read_labels(path) == labels


NAMES = st.text("ab 1.,;\t\n\"'=+-@#|é", max_size=8).map(
    lambda name: unicodedata.normalize("NFC", name.rstrip())
)


@given(st.lists(st.tuples(st.floats(0, 1e6), st.floats(0, 1e3), NAMES), max_size=6))
def test_what_is_written_comes_back(tmp_path_factory, rows):
    labels = sorted(Label(start, start + length, name) for start, length, name in rows)
    write_labels(path := tmp_path_factory.getbasetemp() / "round.csv", labels)
    assert read_labels(path) == labels


@given(st.lists(st.sampled_from([*'019,.;:\t\n "#\\-e', "start", "end", "label", "nan"]), max_size=30))
def test_any_text_gives_labels_or_a_segd_error(tmp_path_factory, pieces):
    with contextlib.suppress(SegdError):
        assert all(
            0 <= start <= end for start, end, _ in read(tmp_path_factory.getbasetemp(), "".join(pieces))
        )


def test_labels_lie_beside_their_recording():
    assert labels_beside(Path("takes/solo.v2.csv")) == Path("takes/solo.v2.labels.csv")
