import json

import numpy as np
import pytest

from segd import SegdError
from segd.follow.piece import Piece
from segd.follow.rehearsal import Take, rehearse
from segd.follow.script import Script
from segd.offline.takes import take_of
from segd.recordings.labels import Label, write_marks
from segd.samples import Block
from segd.simulation import PIECE_MARKS, performance, piece_take
from tests.support.daemon import refusal
from tests.support.inline import segd
from tests.support.pieces import solo
from tests.support.signals import write_csv


@pytest.fixture
def takes(tmp_path):
    """Only the first and the last have marks."""
    paths = []
    for seed in (1, 2, 3, 4):
        block, marks = piece_take(seed)
        paths.append(write_csv(tmp_path / f"take{seed}.csv", block.times, block.values))
        if seed in (1, 4):
            write_marks(tmp_path / f"take{seed}.marks.csv", [Label(0.3, 0.3, "top"), *marks])
    return paths


def test_from_takes_to_a_piece_that_is_followed_and_scored(takes, tmp_path):
    piece = tmp_path / "Zoë's solo.json"
    done = segd("rehearse", "--out", piece, *takes[:3])
    rows = {line.split()[0]: line for line in done.stdout.splitlines()}
    assert "too early" in rows["top"] and all("3 of 3" in rows[name] for name in PIECE_MARKS)
    assert "start_piece" in done.stderr and "[pieces.Zo__s_solo]" in done.stderr
    for style in ("table", "jsonl", "csv", "audacity"):
        assert "leap" in segd("segment", "--piece", piece, "--format", style, takes[3]).stdout
    report = json.loads(segd("evaluate", "--piece", piece, "--format", "json", takes[3]).stdout)
    assert (report["marks"], report["missed"], report["extra"], report["on_time"]) == (6, 1, 0, 0.833)
    assert report["stopwatch"] < report["on_time"]


def test_marks_are_carried_to_a_take_with_a_long_lead_in_and_a_hold():
    (_, values, *_), marks = piece_take(2)
    still = np.tile(values[1100], (1500, 1))
    still += np.random.default_rng(0).normal(0, 0.01, still.shape)
    values = np.vstack([performance(9)[0].values[:900], values[:1100], still, values[1100:]])
    piece = rehearse(
        [take_of("a", *piece_take(1)), take_of("b", Block(np.arange(len(values)) / 100, values))]
    )
    due = [mark.start + 9 + 15 * (mark.start > 11) for mark in marks]
    assert Script(piece).mark_times(1) == pytest.approx(due, abs=0.2)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda folder: (folder / "take1.marks.csv").unlink(), "take1.csv has no marks"),
        (
            lambda folder: (folder / "take1.marks.csv").write_text("time,label\n900,end"),
            "'end' at 900 s lies outside",
        ),
        (
            lambda folder: (folder / "take1.marks.csv").write_text("time,label\n2," + "x" * 99),
            "will not do as a name",
        ),
        (
            lambda f: write_csv(f / "take2.csv", np.arange(900) / 100, np.tile([0, 0, 1], (900, 1))),
            "too little to follow",
        ),
        (
            lambda folder: write_csv(folder / "take2.csv", *performance(25)[0][:2]),
            "take2.csv does not seem to be the same",
        ),
        (lambda folder: (folder / "out.json").write_text("my notes"), "is no piece, so it is left"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(takes, tmp_path, spoil, cause):
    spoil(tmp_path)
    before = sorted(tmp_path.iterdir())
    assert cause in refusal(segd("rehearse", "--out", tmp_path / "out.json", *takes[:2]))
    assert sorted(tmp_path.iterdir()) == before


def test_a_piece_has_a_longest_length():
    with pytest.raises(SegdError, match="lasts 61 minutes, and a piece may last 60"):
        rehearse([Take("long.csv", np.zeros((61 * 60 * 25, 3)), [Label(1, 1, "a")])])


@pytest.mark.parametrize(
    ("key", "value"), [("frames", "AAAA"), ("frames", "!"), ("path", ""), ("path", "AAAA"), ("marks", [])]
)
def test_a_damaged_piece_is_refused_by_name(tmp_path, key, value):
    document = json.loads(solo().to_json())
    document["takes"][0][key] = value
    (path := tmp_path / "solo.json").write_text(json.dumps(document))
    with pytest.raises(SegdError, match=r"solo\.json is damaged"):
        Piece.load(path)
