import json
import os
import subprocess
import sys
import threading

import pytest

from apps.arguments import Parser, finite, whole
from apps.cli import NoAnswer, Outcome, run
from apps.console import ProgressBar
from apps.main import main

FROM_A_KERNEL = SystemError("returned a result with an exception set")
FROM_A_KERNEL.__cause__ = KeyboardInterrupt()


def succeed(args, out):
    return Outcome({"count": args.count, "at": args.at, "warnings": ["mind this"]}, ["all done"])


def command(job, folder, *words):
    parser = Parser("trial", "", "")
    parser.add_argument("--count", type=whole(1))
    parser.add_argument("--at", type=finite)
    return run(parser, job, [], ["--out", str(folder), *words])


def test_json_is_alone_on_stdout_and_equals_the_report(tmp_path, capsys):
    assert command(succeed, tmp_path, "--json", "--count", "5e6", "--at", "-1e-3") == 0
    out, err = capsys.readouterr()
    assert json.loads(out) == {
        "format_version": 1,
        "count": 5_000_000,
        "at": -0.001,
        "warnings": ["mind this"],
        "written": {},
    }
    assert out == (tmp_path / "report.json").read_text()
    assert err == "warning: mind this\n"


@pytest.mark.parametrize(
    ("error", "code"),
    [
        (ValueError("x"), 2),
        (OSError("x"), 2),
        (NoAnswer("x"), 3),
        (KeyboardInterrupt(), 130),
        (FROM_A_KERNEL, 130),
    ],
)
def test_a_failure_gives_one_line_and_leaves_no_earlier_report(tmp_path, capsys, error, code):
    def fail(args, out):
        raise error

    command(succeed, tmp_path)
    capsys.readouterr()
    assert command(fail, tmp_path) == code
    assert len(capsys.readouterr().err.splitlines()) == 1
    assert not (tmp_path / "report.json").exists()
    assert (tmp_path / "previous" / "report.json").exists()


@pytest.mark.parametrize("words", [["--count", "0"], ["--count", "1.5"], ["--at", "nan"], ["--cou", "1"]])
def test_a_wrong_flag_is_named_and_leaves_no_earlier_report(tmp_path, capsys, words):
    command(succeed, tmp_path)
    assert command(succeed, tmp_path, *words) == 2
    assert words[0] in capsys.readouterr().err
    assert not (tmp_path / "report.json").exists()


def test_an_unwritable_folder_is_reported_before_the_work(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert command(lambda args, out: pytest.fail("the job ran"), tmp_path / "file" / "out") == 2
    assert "cannot write" in capsys.readouterr().err


def test_console_script_lists_its_commands(capsys):
    assert main([]) == 0
    assert "pathplan" in capsys.readouterr().out
    assert main(["plan"]) == 2
    assert "pathplan" in capsys.readouterr().err


def test_the_bar_appears_during_a_long_first_step(monkeypatch):
    drawn, seen = [], threading.Event()
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr(ProgressBar, "QUIET_SECONDS", 0.2)
    monkeypatch.setattr(ProgressBar, "_draw", lambda _, *state: (drawn.append(state), seen.set()))
    with ProgressBar() as progress:
        progress("runs", 0, 9)
        assert seen.wait(30)
    assert drawn[0] == ("runs", 0, 9)


LOST_INTERRUPT = """
import time
from apps.cli import own_the_process

class Finalizer:
    def __del__(self):
        raise KeyboardInterrupt

own_the_process()
try:
    Finalizer()
    for _ in range(3000):
        time.sleep(0.01)
except KeyboardInterrupt:
    print("stopped")
"""


def test_an_interrupt_that_python_drops_still_stops_the_command():
    result = subprocess.run(
        [sys.executable, "-c", LOST_INTERRUPT], capture_output=True, text=True, check=True
    )
    assert (result.stdout, result.stderr) == ("stopped\n", "")


def test_an_interrupt_during_the_imports_shows_no_traceback(tmp_path):
    (tmp_path / "argparse.py").write_text("raise KeyboardInterrupt")
    result = subprocess.run(
        [sys.executable, "-m", "apps.snl"],
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert result.returncode != 0
    assert result.stderr == ""


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("label", "missing"), [("Küche Ω Склад", None), ("倉庫 7", "倉庫"), ("कम", "कम")])
def test_characters_that_the_font_lacks_get_one_warning(tmp_path, capsys, label, missing):
    def draw(args, out):
        from figures.style import new_figure

        figure = new_figure(1, 1)
        figure.text(0, 0, label)
        out.write_figure("a.png", figure)
        return Outcome({"warnings": []}, [])

    assert command(draw, tmp_path) == 0
    warnings = json.loads((tmp_path / "report.json").read_text())["warnings"]
    assert len(warnings) == len(capsys.readouterr().err.splitlines()) == (missing is not None)
    assert all(f"a.png: the font lacks characters of its labels, such as '{missing}'" in w for w in warnings)
