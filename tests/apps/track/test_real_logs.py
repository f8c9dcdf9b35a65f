"""Public logs with true tracks. `benchmarks.tracking` prints the figures that these limits guard."""

import pytest

from benchmarks.tracking import (
    calibration_rows,
    live_score,
    pooled,
    real_log,
    runs,
    survey_errors,
    whole_score,
)


def test_one_set_of_defaults_holds_over_all_sites(data_dir):
    logs = [real_log(data_dir, name) for name in runs(data_dir)]
    whole, live = [whole_score(log) for log in logs], [live_score(log) for log in logs]
    assert pooled(whole).rmse <= 0.37
    assert pooled(whole).inside >= 0.88
    assert min(score.inside for score in whole) >= 0.6
    assert pooled(whole).ratio <= 3
    assert pooled(live).inside >= 0.85
    # On rcv-3 the drone flies in its anchors' plane, where no reading tells its height from an offset.
    for name, smoothed, filtered in zip(runs(data_dir), whole, live, strict=True):
        assert smoothed.rmse <= (1.3 if name == "rcv-3" else 1.2) * filtered.rmse, name


@pytest.mark.parametrize(("name", "most"), [("plaza2", 0.24), ("labyrinth", 0.065)])
def test_odometry(data_dir, name, most):
    score = whole_score(real_log(data_dir, name, odometry=True))
    assert score.rmse <= most
    assert score.inside >= 0.9


def test_a_survey_takes_its_size_from_the_odometry(data_dir):
    assert survey_errors(data_dir / "tracks" / "plaza2").max() < 0.3


def test_a_calibration_carries_over_to_another_run(data_dir):
    _, before, _, radius_before, after, inside, radius = next(calibration_rows(data_dir))
    assert after < min(0.12, before)
    assert radius < radius_before
    assert inside >= 0.88
