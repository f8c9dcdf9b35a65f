import pickle

import numpy as np
import pytest

from problems.tracking import Tracker


def errors(run, estimates):
    times, _, positions, _, radii, _ = map(np.array, zip(*filter(None, estimates), strict=True))
    return times, np.linalg.norm(positions - run.path(times), axis=1), radii


@pytest.mark.parametrize("kind", ["ranges", "tdoa"])
def test_it_follows_through_wild_readings_with_an_honest_radius(drive, kind):
    run = drive()
    run.values[30::13] += 5
    tracker = Tracker(run.anchors)
    update = tracker.update if kind == "ranges" else tracker.update_tdoa
    estimates = [update(*row) for row in getattr(run, kind)()]
    assert all(estimates[8:])
    _, error, radii = errors(run, estimates)
    assert np.sqrt(np.mean(error**2)) < 0.13
    assert np.mean(error < radii) > 0.95
    assert np.median(radii) < 4 * np.sqrt(np.mean(error**2))


@pytest.mark.parametrize("silence", [0, 20])
def test_it_finds_a_tag_that_was_carried_off(drive, silence):
    run = drive(path=lambda t: drive.wander(t + 25 * (t > 30)))
    tracker = Tracker(run.anchors)
    times, error, _ = errors(
        run, [tracker.update(*row) for row in run.ranges() if not 30 - silence < row[0] <= 30]
    )
    assert error[times > 33].max() < 0.4


def test_anchors_in_a_line_are_flagged(drive):
    run = drive([(0, 0), (10, 0), (20, 0)], seconds=10)
    tracker = Tracker(run.anchors)
    estimates = [tracker.update(*row) for row in run.ranges()]
    assert all(estimate.ambiguous and estimate.radius95 > 5 for estimate in estimates[20:])


def test_memory_is_bounded(drive, monkeypatch):
    monkeypatch.setattr("problems.tracking.live.tracker.MOST_TAGS", 3)
    run, sizes = drive(), []
    tracker = Tracker(run.anchors)
    for k, row in enumerate(run.ranges()):
        assert tracker.update(*row) or k < 8
        tracker.update(row[0], f"passer-by {k}", "A0", 1.0)
        if k in (100, 1100):
            sizes.append(len(pickle.dumps(tracker)))
    assert sizes[1] < sizes[0] + 50


@pytest.mark.parametrize(
    "bad", [(9, "tag", "X", 1), (9, "A0", "A1", 1), (np.nan, "tag", "A0", 1), (9, "tag", "A0", -1)]
)
def test_a_bad_reading_changes_nothing(drive, bad):
    run = drive(seconds=2)
    tracker = Tracker(run.anchors)
    for row in run.ranges():
        tracker.update(*row)
    before = pickle.dumps(tracker)
    with pytest.raises(ValueError, match=r"anchor|finite|negative"):
        tracker.update(*bad)
    assert pickle.dumps(tracker) == before
