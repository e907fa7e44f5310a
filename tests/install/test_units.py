"""The systemd units, as systemd's own parser reads them."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

from segd.install.base import Job
from segd.install.systemd import Systemd
from tests.support.parts import ROOT, program

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="systemd is Linux's")


def verify(folder, text, scope, level="info"):
    (unit := folder / "segd.service").write_text(text)
    environment = {"PATH": os.defpath, "HOME": folder, "XDG_RUNTIME_DIR": folder, "SYSTEMD_LOG_LEVEL": level}
    command = [program("systemd-analyze"), "verify", f"--{scope}", "--generators=no", unit]
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def shipped(scope):
    return (ROOT / "systemd" / scope / "segd.service").read_text()


@pytest.mark.parametrize("scope", ["user", "system"])
def test_a_shipped_unit_verifies_without_a_remark(tmp_path, scope):
    # Only the program's place changes, since systemd wants it to exist.
    assert "segd.service" not in verify(
        tmp_path, re.sub(r"=\S+/bin/segd ", "=/bin/true ", shipped(scope)), scope
    )


@pytest.mark.parametrize("scope", ["user", "system"])
def test_a_shipped_unit_supervises_and_leaves_the_devices_in_reach(scope):
    keys = dict(re.findall(r"(?m)^(\w+)=(.*)", shipped(scope)))
    assert (keys["Type"], keys["Restart"], keys["StartLimitIntervalSec"]) == ("notify", "always", "0")
    assert {"WatchdogSec", "ExecReload", "NoNewPrivileges", "SystemCallFilter"} <= keys.keys()
    assert {"AF_UNIX", "AF_INET", "AF_INET6"} <= set(keys["RestrictAddressFamilies"].split())
    assert not keys.keys() & {
        "PrivateDevices",
        "DeviceAllow",
        "ProtectClock",
        "PrivateNetwork",
        "PrivateUsers",
    }
    if "ProtectSystem" in keys:
        writable = Path("/var/lib", keys["StateDirectory"])
        assert Path(keys["ExecStart"].split()[-1]).is_relative_to(writable)
        assert Path(keys["Environment"].removeprefix("SEGD_STATE_DIR=")).is_relative_to(writable)


def test_the_package_holds_the_shipped_user_unit():
    assert (ROOT / "segd/install/segd.service").read_text() == shipped("user")


@pytest.mark.parametrize("home", ["a b %h $HOME", 'it\'s "a" \\n ; é'])
def test_systemd_reads_odd_paths_as_they_are(tmp_path, home):
    (folder := tmp_path / home).mkdir()
    (python := folder / "python").symlink_to(sys.executable)
    job = Job(python, folder / "${USER} 100%.toml", folder / "state")
    dump = verify(tmp_path, Systemd().render(job), "user", "debug")
    commands = [shlex.split(line.replace("\\$", "$")) for line in re.findall(r"Command Line: (.*)", dump)]
    for expected in (job.command("run"), job.command("control", "reload")):
        assert any(command[-len(expected) :] == expected for command in commands)
    assert f"Environment: SEGD_STATE_DIR={job.state}\n" in dump
