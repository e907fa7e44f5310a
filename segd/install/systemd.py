"""Linux: a systemd user unit."""

import os
import re
from importlib.resources import files
from pathlib import Path

from segd.install.base import Job, Manager, Step

UNIT = "segd.service"


class Systemd(Manager):
    program = "systemctl"

    def __init__(self) -> None:
        folder = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
        self.file = folder / "systemd" / "user" / UNIT
        self.log = "`journalctl --user -u segd`"
        reread = _systemctl("daemon-reload")
        self.start = [reread, _systemctl("enable", UNIT), _systemctl("restart", UNIT)]
        self.stop = [_systemctl("disable", "--now", UNIT)]
        self.tidy = [reread._replace(may_fail=True)]

    def render(self, job: Job) -> str:
        ours = {
            "ExecStart": _command_line(job.command("run")),
            "ExecReload": _command_line(job.command("control", "reload")),
            "Environment": _quote(f"SEGD_STATE_DIR={job.state}"),
        }
        shipped = files("segd.install").joinpath(UNIT).read_text(encoding="utf-8")
        lines = ["# Written by `segd service install`. Make changes with `systemctl --user edit segd`.", ""]
        for line in shipped[shipped.index("[Unit]") :].splitlines():
            key = line.partition("=")[0]
            lines.append(f"{key}={ours[key]}" if key in ours else line)
        return "\n".join(lines) + "\n"

    def mention(self, config: Path) -> str:
        return _quote(str(config))


def _systemctl(*words: str) -> Step:
    return Step(["systemctl", "--user", *words])


def _command_line(words: list[str]) -> str:
    if re.search(r"""["'\\]""", words[0]):  # systemd refuses these in a program's path, however quoted
        words = ["/bin/sh", "-c", 'exec "$@"', "sh", *words]
    return ":" + " ".join(map(_quote, words))  # the colon keeps $ as it is


def _quote(word: str) -> str:
    if re.fullmatch(r"[a-zA-Z-]+", word):
        return word
    return '"' + re.sub(r'["\\]', r"\\\g<0>", word).replace("%", "%%") + '"'
