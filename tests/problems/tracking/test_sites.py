"""What real sites bring: delays, lifts, gaps, walls, several tags, and mistakes in the input."""

import numpy as np
import pytest
from shapely import box, contains_xy

from problems.geometry import superpose
from problems.snl import Network, localize
from problems.tracking import Log, Tracker, track

SIX = ((0, 0), (10, 0), (20, 0), (20, 12), (10, 12), (0, 12))
DELAYS = np.array([0.3, -0.2, 0.1, 0.4, -0.3, 0.0])


def follow(run, **options):
    return track(Log(run.anchors, run.ranges(), **options))["tag"]


def live(run, rows=None, **options):
    """Errors, radii and flags, after the first second."""
    tracker = Tracker(run.anchors, **options)
    estimates = [tracker.update(*row) for row in rows or run.ranges()][20:]
    times, _, positions, _, radii, ambiguous = map(np.array, zip(*estimates, strict=True))
    return np.linalg.norm(positions - run.path(times), axis=1), radii, ambiguous


def delayed(drive, **options):
    run = drive(SIX, sigma=0.03, **options)
    run.values += DELAYS[run.asked]
    return run


def test_each_anchors_own_delay_is_learnt_and_no_anchor_is_blamed(drive):
    run = delayed(drive)
    result = track(Log(run.anchors, run.ranges()))
    assert run.rmse(result["tag"]) < 0.05
    assert run.inside(result["tag"]) > 0.95
    assert not result.warnings


def test_a_still_tag_cannot_learn_delays_unless_a_moving_one_shows_them(drive):
    moving, still = delayed(drive), delayed(drive, path=lambda t: np.tile([5.0, 4.0], (len(t), 1)), seconds=9)
    alone = follow(still)
    shared = track(Log(moving.anchors, moving.ranges("other") + still.ranges()))["tag"]
    assert still.rmse(shared) < 0.06 < 0.15 < still.rmse(alone)
    assert min(still.inside(alone), still.inside(shared)) > 0.95


def test_measured_offsets_are_taken_off_and_shrink_the_radius(drive):
    run = delayed(drive, seconds=10)
    offsets = dict(zip(run.anchors, DELAYS, strict=True))
    before, after = follow(run), follow(run, anchor_offsets=offsets)
    assert run.rmse(after) < 0.02
    assert np.median(after.radius95) < 0.8 * np.median(before.radius95)
    errors, radii, _ = live(run, anchor_offsets=offsets)
    assert np.median(errors) < 0.04
    assert np.median(radii) < 0.8 * np.median(live(run)[1])


def test_a_delay_that_was_never_set_is_taken_out_and_named(drive):
    run = drive(SIX)
    run.values += 8
    result = track(Log(run.anchors, run.ranges()))
    assert result["tag"].offset == pytest.approx(8, abs=0.3)
    assert run.rmse(result["tag"]) < 0.1
    assert "antenna delay" in result.warnings[0]


def test_a_tag_in_a_lift(drive):
    anchors = [(0, 0, 0), (8, 0, 6), (8, 8, 0), (0, 8, 6), (4, 0, 9), (0, 4, 3)]
    run = drive(anchors, lambda t: np.c_[3 + 0 * t, 4 + 0 * t, 4 + 3 * np.sin(t / 3)], sigma=0.03)
    assert run.rmse(follow(run)) < 0.05


def test_a_tag_that_turns_where_nothing_hears_it(drive):
    run = drive(SIX, lambda t: np.c_[4 + t / 5, 14 - np.hypot(t - 30, 1) / 2.5], sigma=0.03)
    found = track(Log(run.anchors, [row for row in run.ranges() if not 23 < row[0] < 37]))["tag"]
    assert run.inside(found) == 1


@pytest.mark.parametrize("wall", [SIX[:3], SIX[3:]])
def test_a_region_settles_the_side_of_a_wall(drive, wall):
    run, room = drive(wall), box(0, 0, 20, 12)
    found = follow(run, region=room)
    assert not found.ambiguous.any()
    assert contains_xy(room.buffer(1e-6), *found.positions.T).all()
    assert run.rmse(found) < 0.15
    errors, _, ambiguous = live(run, region=room)
    assert np.median(errors) < 0.2
    assert ambiguous.mean() < live(run)[2].mean() / 2


def test_a_region_in_another_frame_is_ignored_with_a_warning(drive):
    run = drive(seconds=15)
    result = track(Log(run.anchors, run.ranges(), region=box(100, 100, 120, 112)))
    assert run.rmse(result["tag"]) < 0.07
    assert "outside the region" in result.warnings[0]


def test_stated_sigmas_weigh_the_readings(drive):
    run = drive(SIX, sigma=0)
    sigmas = np.where(run.rng.random(1200) < 0.3, 0.02, 0.4)
    run.values += sigmas * run.rng.normal(size=1200)
    rows = [(*row, sigma) for row, sigma in zip(run.ranges(), sigmas, strict=True)]
    assert run.rmse(track(Log(run.anchors, rows))["tag"]) < run.rmse(follow(run)) / 2
    assert np.median(live(run, rows)[0]) < np.median(live(run)[0]) / 2


@pytest.mark.parametrize(
    ("factor", "words"), [(1 / 0.3048, "feet"), (1000, "millimetres"), (2, "round trips")]
)
def test_a_wrong_unit_is_named_and_the_radius_admits_it(drive, factor, words):
    run = drive(SIX, seconds=20)
    run.values *= factor
    result = track(Log(run.anchors, run.ranges()))
    assert words in result.warnings[0]
    assert run.inside(result["tag"]) > 0.95


def test_differences_of_the_other_sign_are_named(drive):
    run = drive(SIX, seconds=20)
    result = track(Log(run.anchors, tdoa=[(*row[:4], -row[4]) for row in run.tdoa()]))
    assert "other sign" in result.warnings[0]
    assert run.inside(result["tag"]) > 0.95


def test_a_robot_with_odometry_alone_does_not_stop_the_others(drive):
    run = drive(seconds=10)
    result = track(Log(run.anchors, run.ranges(), [*run.odometry(), (1, "idle", 0, 0), (2, "idle", 0, 0)]))
    assert result["tag"].used_odometry
    assert "idle" in result.warnings[0]


def test_anchors_that_one_tag_surveyed_in_space_serve_the_next(drive):
    anchors = [(x, y, 3 * (k % 2)) for k, (x, y) in enumerate(SIX)]
    first = drive(anchors, lambda t: np.c_[drive.wander(t), 4 + 3 * np.sin(t / 3)], sigma=0.02)
    second = drive(anchors, lambda t: np.c_[drive.wander(t + 70), 2 + 0 * t], seconds=15, sigma=0.02)
    result = track(Log({}, first.ranges("a") + second.ranges("b"), dim=3))
    positions = superpose(result["b"].positions, result.anchors, first.places)
    assert np.median(np.linalg.norm(positions - second.path(result["b"].times), axis=1)) < 0.3


@pytest.mark.parametrize("scale", [1.0, 1.07])
def test_a_survey_takes_its_size_from_the_odometry_if_the_ranges_differ(drive, scale):
    run = drive(sigma=0.03)
    run.values *= scale
    result = track(Log({}, run.ranges(), run.odometry()))
    errors = np.linalg.norm(superpose(result.anchors, result.anchors, run.places) - run.places, axis=1)
    assert result["tag"].scale == pytest.approx(scale, abs=0.01)
    assert (errors < np.minimum(result.anchor_radius95, 0.15)).all()


@pytest.mark.parametrize(("bend", "is_mirrored"), [(0.02, True), (4, False)])
def test_all_three_solvers_agree_on_a_mirror_image(drive, bend, is_mirrored):
    run = drive([(0, 0), (7, -bend), (13, -bend), (20, 0)], lambda t: np.c_[8 + t / 5, 6 + 0 * t], seconds=15)
    fix = localize(Network(run.anchors, [row[1:] for row in run.ranges()[:8]]))
    verdicts = fix.status[-1] == "ambiguous", follow(run).ambiguous.mean() > 0.5, live(run)[2].mean() > 0.5
    assert verdicts == (is_mirrored,) * 3
