import io

import numpy as np
import pytest

from problems.mrpp import World
from scenarios.tracks import load_log, simulate_drive
from scenarios.tracks.scoring import true_positions
from scenarios.tracks.stream import LineParser, lines


def test_a_folder_with_units_and_no_id_columns(tmp_path):
    files = {
        "anchors": "id,x,y\nA,0,0\nB,8,0\n",
        "tdoa": "time_ms;a;b;difference (cm)\n2000;A;B;-12,5\n0;B;A;50\n",
        "odometry": "time,turn_deg,distance_mm\n0,0,0\n2,90,1500\n",
        "truth": "t,x_cm,y\n2,300,400\n0,100,200\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    log = load_log(tmp_path)
    assert np.column_stack(log.readings["tag"]).tolist() == [[0, 0, 1, 0.5], [2, 1, 0, -0.125]]
    assert log.odometry["tag"][1] == pytest.approx([2, 1.5, np.pi / 2])
    assert log.truth["tag"].tolist() == [[0, 1, 2], [2, 3, 4]]


@pytest.mark.parametrize(
    ("options", "text"),
    [
        ({}, "# a comment\n\n1.5, T, A, 2.5"),
        ({}, "1.5 T A 2.5"),
        ({}, '\ufeff"tag","anchor","range_mm","rssi","time"\r\n"T","A",2500,-80,1.5'),
        ({}, '{"t": 1.5, "tag": "T", "anchor": "A", "range": 2.5}'),
        ({}, "1970-01-01T00:00:01.5,T,A,2.5"),
        ({"columns": "time=3,a=@T,b=1,distance=2", "range_unit": "cm", "time_unit": "ms"}, "A,250,1500"),
        ({"columns": "distance=tof2"}, "time,a,b,range,tof2\n1.5,T,A,9,2.5"),
    ],
)
def test_forms_of_a_live_line(options, text):
    parsed = map(LineParser(**options).parse, lines(io.BytesIO(text.encode())))
    assert list(filter(None, parsed)) == [(1.5, "T", "A", 2.5)]


@pytest.mark.parametrize(
    "line", ["1,T,A", "1,T,A,x", "1,,A,2", "{1", "1,T,A,9999", "1,T,A,2,3,4", "x" * 10**5], ids=len
)
def test_a_bad_line_is_refused_and_the_next_is_read(line):
    parser, (bad, good) = LineParser(no_reading=[9999]), lines(io.BytesIO(f"{line}\n1,T,A,2".encode()))
    with pytest.raises(ValueError, match=r"expected|JSON|failed"):
        parser.parse(bad)
    assert parser.parse(good) == (1, "T", "A", 2)


def test_a_stream_from_powershell_or_with_bare_returns():
    assert list(lines(io.BytesIO("1,Zoe\u0308\r\n2\r3".encode("utf-16")))) == ["1,Zoë", "2", "3"]


def test_walls_block_simulated_links():
    world = World(polygons=[[(5, 1), (5.1, 1), (5.1, 9), (5, 9)]], boundary=(0, -5, 10, 9))
    log = simulate_drive([(0, 2, -4), (8, 2, 4)], {"near": (0, 0), "far": (10, 1)}, world, sigma=0)
    times, anchor, _, values = log.readings["robot"]
    assert times[anchor == 1].max() == pytest.approx(5, abs=0.11)
    assert values[anchor == 0] == pytest.approx(np.hypot(2, np.arange(81) / 10 - 4))


def test_the_truth_is_not_stretched_across_gaps_or_past_its_ends():
    truth = np.array([[0, 1, 2, 3, 99]] * 3, dtype=float).T
    x = true_positions(truth, np.array([-1, 0.5, 3, 50, 99, 100]))[:, 0]
    assert x == pytest.approx([np.nan, 0.5, 3, np.nan, 99, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    "anchors",
    [
        "id,x,y,status,radius95\nA,0,0,anchor,0\nB,8,0,located,0.25\nC,,,unlocated,\n",
        "id;radius95;x (cm);y\nA;;0;0\nB;25;800;0\n",
        "id,lat,lon,radius95 (mm)\nA,50,8,0\nB,50,8.0001,250\n",
    ],
)
def test_the_anchors_radii_are_read_in_metres(tmp_path, anchors):
    (tmp_path / "anchors.csv").write_text(anchors)
    (tmp_path / "ranges.csv").write_text("time,a,b,distance_m\n0,T,A,5\n1,T,B,5\n")
    assert load_log(tmp_path).anchor_radius95 == pytest.approx([0, 0.25])


def test_a_negative_radius_is_refused_with_its_line(tmp_path):
    (tmp_path / "anchors.csv").write_text("id,x,y,radius95\nA,0,0,0\nB,8,0,-1\n")
    (tmp_path / "ranges.csv").write_text("time,a,b,distance\n0,T,A,5\n1,T,B,5\n")
    with pytest.raises(ValueError, match=r"line 3.*radius95 is negative"):
        load_log(tmp_path)
