import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from problems.geometry import superpose
from problems.tracking import Log, Tracker, track

SIX = ((0, 0), (10, 0), (20, 0), (20, 12), (10, 12), (0, 12))
CEILING = [(x, y, 3) for x, y in SIX]


def follow(run, **options):
    return track(Log(run.anchors, run.ranges(), **options))["tag"]


def test_exact_readings_give_the_path_and_its_velocity(drive):
    run = drive(sigma=0)
    found = follow(run)
    assert run.rmse(found) < 1e-3
    velocities = (run.path(found.times + 1e-4) - run.path(found.times - 1e-4)) / 2e-4
    assert np.abs(found.velocities - velocities).mean() < 0.005


def test_a_motion_with_white_acceleration_is_held_and_no_calibration_is_made_up(drive):
    for seed in range(4):
        kicks = np.random.default_rng(100 + seed).normal(0, 2e-4, (1200, 2))
        run = drive(
            path=lambda t, kicks=kicks: 6 + kicks.cumsum(0).cumsum(0)[(20 * t).round().astype(int)], seed=seed
        )
        found = follow(run)
        assert found.offset + 10 * (found.scale - 1) == pytest.approx(0, abs=0.03)  # at a typical range
        assert found.sigma == pytest.approx(0.1, rel=0.15)
        assert run.inside(found) > 0.95
        assert np.median(found.radius95) < 0.5  # it stays near one spot, where an offset hardly shows


@settings(max_examples=4)
@given(st.sampled_from([1e-3, 1e3]), st.sampled_from([1e-2, 1e3]), st.sampled_from([0, 5e6]))
def test_units_origins_and_the_order_of_rows_do_not_matter(drive, metre, second, origin):
    run = drive(seconds=15)
    rows = [(origin + t * second, b, a, value * metre) for t, a, b, value in run.ranges()[::-1]]
    found = track(Log({name: origin + at * metre for name, at in run.anchors.items()}, rows))["tag"]
    assert (found.positions - origin) / metre == pytest.approx(follow(run).positions, abs=0.01)


def test_offset_scale_and_wild_readings(drive):
    run = drive(SIX)
    is_wild = run.rng.random(1200) < 0.15
    run.values = 1.05 * run.values + 0.5 + is_wild * run.rng.uniform(1, 20, 1200)
    found = follow(run)
    assert (found.offset, found.scale) == (pytest.approx(0.5, abs=0.1), pytest.approx(1.05, abs=0.01))
    assert run.rmse(found) < 0.07
    assert (found.outliers == is_wild).mean() > 0.99


def test_a_bad_anchor_among_four_is_named(drive):
    run = drive()
    run.values += 1.5 * (run.asked == 1)
    result = track(Log(run.anchors, run.ranges()))
    assert result["tag"].bad_anchors == ("A1",)
    assert "anchor A1 disagrees" in result.warnings[0]
    assert run.rmse(result["tag"]) < 0.08


def test_the_radius_allows_for_errors_that_last(drive):
    run = drive(SIX, sigma=0.03)
    run.values += 0.15 * lfilter([0.3], [1, -0.95], run.rng.normal(size=(200, 6)), axis=0).ravel()
    found = follow(run)
    assert found.lasting == pytest.approx(0.14, rel=0.4)
    assert run.inside(found) > 0.85


def test_the_radius_grows_through_a_gap(drive):
    run = drive()
    found = track(Log(run.anchors, [row for row in run.ranges() if not 25 < row[0] < 35]))["tag"]
    assert np.interp(30, found.times, found.radius95) > 8 * np.median(found.radius95)
    assert run.inside(found) > 0.9


def test_a_still_tag_with_repeated_stamps_beside_a_moving_one(drive):
    moving, still = drive(seconds=20), drive(path=lambda t: np.tile([5.0, 4.0], (len(t), 1)), seconds=20)
    still.times = np.floor(still.times)
    result = track(Log(moving.anchors, moving.ranges("a") + still.ranges("b") + [(1.0, "a", "b", 3.0)]))
    assert moving.rmse(result["a"]) < 0.07
    assert still.rmse(result["b"]) < 0.03
    assert result.warnings == ["skipped 1 readings between two anchors or two tags"]


def test_tdoa(drive):
    run = drive(SIX)
    assert run.rmse(track(Log(run.anchors, tdoa=run.tdoa()))["tag"]) < 0.05


def test_a_track_that_could_be_mirrored_is_flagged_until_something_settles_it(drive):
    run = drive(CEILING, lambda t: np.c_[drive.wander(t), 1 + 0.3 * np.sin(t / 5)])
    found = follow(run)
    assert found.ambiguous.all()
    assert found.radius95.min() > 3
    found = follow(run, height_limits=(0, 2.5))
    assert not found.ambiguous.any()
    assert run.rmse(found) < 0.15

    for wall in (SIX[:3], SIX[3:]):
        run = drive(wall)
        assert follow(run).ambiguous.all()
        found = follow(run, odometry=run.odometry())
        assert not found.ambiguous.any()
        assert run.rmse(found) < 0.06


def test_a_side_is_carried_through_a_stretch_of_anchors_in_line_but_not_past_a_single_anchor(drive):
    run = drive(SIX)
    wall = [row for row in run.ranges() if row[2] in ("A0", "A1", "A2") or not 5 < row[0] < 15]
    found = track(Log(run.anchors, wall))["tag"]
    assert not found.ambiguous.any()
    assert run.rmse(found) < 0.07

    heard = [row for row in run.ranges() if row[0] > 20 or row[2] == "A1" or (row[2] == "A2" and row[0] < 12)]
    found = track(Log(run.anchors, heard))["tag"]
    assert found.ambiguous[found.times < 10].all()
    assert not found.ambiguous[found.times > 22].any()


def test_a_long_logs_coarser_knots_give_the_same_track(drive, monkeypatch):
    run = drive(sigma=0.3)
    usual = follow(run)
    monkeypatch.setattr("problems.tracking.smoothing.smoother.LONG_LOG", 1000)
    coarse = follow(run)
    assert 0 < np.abs(coarse.positions - usual.positions).mean() < 0.02
    assert np.median(coarse.radius95 / usual.radius95) == pytest.approx(1, abs=0.05)


def test_odometry_bridges_a_gap_unless_it_is_out_of_step(drive):
    run = drive()
    found = track(Log(run.anchors, [row for row in run.ranges() if not 20 < row[0] < 40], run.odometry()))[
        "tag"
    ]
    assert run.errors(found).max() < 0.15
    result = track(Log(run.anchors, run.ranges(), run.odometry(late=4)))
    assert not result["tag"].used_odometry
    assert "same clock" in result.warnings[0]


@pytest.mark.parametrize(("given", "driven"), [(0, False), (0, True), (2, False), (2, True), (3, False)])
def test_unknown_anchors_are_surveyed(drive, given, driven):
    run = drive([SIX[k] for k in (0, 2, 3, 5)], seconds=40, sigma=0.03)
    result = track(
        Log(dict(list(run.anchors.items())[:given]), run.ranges(), run.odometry() if driven else None)
    )
    assert result.relative == (given + driven < 3)
    assert list(result.anchor_status) == ["given"] * given + ["surveyed"] * (4 - given)
    assert result["tag"].used_odometry == driven
    anchors = superpose(result.anchors, result.anchors, run.places) if result.relative else result.anchors
    assert anchors == pytest.approx(run.places, abs=0.15)


@pytest.mark.parametrize(("speed", "status"), [(0.5, "ambiguous"), (0, "unlocated")])
def test_a_motion_that_cannot_fix_an_anchor_says_so(drive, speed, status):
    run = drive(path=lambda t: np.c_[2 + speed * t, 4 + 0 * t], seconds=30)
    result = track(Log(dict(list(run.anchors.items())[:3]), run.ranges()))
    assert result.anchor_status[3] == status
    assert "anchor A3" in result.warnings[-1]


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0, 1e-6, 1, 2, 1e6]), st.sampled_from("ABC"), st.sampled_from([0, 1, 5, 1e4])
        ),
        min_size=1,
        max_size=12,
    )
)
def test_any_few_readings_give_finite_numbers_or_a_warning(rows):
    result = track(
        Log({"A": (0, 0), "B": (8, 0), "C": (0, 6)}, [(t, "tag", name, value) for t, name, value in rows])
    )
    assert result.tags or result.warnings
    for found in result.tags.values():
        assert np.isfinite(np.c_[found.positions, found.velocities, found.radius95]).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ranges": [("tag", "A", 1.0)]}, r"row 1 must be \(time, a, b, distance\)"),
        ({"ranges": [(0, "tag", "X", 1.0)]}, "name none of the anchors"),
        ({"tdoa": [(0, "tag", "A", "X", 1.0)]}, "unknown anchors: X"),
        ({"odometry": [(1e9, "tag", 0, 0), (1e9 + 9, "tag", 1, 0)]}, "another clock"),
        ({"odometry": [(0, "other", 0, 0)]}, "'other', which has no readings"),
        ({"height_limits": (0, 1)}, "needs anchors with a z"),
        ({"ranges": [(0, "tag", "A", np.nan)]}, "no reading"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(ValueError, match=message):
        Log({"A": (0, 0), "B": (8, 0)}, **{"ranges": [(0, "tag", "A", 1), (9, "tag", "B", 7)], **arguments})


@pytest.mark.parametrize("is_shared", [False, True])
def test_the_radius_allows_for_anchors_that_a_survey_left_in_doubt(drive, is_shared):
    shares = []
    for seed in range(8):
        run = drive(seconds=15, seed=seed)
        errors = run.rng.normal(0, 0.2, (1 if is_shared else 4, 2))
        anchors = dict(zip(run.anchors, run.places + errors, strict=True))
        radii = dict.fromkeys(anchors, 0.2 * 2.448)
        trusting, found = (track(Log(anchors, run.ranges(), anchor_radius95=r))["tag"] for r in (None, radii))
        np.testing.assert_array_equal(found.positions, trusting.positions)
        assert 0 < np.median(found.radius95 - trusting.radius95) < 2 * radii["A0"]
        tracker = Tracker(anchors, anchor_radius95=radii)
        live = [estimate for row in run.ranges() if (estimate := tracker.update(*row))]
        inside = [np.linalg.norm(e.position - run.path(e.time)) <= e.radius95 for e in live]
        shares.append([run.inside(found), np.mean(inside)])
    assert np.mean(shares, axis=0).min() > 0.85


@pytest.mark.parametrize(
    ("radii", "words"), [({"X": 1}, "not among"), ({"A0": -1}, "0 or more"), ({"A0": "1"}, "0 or more")]
)
def test_a_bad_radius_of_an_anchor_is_refused(drive, radii, words):
    run = drive(seconds=1)
    with pytest.raises(ValueError, match=words):
        Log(run.anchors, run.ranges(), anchor_radius95=radii)
