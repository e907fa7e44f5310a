"""`segd record`."""

import json
import signal
import subprocess
import sys
from functools import partial

import numpy as np
import pytest

from segd import create_pipeline
from segd.control import instance
from segd.recordings.native import HEADER
from segd.recordings.reader import open_recording
from segd.service import recording
from segd.simulation import performance
from tests.support.daemon import SEGD, refusal
from tests.support.inline import segd
from tests.support.parts import wait_for
from tests.support.rig import Board, dancer_table, osc_table

ABSENT = '[sensors.absent]\ndriver = "serial"\nport = "/no/such/port"\n'


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path / "config.toml"


@pytest.fixture
def start(config):
    processes = []

    def start(*options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        processes.append(subprocess.Popen([*SEGD, "record", *options], text=True, **pipes))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.communicate()


def lines_in(file):
    return file.read_text().count("\n") if file.exists() else 0


def test_a_take_stopped_with_ctrl_c_segments_to_the_right_events_and_fired_nothing(config, start, patch):
    take = performance(15)[0]
    values = take.values.round(4)
    board, file = Board(config.with_name("tty")).plug(), config.with_name("take.csv")
    config.write_text(
        board.table("hand") + osc_table(patch) + '[[cues]]\non = "boundary"\nosc = { address = "/go" }\n'
    )
    process = start("--out", "take.csv")
    board.write(values)
    wait_for(lambda: lines_in(file) == len(values) + 2)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate(timeout=20)
    board.unplug()
    assert (process.returncode, out) == (0, f"hand: {take.times[-1]:.1f} s in take.csv\n")
    assert "hand: recording" in err
    assert patch.messages == []
    expected = [event.to_dict() for event in create_pipeline().feed(take.times, values)]
    assert sum(event["type"] == "boundary" for event in expected) == 2
    assert [
        json.loads(line) for line in segd("segment", "--format", "jsonl", file).stdout.splitlines()
    ] == expected


def test_a_kill_leaves_a_readable_file(config, start):
    config.write_text(dancer_table(speed=20))
    process, file = start("--out", "take.csv"), config.with_name("take.csv")
    seen = wait_for(lambda: (count := lines_in(file)) > 100 and count)
    process.kill()
    process.wait()
    recorded = open_recording(file).load().values
    assert len(recorded) >= seen - 2
    assert np.array_equal(recorded[: seen - 2], performance(seen / 100)[0].values[: seen - 2])


def test_an_absent_sensor_leaves_no_file_and_stops_no_other(config):
    config.write_text(
        dancer_table() + ABSENT + dancer_table("unlisted") + '[record]\nsensors = ["dancer", "absent"]\n'
    )
    done = segd("record", "--seconds", 0.3)
    (file,) = config.with_name("recordings").iterdir()
    assert done.returncode == 1
    assert file.name.startswith("dancer-") and str(file) in done.stdout
    assert "absent: nothing was recorded: /no/such/port is not there" in done.stderr


def test_a_disk_with_room_for_only_the_header_leaves_no_file(config):
    resource = pytest.importorskip("resource")
    config.write_text(dancer_table())
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (len(HEADER), len(HEADER)))
    command = [sys.executable, "-B", "-m", "segd", "record", "--seconds", "0.01", "--out", "take.csv"]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=limit)
    assert (done.returncode, done.stdout) == (1, "")
    assert "free some space" in done.stderr
    assert list(config.parent.iterdir()) == [config]


def test_a_timed_recording_gives_up_on_a_sensor_that_never_comes(config, monkeypatch):
    monkeypatch.setattr(recording, "GIVE_UP", 0.1)
    config.write_text(dancer_table() + ABSENT)
    assert segd("record", "--seconds", 600, "--sensor", "absent", "--out", "new").returncode == 1
    assert list(config.parent.iterdir()) == [config]


def test_it_ends_with_its_source_and_a_second_take_gets_a_file_of_its_own(config):
    config.with_name("in.csv").write_text("t,x,y,z\n" + "".join(f"{n / 100},0,0,1\n" for n in range(50)))
    config.write_text('[sensors.hand]\ndriver = "replay"\nfile = "in.csv"\nspeed = 100\n')
    assert [segd("record", "--out", "act.1/").returncode for _ in range(2)] == [0, 0]
    assert [lines_in(file) for file in config.with_name("act.1").iterdir()] == [52, 52]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--sensor", "left", "--out", "config.toml"], "exists and is left as it is"),
        (["--out", "both.csv"], "--sensor left or right"),
        (["--out", "config.toml/takes"], "cannot write"),
        (["--sensor", "lefd"], "did you mean 'left'"),
        (["--seconds", "nan"], "above 0"),
    ],
)
def test_a_mistake_gets_one_line_and_changes_nothing(config, options, cause):
    config.write_text(text := dancer_table("left") + dancer_table("right"))
    assert cause in refusal(segd("record", *options))
    assert [file.read_text() for file in config.parent.iterdir()] == [text]


async def test_it_leaves_the_sensors_to_a_running_daemon(config):
    config.write_text(dancer_table())
    daemon = instance.Instance(config, execute=None)
    await daemon.start()
    assert "segd control start_recording" in refusal(segd("record"))
    await daemon.stop()
