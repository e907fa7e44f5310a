"""The figures that a change must not lose, by the project's yardstick."""

import os
import re
import shlex
import subprocess
import sys

import pytest

from tests.support.daemon import SEGD
from tests.support.parts import shared


def score(job, folder, *options):
    command = [sys.executable, shared("tools/score.py"), job, shared(f"data/{folder}"), "--", *options]
    text = subprocess.check_output(command, text=True, env=os.environ | {"SEGD": shlex.join(SEGD)})
    return [float(figure) for figure in re.findall(r"-?\d+\.\d+", text.splitlines()[0])]


@pytest.mark.parametrize(("folder", "published"), [("waving", 0.93), ("locomotion", 0.90)])
def test_foote_classic_matches_the_papers_method(folder, published):
    assert score("boundaries", folder, "--method=foote-classic")[0] == pytest.approx(published, abs=0.03)


@pytest.mark.parametrize(("folder", "least"), [("waving", 0.90), ("locomotion", 0.87), ("wii", 0.9)])
def test_the_default_is_accurate_and_early(folder, least):
    f1, _, _, delay = score("boundaries", folder)
    assert f1 >= least and delay <= 0.7


@pytest.mark.parametrize(("folder", "least"), [("waving", 0.65), ("locomotion", 0.55)])
def test_motifs(folder, least):
    assert score("motifs", folder)[0] >= least
