"""Whole solves against the truth: generated networks, then other people's measurements."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.localization_scoring import instance, score
from problems.estimation.graph import Graph
from problems.snl import Network, localize
from problems.snl.accuracy import errors, rmse
from problems.snl.data.subnet import Subnet
from problems.snl.initial.stress import Stress
from problems.snl.ranges.model import RangeModel
from problems.snl.search.patch import BudgetedOptimizer
from problems.snl.search.repair import repair
from scenarios.networks import load_network, random_network


def test_the_papers_setting():
    scores = [score(random_network(50, seed=seed)) for seed in range(8)]
    assert all(s.fits and s.worst_located < 0.02 for s in scores)
    assert np.mean([s.located for s in scores]) > 0.95
    assert 0.90 < np.mean([s.covered for s in scores]) < 0.99
    assert np.median([s.rmse for s in scores]) < 4e-4


@pytest.mark.parametrize(("field", "sensors"), [("c", 150), ("ring", 150), ("corridor", 150), ("c", 1200)])
def test_shapes_that_fold_an_mds_start(field, sensors):
    result = score(instance(sensors, 1, field=field, anchor_layout="bunched", noise=0.005))
    assert result.fits
    assert result.located > 0.9
    assert result.misplaced == 0


def test_sparse_networks_whose_parts_flip_together():
    networks = [instance(50, seed, radio_range=0.25) for seed in (19, 33, 55, 56)]
    results = [score(network, optimizer=None, seed=draw) for network in networks for draw in range(4)]
    assert sum(result.fits for result in results) >= 12  # one search in 20 misses, mostly on one network
    assert not any(result.misplaced for result in results)


@pytest.mark.parametrize("sensors", [50, 700])
def test_a_tenth_of_the_ranges_wild(sensors):
    reach = (25 / np.pi / sensors) ** 0.5
    result = score(
        instance(sensors, 0, outliers=0.1, radio_range=reach, noise=0.01, anchor_layout="grid"),
        max_evals=30_000,
    )
    assert result.located > 0.95
    assert result.misplaced == 0
    assert result.covered > 0.85


@pytest.mark.parametrize("kind", ["additive", "relative", "log"])
def test_the_kind_of_noise_is_recognized(kind):
    network = random_network(60, radio_range=0.6, noise=0, anchor_layout="grid")
    draws, exact = np.random.default_rng(0).normal(size=len(network.pairs)), network.distances
    noisy = {
        "additive": exact + 0.003 * draws,
        "relative": exact * (1 + 0.05 * draws),
        "log": exact * np.exp(0.3 * draws),
    }
    network.distances = np.abs(noisy[kind])
    assert localize(network, optimizer=None).model.noise == kind


@pytest.mark.parametrize("optimizer", ["ceo", "de", "aceo"])
def test_the_optimizer_frees_a_sensor_from_a_local_minimum(optimizer):
    anchors = {"A": (0, 0), "B": (5, 1), "C": (10, 0)}
    network = Network(anchors, [(name, "s", np.hypot(x - 5, y - 5)) for name, (x, y) in anchors.items()])
    subnet = Subnet.connected(network)
    stress = Stress.rough(subnet, RangeModel())
    trapped = stress.relaxed(subnet.held(np.array([5.0, -4.0]) - subnet.origin))[1]
    assert (trapped + subnet.origin)[~subnet.is_anchor][0, 1] < -2
    freed = repair(stress, trapped, None, BudgetedOptimizer(optimizer, 5000, np.random.default_rng(0)))
    np.testing.assert_allclose((freed + subnet.origin)[~subnet.is_anchor], [(5, 5)], atol=1e-3)


def test_the_seed_fixes_the_result_and_the_budget_holds():
    network, stages = random_network(30, seed=3), []
    first = localize(network, seed=5, max_evals=777, progress=lambda stage, done, total: stages.append(stage))
    np.testing.assert_array_equal(first.positions, localize(network, seed=5, max_evals=777).positions)
    assert first.evaluations == 777
    assert list(dict.fromkeys(stages)) == [*(stage.name for stage in first.stages), "error radii"]
    assert localize(network, optimizer=None).evaluations == 0


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.sampled_from([2, 3]), st.sampled_from([0.35, 0.5, 0.8]), st.integers(-3, 5))
def test_with_exact_ranges_a_located_sensor_is_right_in_any_graph(seed, dim, density, magnitude):
    rng, unit = np.random.default_rng(seed), 10.0**magnitude
    truth = unit * rng.random((11, dim))
    pairs = np.transpose(np.triu_indices(11, 1))
    pairs = pairs[rng.random(len(pairs)) < density]
    ranges = np.linalg.norm(truth[pairs[:, 0]] - truth[pairs[:, 1]], axis=1)
    fix = localize(Network.from_arrays(range(11), dict(enumerate(truth[:5])), pairs, ranges), max_evals=5000)
    located, misses = fix.status == "located", np.linalg.norm(fix.positions - truth, axis=1)
    assert (misses[located] <= 1e-3 * unit + 2 * fix.radius95[located]).all()
    assert not (located & (Graph(11, pairs).degrees < dim)).any()
    np.testing.assert_array_equal(np.isnan(misses), fix.status == "unlocated")


# Folder, file, seeds, and the most that their mean RMSE may be. A sampled answer varies with the seed and
# with a processor's rounding, so each limit is at least 3.5 standard errors above the mean of many seeds.
MEASURED = [
    ("uwb-field", "ranges.csv", 1, 0.08),
    ("uwb-field-outliers", "ranges.csv", 1, 0.10),
    ("uwb-lab", "ranges.csv", 1, 0.19),
    ("uwb-3d", "ranges.csv", 5, 0.24),
    ("uwb-factory", "ranges.csv", 1, 0.41),
    ("uwb-factory", "ranges_all.csv", 1, 0.41),
    ("uwb-michigan", "ranges.csv", 5, 0.35),
    ("uwb-michigan", "ranges_uncalibrated.csv", 5, 0.37),
    ("underwater", "ranges.csv", 1, 0.60),
    ("office-rss", "ranges.csv", 1, 1.8),
    ("office-rss", "rss.csv", 1, 1.8),
    ("rtt-office", "ranges.csv", 1, 1.1),
    ("rtt-building", "ranges.csv", 1, 1.56),
    ("ble", "ranges.csv", 1, 5.78),  # a weighted centroid's
]


def test_measured_networks_with_the_defaults(data_dir):
    inside = []
    for folder, ranges, seeds, limit in MEASURED:
        files = (data_dir / "networks" / folder / name for name in (ranges, "anchors.csv", "truth.csv"))
        network = load_network(*files)
        fixes = [localize(network, seed=seed) for seed in range(seeds)]
        assert np.mean([rmse(fix.ids, fix.positions, network.truth) for fix in fixes]) <= limit, folder
        fix = fixes[0]
        assert fix.counts["unlocated"] == 0, folder
        inside += list(
            (errors(fix.ids, fix.positions, network.truth) <= fix.radius95)[fix.status == "located"]
        )
    assert np.mean(inside) > 0.89  # of 400 sensors, 93% are, give or take 1%


@pytest.mark.parametrize(
    ("name", "limit"),
    [("d2n01s500a100", 6.0e-3), ("d2n01s1000a4", 8.3e-3), ("d2n01s2000a4", 4.2e-3), ("d3n01s1000a8", 1.2e-2)],
)
def test_sfsdp_examples_with_the_defaults(data_dir, name, limit):
    network = load_network(data_dir / "sfsdp" / f"{name}.mat")
    fix = localize(network)
    assert fix.counts["unlocated"] == 0
    assert rmse(fix.ids, fix.positions, network.truth) <= limit
