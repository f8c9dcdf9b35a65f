"""The short cut for one clean sensor, against SciPy and against the full solve."""

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from problems.snl import Network, hybrid, localize

ROOM = np.array([(0, 0), (10, 0), (10, 8), (0, 8)], dtype=float)
ERRORS = np.array([0.05, 0.04, 0.06, 0.03])


def tag_at(place, errors=ERRORS, anchors=ROOM, **options):
    ranges = np.linalg.norm(anchors - place, axis=1) + errors
    pairs = [(k, len(anchors)) for k in range(len(anchors))]
    return Network.from_arrays(range(len(anchors) + 1), dict(enumerate(anchors)), pairs, ranges, **options)


def is_short_cut(fix):
    return fix.stages[-1].name == "local fit"


@given(st.integers(0, 10**6), st.sampled_from([1e-3, 1.0, 1e3]), st.booleans(), st.booleans())
def test_it_gives_what_least_squares_and_the_full_solve_give(seed, unit, has_sigma, has_sigmas):
    rng = np.random.default_rng(seed)
    anchors = unit * (np.add(ROOM, (500, 5400)))
    sigmas = unit * rng.uniform(0.03, 0.08, 4) if has_sigmas else None
    place = anchors[0] + unit * rng.uniform((2, 2), (8, 6))
    network = tag_at(place, unit * rng.normal(0, 0.05, 4), anchors, sigmas=sigmas)
    options = {"sigma": 0.05 * unit} if has_sigma and not has_sigmas else {}
    fix = localize(network, loss="squared", **options)
    assume(is_short_cut(fix))

    def residuals(step):
        misfits = np.linalg.norm(anchors - place - unit * step, axis=1) - network.distances
        return misfits / (unit if sigmas is None else sigmas)

    best = least_squares(residuals, (0, 0), "3-point", diff_step=1e-4, xtol=1e-12, ftol=1e-12, gtol=1e-12).x
    np.testing.assert_allclose((fix.positions[4] - place) / unit, best, atol=1e-4)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(hybrid, "lone_fix", lambda *_: None)
        full = localize(network, loss="squared", **options)
    assert not is_short_cut(full)
    assert (fix.status[4], fix.warnings) == (full.status[4], full.warnings)
    assert fix.radius95[4] == pytest.approx(full.radius95[4], rel=1e-3)
    assert fix.model.sigma == pytest.approx(full.model.sigma, rel=1e-3)


def test_a_clean_tag_takes_it_and_has_the_textbook_covariance():
    fix = localize(tag_at((4, 3)), sigma=0.1)
    rows = (fix.positions[4] - ROOM) / np.linalg.norm(fix.positions[4] - ROOM, axis=1)[:, None]
    assert is_short_cut(fix)
    np.testing.assert_allclose(fix.covariance[4], 0.1**2 * np.linalg.inv(rows.T @ rows), rtol=1e-3)


def test_so_does_a_tag_of_known_height_under_a_ceiling():
    anchors = np.column_stack([ROOM, [3, 3, 3, 3]])
    fix = localize(tag_at((4, 3, 1), anchors=anchors, height_limits=(1, 1)))
    assert (is_short_cut(fix), fix.status[4], fix.positions[4, 2]) == (True, "located", 1)
    assert np.linalg.norm(fix.positions[4] - (4, 3, 1)) < 0.03 < fix.radius95[4]


@pytest.mark.parametrize(
    ("network", "options"),
    [
        pytest.param(tag_at((4, 3), ERRORS + np.eye(4)[0]), {}, id="a blocked link"),
        pytest.param(tag_at((4, 3), ERRORS / 100), {}, id="residuals that may be small by chance"),
        pytest.param(
            tag_at((4, 3), anchors=np.array([(0, 0), (5, 0), (10, 0), (5, 8.0)])), {}, id="one link tells"
        ),
        pytest.param(tag_at((4, 3), region=shapely.box(0, 0, 10, 8)), {}, id="a region"),
        pytest.param(tag_at((4, 3)), {"loss": "mixture"}, id="the mixture is asked for"),
        pytest.param(tag_at((4, 3)), {"offset": "estimate"}, id="an offset is asked for"),
    ],
)
def test_any_doubt_gets_the_full_solve(network, options):
    assert not is_short_cut(localize(network, **options))
