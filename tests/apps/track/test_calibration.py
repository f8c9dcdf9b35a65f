"""`--calibrate`, and the anchors file that it writes for the other commands."""

import csv
import io
import json
from pathlib import Path

import numpy as np
import pytest

from apps import snl, track

PLACES = np.array([(0, 0), (10, 0), (20, 0), (20, 12), (10, 12), (0, 12)])
DELAYS = np.array([0.3, -0.2, 0.1, 0.4, -0.3, 0.0])
TIMES, ASKED = np.arange(600) / 20, np.arange(600) % 6
LOOP = np.c_[10 + 8 * np.cos(TIMES / 5), 6 + 4 * np.sin(TIMES / 5)]
SPOT = np.tile([5.0, 4.0], (600, 1))


def save(name, header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=False))
    Path(name).write_text("\n".join([header, *rows]))


def record(path, scale=1.0):
    """Writes ranges, differences and the truth."""
    noise = np.random.default_rng(0).normal(0, 0.02, 600)
    ranges = scale * np.linalg.norm(path[:, None] - PLACES, axis=2) + DELAYS
    own, following = ranges[np.arange(600), ASKED] + noise, ranges[np.arange(600), (ASKED + 1) % 6]
    save("log.csv", "time,a,b,distance", TIMES, "T" * 600, ASKED, own)
    save("tdoa.csv", "time,tag,a,b,difference", TIMES, "T" * 600, (ASKED + 1) % 6, ASKED, own - following)
    save("true.csv", "time,x,y", TIMES, *path.T)


def run(line, out="out", command=track):
    assert command.main([*line.split(), "--out", out]) == 0
    return json.loads(Path(out, "report.json").read_text())


def calibrate(flags="--ranges log.csv"):
    run(f"--calibrate {flags} --anchors anchors.csv --truth true.csv", "site")
    with open("site/anchors.csv", newline="") as file:
        return np.array([float(row["offset"]) for row in csv.DictReader(file)])


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("anchors.csv", "id,x,y", range(6), *PLACES.T)


def test_one_spot_calibrates_track_live_and_snl(monkeypatch, capsys):
    record(SPOT)
    Path("true.csv").write_text("id,x,y\nT,5,4\n")
    assert calibrate() == pytest.approx(DELAYS, abs=0.01)

    record(LOOP)
    assert run("--ranges log.csv --anchors site/anchors.csv --truth true.csv --no-plot")["rmse"] < 0.015
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(Path("log.csv").read_bytes())))
    capsys.readouterr()
    run("--live --anchors site/anchors.csv")
    printed = [json.loads(line) for line in capsys.readouterr().out.splitlines()][:20]
    assert [printed[-1]["x"], printed[-1]["y"]] == pytest.approx(
        LOOP[round(20 * printed[-1]["time"])], abs=0.1
    )

    save("still.csv", "a,b,distance", "T" * 6, range(6), np.linalg.norm(PLACES - (14, 9), axis=1) + DELAYS)
    Path("true.csv").write_text("id,x,y\nT,14,9\n")
    assert (
        run("--ranges still.csv --anchors site/anchors.csv --truth true.csv --no-plot", command=snl)["rmse"]
        < 0.01
    )


def test_a_run_also_shows_a_scale_and_calibrating_again_changes_nothing():
    record(LOOP, scale=1.1)
    assert calibrate() == pytest.approx(DELAYS, abs=0.05)
    again = run("--calibrate --ranges log.csv --anchors site/anchors.csv --truth true.csv")
    assert again["scale"] == pytest.approx(1.1, abs=0.003)
    assert [each["offset"] for each in again["anchors"].values()] == pytest.approx(DELAYS, abs=0.05)
    assert run("--ranges log.csv --anchors site/anchors.csv --truth true.csv --no-plot")["rmse"] < 0.03


def test_differences_show_how_the_offsets_differ():
    record(LOOP)
    assert calibrate("--tdoa tdoa.csv") == pytest.approx(DELAYS - DELAYS.mean(), abs=0.01)
    assert run("--tdoa tdoa.csv --anchors site/anchors.csv --truth true.csv --no-plot")["rmse"] < 0.015


@pytest.mark.parametrize(
    ("scale", "truth", "words"),
    [
        (1, "", "give --truth"),
        (1 / 0.3048, "--truth true.csv", "units"),
        (1, "--truth spot.csv", "stood still"),
    ],
)
def test_a_calibration_that_cannot_be_right_is_refused(scale, truth, words, capsys):
    record(LOOP, scale)
    Path("spot.csv").write_text("id,x,y\nT,10,6\n")
    assert track.main(f"--calibrate --ranges log.csv --anchors anchors.csv {truth} --out out".split()) == 2
    assert words in capsys.readouterr().err
    assert not Path("out/anchors.csv").exists()


def test_the_flag_that_flips_differences_is_advised_only_if_it_was_not_given():
    record(LOOP)
    right, flags = (
        Path("tdoa.csv").read_text(),
        "--tdoa tdoa.csv --anchors anchors.csv --truth true.csv --no-plot",
    )
    (warning,) = run(f"{flags} --flip-tdoa")["warnings"]
    assert "give --flip-tdoa" not in warning
    Path("tdoa.csv").write_text(right.replace("tag,a,b", "tag,b,a"))
    assert "give --flip-tdoa" in run(flags)["warnings"][0]
    assert run(f"{flags} --flip-tdoa")["rmse"] < 0.1


@pytest.mark.parametrize("region", ["--area 0 0 20 12", "--map room.wkt --free-space --coordinates planar"])
def test_a_floor_keeps_the_track_indoors(region):
    ranges = np.linalg.norm(LOOP - PLACES[ASKED % 3], axis=1) + np.random.default_rng(0).normal(0, 0.02, 600)
    save("log.csv", "time,a,b,distance", TIMES, "T" * 600, ASKED % 3, ranges)
    save("true.csv", "time,x,y", TIMES, *LOOP.T)
    Path("room.wkt").write_text("POLYGON((0 0, 20 0, 20 12, 0 12, 0 0))")
    report = run(f"--ranges log.csv --anchors anchors.csv --truth true.csv --no-plot {region}")
    assert report["rmse"] < 0.05
    assert report["tags"]["T"]["ambiguous_share"] == 0


@pytest.mark.parametrize("command", [track, snl])
def test_offsets_in_another_unit_are_not_applied_silently(command):
    record(SPOT)
    save("anchors.csv", "id,x,y,offset", range(6), *PLACES.T, -100 * np.abs(DELAYS))
    command.main(["--ranges", "log.csv", "--anchors", "anchors.csv", "--no-plot", "--out", "out"])
    assert any(
        "offsets' unit" in text for text in json.loads(Path("out/report.json").read_text())["warnings"]
    )
