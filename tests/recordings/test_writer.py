import subprocess
import sys
import threading

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from segd.recordings import writer
from segd.recordings.reader import open_recording
from segd.recordings.writer import Recorder
from tests.support.parts import wait_for

STILL = (0.0, 0.0, 1.0)


@settings(max_examples=25)
@given(st.lists(st.tuples(st.floats(0, 1e6), st.tuples(*[st.floats()] * 3)), max_size=20))
def test_samples_come_back_exactly(tmp_path_factory, rows):
    times, values = zip((0.0, STILL), *rows, strict=True)
    recorder = Recorder(tmp_path_factory.mktemp("takes"), "hand")
    recorder.samples(np.array(times), values)
    recorder.close()
    block = open_recording(recorder.path).load()
    np.testing.assert_array_equal(block.times, times)
    np.testing.assert_array_equal(block.values, values)


def test_a_button_ends_its_block(tmp_path):
    recorder = Recorder(tmp_path, "hand")
    recorder.button("A", True)
    recorder.samples([0, 0.01], [STILL] * 2)
    recorder.button('odd,"\n1,2,3,4', False)
    recorder.samples([0.02], [STILL])
    recorder.close()
    assert [(block.times.tolist(), block.buttons) for block in open_recording(recorder.path).blocks()] == [
        ([], (("A", True),)),
        ([0, 0.01], (('odd,"\n1,2,3,4', False),)),
        ([0.02], ()),
    ]


def test_samples_reach_the_disk_without_a_close(tmp_path):
    recorder = Recorder(tmp_path / "new" / "folder", "hand")
    recorder.samples([0.5], [STILL])
    wait_for(lambda: recorder.path.exists() and recorder.path.read_text().endswith("0.5,0.0,0.0,1.0\n"))
    recorder.close()


def test_nothing_is_overwritten(tmp_path):
    recorders = [Recorder(tmp_path, "hand") for _ in range(3)]
    for recorder in recorders:
        recorder.close()
    assert len({recorder.path for recorder in recorders}) == len(list(tmp_path.iterdir())) == 3

    (taken := tmp_path / "taken.csv").write_text("precious")
    recorder = Recorder(tmp_path, "hand", path=taken)
    recorder.samples([0], [STILL])
    recorder.close()
    assert (taken.read_text(), recorder.dropped) == ("precious", 1)
    assert "another name" in recorder.error


def test_a_bad_folder_is_reported_and_tried_again(tmp_path, monkeypatch):
    monkeypatch.setattr(writer, "MAX_WAITING", 10)
    (obstacle := tmp_path / "takes").touch()
    recorder = Recorder(obstacle, "hand")
    recorder.samples(range(15), [STILL] * 15)
    assert "another folder" in wait_for(lambda: recorder.error)
    obstacle.unlink()
    wait_for(lambda: not recorder.error)
    recorder.close()
    assert (len(open_recording(recorder.path).load().times), recorder.dropped) == (10, 5)


FULL_DISK = """
import resource, sys, time
from pathlib import Path
from segd.recordings.writer import Recorder

_, most = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, most))
recorder = Recorder(Path(), "hand", path=Path(sys.argv[1]))
recorder.samples([n / 100 for n in range(500)], [(0.1, 0.2, 0.9)] * 500)
while not recorder.error:
    time.sleep(0.01)
resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))
recorder.close()
assert (recorder.error, recorder.dropped) == (None, 0)
"""


def test_writing_resumes_on_a_whole_line_when_there_is_room(tmp_path):
    pytest.importorskip("resource")
    subprocess.run([sys.executable, "-B", "-c", FULL_DISK, tmp_path / "take.csv"], check=True, timeout=60)
    recording = open_recording(tmp_path / "take.csv")
    assert recording.load().times.tolist() == [n / 100 for n in range(500)]
    assert recording.skipped == 0


def test_a_disk_that_hangs_holds_nobody_up(tmp_path, monkeypatch):
    stuck, released = threading.Event(), threading.Event()
    monkeypatch.setattr(writer.os, "fsync", lambda _: (stuck.set(), released.wait()))
    monkeypatch.setattr(writer, "CLOSE_WITHIN", 0.05)
    recorder = Recorder(tmp_path, "hand")
    recorder.samples([0], [STILL])
    try:
        assert stuck.wait(20)
        recorder.samples([0.01], [STILL])
        recorder.close()
        assert "does not answer" in recorder.error
    finally:
        released.set()
