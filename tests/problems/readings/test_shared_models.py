"""The shared models against SciPy, and the specialized loops of the jobs against the shared models."""

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from problems.estimation.graph import Graph
from problems.estimation.losses import LOSSES
from problems.estimation.noise import Normal
from problems.placement import dilution
from problems.readings.calibration import Calibration
from problems.readings.kinds import link_geometry
from problems.readings.mirror import MISFIT, Geometry
from problems.snl.initial.stress import Stress
from problems.snl.posterior import density

SEEDS = st.integers(0, 10**6)


@given(SEEDS)
def test_a_mirror_image_in_space_fits_where_scipy_finds_one_that_does(seed):
    rng, sigma = np.random.default_rng(seed), 0.05
    anchors = np.column_stack(
        [[(0, 0), (10, 0), (10, 8), (0, 8), (4, 5)], 3 + rng.normal(0, rng.uniform(0, 0.4), 5)]
    )
    tag = rng.uniform((1, 1, -2), (9, 7, 0))
    ranges = np.linalg.norm(anchors - tag, axis=1)
    mirror = Geometry(tag[None], anchors, np.ones((1, 5), bool), 3, sigma).mirror
    image = least_squares(
        lambda at: (np.linalg.norm(anchors - at, axis=1) - ranges) / sigma, tag * (1, 1, -1) + (0, 0, 6)
    )
    misfit = np.sqrt(2 * image.cost)
    assume(not 0.8 < misfit / MISFIT < 1.25)  # the test is of first order
    assert mirror.fits[0] == (misfit < MISFIT)
    assert not mirror.fits[0] or np.linalg.norm(tag + mirror.steps[0] - image.x) < 0.3


@given(SEEDS)
def test_the_placement_searchs_loop_agrees(seed):
    rng = np.random.default_rng(seed)
    points, anchors = (
        rng.uniform(-100, 100, (320, 2)),
        rng.uniform(-1, 1, (4, 3)) * (100, rng.uniform(1, 30), 20),
    )
    geometry = Geometry(np.pad(points, ((0, 0), (0, 1))), anchors, np.ones((320, 4), bool), 2, 1.0)
    table, nothing = np.full((10, 4), 2**32 - 1, np.uint32), np.zeros((1, 0), np.int64)

    def loss(*weights):
        sums, packed = dilution.empty_sums(points), dilution.packed(anchors)
        return dilution.mean_losses(sums, packed, table, np.arange(4), nothing, np.float32(weights))[0]

    assert loss(1e9, 0, 0) == pytest.approx(geometry.dilutions.clip(max=dilution.CAP).mean(), rel=1e-3)
    assert loss(1e9, 1, 0) - loss(1e9, 0, 0) == pytest.approx(geometry.mirror.fits.mean(), abs=0.01)


@given(SEEDS, st.sampled_from(list(LOSSES.values())))
def test_the_first_maps_loop_agrees(seed, loss):
    rng, pairs = np.random.default_rng(seed), np.transpose(np.triu_indices(6, 1))
    points, readings, sigmas = rng.normal(size=(6, 3)), rng.uniform(1, 3, 15), rng.uniform(0.1, 1, 15)
    stress = Stress(
        Graph(6, pairs), readings, sigmas, 0 * sigmas, loss, np.ones((6, 3), bool), (-np.inf, np.inf), 1.0
    )
    misfit = Normal(sigmas).misfit(readings, link_geometry(points, pairs)[0])
    assert stress.value(points) == pytest.approx(loss(misfit)[0].sum())


@given(SEEDS, st.booleans())
def test_the_samplers_loop_peaks_at_the_calibrated_range(seed, in_logs):
    rng = np.random.default_rng(seed)
    length, scale = rng.uniform(3, 6), rng.uniform(0.8, 1.2)
    calibration = (
        Calibration(0.0, scale, rng.uniform(0.8, 1.2)) if in_logs else Calibration(rng.normal(), scale)
    )
    reading = calibration.reading(length) * np.linspace(0.99, 1.01, 21)
    noise = density.NoiseModel(0.01, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, *calibration, 0.0, 0.0, 0.0)
    links, work = np.zeros((5, 21 + density.LANES)), density.workspace(21)
    links[density.READING, :21], links[density.STATED_SIGMA] = np.log(reading) if in_logs else reading, 1
    work[density.SQUARE], work[density.BIAS] = length**2, 0
    density.link_densities(links, 0, 21, noise, in_logs, work)
    assert work[density.DENSITY, :21].argmax() == 10
