"""A kind of reading that is new to the product is one small type, and the smoother tracks with it."""

import numpy as np
import pytest

from problems.readings.kinds import Kind
from problems.tracking import Log, track
from problems.tracking.log import Rows


class Bearing(Kind):
    """The direction from an anchor to the tag, in radians from +x."""

    is_length = False

    def measure(self, tags, anchors, ends, values, slopes):
        x, y, _ = (tags - anchors[ends[:, 0]]).T
        values += (np.arctan2(y, x) - values + np.pi) % (2 * np.pi) - np.pi
        slopes[:] = np.column_stack([-y, x, 0 * x]) / (x * x + y * y + 1e-12)[:, None]


@pytest.mark.parametrize("unit", [1, 1000])
def test_a_tag_is_tracked_from_bearings_alone(drive, unit):
    run = drive([(0, 0), (20, 6), (5, 12)])  # from the second, the bearing wraps round
    x, y = (run.path(run.times) - run.places[run.asked]).T
    angles = np.arctan2(y, x) + run.rng.normal(0, 0.01, len(x))
    ids = np.column_stack([0 * run.asked, 1 + run.asked])
    bearings = Rows(run.times, ["tag", *run.anchors], ids, angles[:, None], Bearing())
    result = track(Log({name: unit * place for name, place in run.anchors.items()}, bearings))
    found = result["tag"]
    errors = np.linalg.norm(found.positions / unit - run.path(found.times), axis=1)
    assert np.sqrt(np.mean(errors**2)) < 0.08  # one bearing is good to 0.1 m at the typical 10 m
    assert np.mean(errors < found.radius95 / unit) > 0.9
    assert not found.ambiguous.any()
    assert not result.warnings
