import json

import pytest
import typer
from typer.testing import CliRunner

from segd.cli.inspect import inspect
from segd.errors import SegdError


@pytest.fixture
def run(tmp_path):
    path = tmp_path / "take.csv"
    rows = [f"{20 * n + 1000 * (n > 50)},512,512,614\n" for n in range(100)]
    path.write_text("".join(["ms,ax,ay,az\n", *rows, "reset\n"]))
    app = typer.Typer()
    app.command()(inspect)
    return lambda *options: CliRunner().invoke(app, [str(path), *options], catch_exceptions=False)


def test_json_says_how_the_file_was_read(run):
    result = run("--format", "json", "--zero", "512", "--scale", "0.01,0.01,0.01")
    expected = {"samples": 100, "rate": 50, "unit": "g", "columns": ["ax", "ay", "az"], "gaps": 1}
    expected |= {"median_g": 1.02, "skipped": 1, "time_column": "ms", "time_unit": "ms"}
    assert json.loads(result.stdout).items() >= expected.items()
    assert result.stderr.endswith("skipped 1 row that could not be read\n")


def test_the_table_gives_reasons(run):
    text = run("--unit", "mg", "--columns", "4,3,2").stdout
    assert "'az', 'ay', 'ax' (given)" in text and "50.0 Hz" in text


@pytest.mark.parametrize(
    "option",
    [
        "--rate=3",
        "--rate=fast",
        "--unit=N",
        "--zero=1,2",
        "--scale=0",
        "--zero=nan",
        "--columns=0,1,2",
        "--time-unit=h",
    ],
)
def test_a_wrong_option_is_named(run, option):
    with pytest.raises(SegdError, match=f"^{option.partition('=')[0]}: "):
        run(option)
