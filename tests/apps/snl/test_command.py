import json
import math
import re
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from apps.snl.arguments import build_parser
from problems.estimation.losses import LOSSES
from problems.snl.ranges.model import MIXTURE
from problems.snl.ranges.noise import NOISE_KINDS
from scenarios.networks.fields import ANCHOR_LAYOUTS, FIELDS

RANGES = "a,b,distance\nA,s,3.61\nB,s,5.39\nC,s,5\n"
ANCHORS = "id,x,y\nA,0,0\nB,8,0\nC,0,6\n"


def test_the_module_runs_as_a_process_and_prints_the_report_alone(tmp_path):
    command = [sys.executable, "-m", "apps.snl", "--sensors", "50", "--json", "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=Path(__file__).parents[3])
    report = json.loads(done.stdout)
    assert report == json.loads((tmp_path / "report.json").read_text())
    assert {"format_version", "cost", "seconds", "warnings"} <= report.keys()
    assert report["rmse"] < 6e-4
    assert report["network"]["radio_range"] == 0.3
    assert (tmp_path / "positions.csv").read_text().startswith("id,x,y,status,radius95\n")
    assert (tmp_path / "network.png").read_bytes().startswith(b"\x89PNG")


def test_a_saved_network_is_a_template_that_gives_the_same_answer(snl):
    # Least squares, since the file lists the nodes in another order, and sampled answers vary with that.
    first = snl("--sensors", 12, "--dim", 3, "--save-network", "example", "--loss", "squared")
    assert list(first.table("positions.csv")[0]) == ["id", "x", "y", "z", "status", "radius95"]
    assert "positions.csv, uncertainty.csv, links.csv, report.json" in first.stdout
    position, reach = first.position("s5"), first.report["network"]["radio_range"]
    second = snl("--network", "example", "--radio-range", reach, "--loss", "squared")
    assert second.position("s5") == pytest.approx(position, abs=1e-6)
    squares = [math.dist(second.position(row["id"]), [float(row[axis]) for axis in "xyz"]) ** 2
               for row in second.table("../../example/truth.csv")]  # fmt: skip
    assert second.report["rmse"] == pytest.approx(math.sqrt(sum(squares) / 12))


def test_the_direct_strategy_keeps_its_budget(snl):
    report = snl("--sensors", 5, "--strategy", "direct", "--max-evals", 777).report
    assert (report["strategy"], report["evaluations"]) == ("direct", 777)


def test_a_comparison_has_a_row_for_each_method_and_the_hybrid(snl):
    result = snl("--sensors", 6, "--compare", "ceo", "de", "--runs", 1, "--max-evals", 300, plot=True)
    assert [next(iter(row.values())) for row in result.table("comparison.csv")] == ["ceo", "de", "hybrid"]
    assert {"comparison.png", "convergence.png"} <= {file.name for file in result.folder.iterdir()}
    assert result.report["rmse"] < 0.01


@pytest.mark.parametrize(
    ("words", "files", "message"),
    [
        ("--ranges absent.csv", {}, "absent.csv: no such file"),
        ("--network absent.mat", {}, "absent.mat: no such file"),
        ("", {"ranges": RANGES + "A,t,far\n"}, "ranges.csv, line 5: 'distance' is 'far'"),
        ("--sensors 0", {}, "at least 1"),
        ("--sensors 1e12", {}, "past the limit"),
        ("--noise nan", {}, "--noise"),
        ("--radio-range -1", {}, "above 0"),
        ("--optimizer magic", {}, "magic"),
        ("--offset much", {}, "auto or estimate"),
        ("--runs 3", {}, "--runs needs --compare"),
        ("--strategy direct --loss cauchy", {}, "--loss needs the hybrid strategy"),
        ("", {"anchors": ANCHORS}, "--anchors needs a network from files"),
        ("--noise 0.1", {"ranges": RANGES}, "--noise is for a generated network"),
        ("--network x.mat", {"ranges": RANGES}, "not both"),
        ("--origin nobody", {"ranges": RANGES}, "nobody"),
        ("--height-limits 0 2", {"ranges": RANGES, "anchors": ANCHORS}, "3D"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(snl, words, files, message):
    result = snl(*words.split(), **files)
    assert (result.code, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr


@pytest.mark.parametrize("ranges", ["A,B,8\np,q,1\n", "A,s,-1\nB,s,NaN\n", "A,B,8\nA,C,6\n"])
def test_nothing_locatable_is_exit_3(snl, ranges):
    result = snl(ranges="a,b,distance\n" + ranges, anchors=ANCHORS, plot=True)
    assert result.code == 3
    assert "locate" in result.report["warnings"][-1]
    assert "rmse" not in result.report


def test_a_failed_run_does_not_leave_the_last_result_in_its_place(snl):
    assert snl(ranges=RANGES, anchors=ANCHORS).code == 0
    result = snl(ranges="nonsense")
    assert result.code == 2
    assert [file.name for file in result.folder.iterdir()] == ["previous"]


def test_no_input_is_written_over(snl):
    Path("positions.csv").write_text(ANCHORS)
    result = snl("--anchors", "positions.csv", "--out", ".", ranges=RANGES)
    assert (result.code, Path("positions.csv").read_text()) == (2, ANCHORS)


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(
    st.integers(0, len(RANGES + ANCHORS)),
    st.integers(0, 8),
    st.sampled_from(["", ",", "\n", "0", "e9", '"', "-"]),
)
def test_damaged_files_never_give_a_traceback(snl, at, cut, piece):
    text = f"{RANGES}|{ANCHORS}"
    ranges, _, anchors = (text[:at] + piece + text[at + cut :]).partition("|")
    result = snl(ranges=ranges, anchors=anchors)
    assert result.code in (0, 2, 3)
    assert (result.code == 2) == (result.stdout == "")


def test_the_choices_offered_are_the_librarys():
    offered = {action.dest: action.choices for action in build_parser()._actions}
    assert (offered["loss"], offered["noise_model"]) == (["auto", *LOSSES, MIXTURE], ["auto", *NOISE_KINDS])
    assert (offered["field"], offered["anchor_layout"]) == (list(FIELDS), list(ANCHOR_LAYOUTS))


def test_the_examples_in_the_help_parse():
    parser = build_parser()
    examples = re.findall(r"^  chaosnav snl (.+?)(?:  |$)", parser.format_help(), re.MULTILINE)
    assert len(examples) >= 5
    for example in examples:
        parser.parse_args(example.split())


def test_node_biases_are_written_only_when_estimated(snl):
    for choice in ("estimate", "none"):
        result = snl("--sensors", 15, "--radio-range", 1, "--noise", 0.01, "--node-bias", choice)
        assert ("bias" in result.node("s1", "uncertainty.csv")) == (choice == "estimate")


def test_a_real_log_is_located(snl, data_dir):
    folder = data_dir / "networks" / "uwb-field"
    result = snl(
        *(word for name in ("ranges", "anchors", "truth") for word in (f"--{name}", folder / f"{name}.csv"))
    )
    assert result.report["rmse"] < 0.08


@pytest.mark.parametrize("anchors", [0, 2, 4])
def test_a_comparison_scores_the_hybrid_as_the_report_does(snl, anchors):
    result = snl(
        "--sensors", 8, "--anchor-count", anchors, "--compare", "de", "--runs", 1, "--max-evals", 100
    )
    assert float(result.table("comparison.csv")[-1]["rmse"]) == pytest.approx(result.report["rmse"])


def test_a_comparison_draws_a_relative_map_over_the_truth(snl, monkeypatch):
    gaps = []
    monkeypatch.setattr(
        "figures.network.plot_bare_map", lambda ax, network, found, true: gaps.append(abs(found - true).max())
    )
    snl("--sensors", 8, "--anchor-count", 0, "--compare", "de", "--runs", 1, "--max-evals", 100, plot=True)
    assert gaps[-1] < 0.01


def test_a_comparison_scores_no_optimizer_on_a_node_that_cannot_be_placed(snl):
    files = {
        "ranges": "a,b,distance\nA,s,5\nB,s,4\nC,s,3\nA,loose,2\n",
        "anchors": "id,x,y\nA,0,0\nB,3,0\nC,0,4\n",
        "truth": "id,x,y\ns,3,4\nloose,-2,0\n",
    }
    result = snl("--compare", "de", "--runs", 1, "--max-evals", 5000, **files)
    assert float(result.table("comparison.csv")[0]["rmse"]) < 0.01
