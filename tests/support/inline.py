"""The command line inside the test's own process, which saves starting Python."""

import contextlib
import io
import subprocess
import sys
from unittest import mock

import pytest

from segd.cli import main


def segd(*arguments, cwd="."):
    out, err = io.StringIO(), io.StringIO()
    with (
        contextlib.chdir(cwd),
        mock.patch.object(sys, "argv", ["segd", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        pytest.raises(SystemExit) as ended,
    ):
        main()
    return subprocess.CompletedProcess(arguments, ended.value.code, out.getvalue(), err.getvalue())
