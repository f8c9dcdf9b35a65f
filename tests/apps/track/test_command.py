import csv
import io
import json
from pathlib import Path

import pytest
from PIL import Image

from apps.track import main

ANCHORS = "id,x,y\nA0,0,0\nA1,10,0\nA2,20,0\nA3,20,12\nA4,10,12\nA5,0,12\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("anchors.csv").write_text(ANCHORS)


def run(line, code=0):
    assert main([*line.split(), "--out", "out"]) == code
    return json.loads(Path("out/report.json").read_text()) if code != 2 else None


def test_a_simulation_on_a_map_is_drawn_and_can_be_read_back(monkeypatch):
    monkeypatch.setattr("figures.track._FRAMES", 3)
    Path("drive.csv").write_text("time,x,y,heading,speed\n0,2,2,0,1\n16,18,2,0,1\n")
    Path("hall.wkt").write_text("POLYGON((6 5, 14 5, 14 6, 6 6, 6 5))")
    first = run("--simulate drive.csv --anchors anchors.csv --map hall.wkt --coordinates planar --animate")
    heard = first["tags"]["robot"]["by_anchor"]
    assert heard["A4"]["readings"] < heard["A1"]["readings"] / 2
    assert first["rmse"] < 0.08
    with open("out/track.csv") as table, Image.open("out/track.gif") as animation:
        assert next(csv.reader(table)) == ["time", "id", "x", "y", "radius95", "vx", "vy", "ambiguous"]
        assert animation.n_frames == 3
    assert "track.png" in first["written"]
    again = run("--ranges out/ranges.csv --truth out/truth.csv --anchors anchors.csv --no-plot")
    assert again["rmse"] == pytest.approx(first["rmse"], rel=0.01)


def test_surveyed_anchors_serve_a_later_run():
    run("--duration 40 --sigma 0.02 --no-plot")
    first = run("--ranges out/ranges.csv --truth out/truth.csv --no-plot")
    assert first["relative"]
    assert first["rmse"] < 0.03
    later = run("--ranges out/ranges.csv --anchors out/anchors.csv --no-plot")
    assert {anchor["status"] for anchor in later["anchors"].values()} == {"given"}
    for name, anchor in first["anchors"].items():
        assert later["anchors"][name]["radius95"] == pytest.approx(anchor["radius95"], abs=1e-4)
    assert later["tags"]["robot"]["sigma"] == pytest.approx(0.02, rel=0.2)


def test_anchors_in_degrees_give_a_track_in_degrees():
    geod = pytest.importorskip("pyproj").Geod(ellps="WGS84")
    places = {"A": (50.0, 8.0), "B": (50.0, 8.001), "C": (50.0005, 8.0)}
    Path("anchors.csv").write_text("id,lat,lon\n" + "".join(f"{k},{a},{b}\n" for k, (a, b) in places.items()))
    rows = (
        f"{t},T,{k},{geod.inv(b, a, 8.0002, 50.0002)[2]}\n" for t in range(5) for k, (a, b) in places.items()
    )
    Path("log.csv").write_text("time,a,b,distance\n" + "".join(rows))
    Path("true.csv").write_text("time,lat,lon\n0,50.0002,8.0002\n4,50.0002,8.0002\n")
    assert run("--ranges log.csv --anchors anchors.csv --truth true.csv --no-plot")["rmse"] < 0.01
    last = Path("out/track.csv").read_text().splitlines()[-1].split(",")
    assert [float(cell) for cell in last[-2:]] == pytest.approx([50.0002, 8.0002], abs=1e-7)


def test_a_tags_name_stays_text():
    rows = (f'{t},"=5%, ""$x$""",A{k},{d}\n' for t in range(4) for k, d in ((0, 10), (2, 10), (4, 12)))
    Path("log.csv").write_text("time,a,b,distance\n" + "".join(rows))
    run("--ranges log.csv --anchors anchors.csv")
    with open("out/track.csv", newline="") as table:
        row = next(csv.DictReader(table))
    assert (row["id"], float(row["x"])) == ('\'=5%, "$x$"', pytest.approx(10, abs=0.01))


def test_live_prints_positions_alone_and_counts_bad_lines(monkeypatch, capsys):
    Path("anchors.csv").write_text("id,x,y\nA,0,0\nB,8,0\nC,0,6\n")
    rows = [f"{k / 10},T,{'ABC'[k % 3]},5".encode() for k in range(20)]
    rows[10:10] = [b"\xff\xfe", b"1,T,X,5", b"1,T,A,nan"]
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"\n".join([b"time,a,b,distance", *rows]))))
    report = run("--live --anchors anchors.csv")
    printed = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert (report["readings"], report["skipped_lines"], report["positions"]) == (20, 3, len(printed))
    assert [printed[-1][key] for key in ("time", "x", "y")] == pytest.approx([1.9, 4, 3], abs=0.01)


@pytest.mark.parametrize(
    ("flags", "text", "message"),
    [
        ("--ranges bad.csv", "a,b,distance\nT,A0,1\nT,A1,2\n", "time"),
        ("--tdoa bad.csv", "time,tag,a,b,difference\n0,T,A0,B9,1\n", "unknown anchors: B9"),
        ("--ranges log.csv --odometry bad.csv", "time,id,distance,turn\n1.7e9,T,0,0\n", "another clock"),
        ("--ranges log.csv --truth bad.csv", "time,id,x,y\n0,U,0,0\n", "no row is of a tag"),
        ("--ranges log.csv --height-limits 0 1", "", "--height-limits needs anchors with a z"),
        ("--ranges log.csv --live", "", "--ranges does not go with --live"),
    ],
)
def test_bad_input_gets_one_message(flags, text, message, capsys):
    Path("log.csv").write_text("time,a,b,distance\n" + "".join(f"{k},T,A{k},9\n" for k in range(6)))
    Path("bad.csv").write_text(text)
    run(f"{flags} --anchors anchors.csv", code=2)
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
