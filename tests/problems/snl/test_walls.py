"""Blocked links, regions, and readings that must not be believed."""

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import KDTree

from benchmarks.localization_scoring import true_positions
from benchmarks.localization_walls import solve
from optim.messages import for_command
from problems.geometry import lengths
from problems.snl import Network, PathLoss, hybrid, localize
from problems.snl.accuracy import rmse
from problems.snl.data.subnet import Subnet
from problems.snl.ranges.calibration import Choices
from problems.snl.ranges.model import RangeModel
from problems.snl.search.optimizer import BudgetedOptimizer
from scenarios.networks import load_network
from scenarios.networks.generator import random_site

ROOM = {"A": (0, 0), "B": (9, 0), "C": (9, 7), "D": (0, 7)}
TAG = (3.0, 2.5)


def distance(anchor, place=TAG):
    return float(np.linalg.norm(np.subtract(ROOM[anchor], place)))


def repeats(count=20):
    rng = np.random.default_rng(0)
    return [(name, "tag", distance(name) + rng.normal(0, 0.03)) for _ in range(count) for name in ROOM]


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


def test_halls_are_located_to_the_clear_links_noise():
    errors, radii, located = np.vstack([solve(seed, site="hall", blocked=0.3) for seed in range(8)]).T
    assert np.median(errors) < 0.13
    assert located.mean() > 0.8
    assert np.median(radii) < 0.4


def test_the_sampled_radius_holds_95_percent_of_tags_that_err_independently():
    """A hall's sensors miss together, so its share is left to `benchmarks.localization_walls`."""
    rng, count = np.random.default_rng(0), 600
    anchors = np.array([(0, 0), (10, 0), (20, 0), (20, 6), (20, 12), (10, 12), (0, 12), (0, 6)], dtype=float)
    true = np.vstack([anchors, rng.uniform(0, (20, 12), (count, 2))])
    pairs = np.array([(anchor, 8 + tag) for tag in range(count) for anchor in range(8)])
    excess = (rng.random(len(pairs)) < 0.25) * rng.exponential(0.8, len(pairs))
    ranges = np.abs(lengths(true, pairs) + excess + rng.normal(0, 0.08, len(pairs)))
    fix = localize(Network.from_arrays(range(len(true)), dict(enumerate(anchors)), pairs, ranges))
    inside = (np.linalg.norm(fix.positions - true, axis=1) <= fix.radius95)[8:]
    assert inside.mean() > 0.92  # 3.4 standard errors below 95%


def test_the_blocked_links_their_share_and_their_size_are_found_in_any_unit():
    network = random_site(sensors=32, blocked=0.3, excess="uniform")
    true = true_positions(network)
    excess = network.distances - lengths(true, network.pairs)
    network.known, network.distances = 1000 * network.known, 1000 * network.distances
    fix = localize(network, optimizer=None)
    assert fix.blocked[excess > 0.5].min() > 0.9
    assert np.quantile(fix.blocked[np.abs(excess) < 0.1], 0.95) < 0.3
    assert (fix.model.loss, fix.model.noise) == ("mixture", "additive")
    assert fix.model.sigma == pytest.approx(80, rel=0.2)
    assert fix.model.blocked_share == pytest.approx(0.3, abs=0.07)
    assert fix.model.blocked_excess == pytest.approx(1000, rel=0.25)
    assert np.median(np.linalg.norm(fix.positions / 1000 - true, axis=1)) < 0.06
    assert not fix.warnings


def test_a_clear_site_keeps_its_least_squares_fit():
    network = random_site(blocked=0)
    fix, plain = localize(network), localize(network, loss="squared")
    np.testing.assert_allclose(fix.positions, plain.positions, atol=0.02)
    np.testing.assert_allclose(fix.radius95, plain.radius95, rtol=0.25)
    assert fix.blocked.max() < 0.3
    assert np.isnan(plain.blocked).all()


def test_repeats_that_scatter_mark_a_link_as_likelier_to_be_blocked():
    network, rng = random_site(sensors=14, blocked=0.4), np.random.default_rng(0)
    excess = network.distances - lengths(true_positions(network), network.pairs)
    doubtful, is_blocked = np.abs(excess - 0.15) < 0.1, rng.random(len(excess)) < 0.5
    is_blocked = np.where(doubtful, is_blocked, excess > 0.2)
    readings = network.distances + np.outer([-1, 0, 1], np.where(is_blocked, 0.04, 0.02))
    fix = localize(
        Network.from_arrays(network.ids, network.anchors, np.tile(network.pairs, (3, 1)), readings)
    )
    assert fix.blocked[doubtful & is_blocked].mean() > 2 * fix.blocked[doubtful & ~is_blocked].mean()


@pytest.mark.parametrize("noise", [0.0, 0.05])
@pytest.mark.parametrize("side", [1, -1])
def test_a_region_settles_the_mirror_image(side, noise):
    anchors, rng = {"A": (0, 0), "B": (5, 0), "C": (11, 0)}, np.random.default_rng(0)
    tags = {"p": (2, 3 * side), "q": (6, 4 * side), "r": (9, 2 * side)}
    places = anchors | tags
    ranges = [
        (a, b, np.linalg.norm(np.subtract(places[a], tags[b])) + rng.normal(0, noise))
        for a in places
        for b in tags
        if a < b
    ]
    assert localize(Network(anchors, ranges)).counts["ambiguous"] == 3
    fix = localize(Network(anchors, ranges, region=shapely.box(0, 0, 11, 6 * side)))
    assert fix.counts["located"] == 3
    assert rmse(fix.ids, fix.positions, tags) < 1e-6 + 3 * noise


@pytest.mark.parametrize("loss", ["auto", "squared"])
def test_every_position_lies_in_the_region_even_against_the_ranges(loss):
    region = shapely.box(0, 0, 9, 7) - shapely.box(2.9, 2, 3.3, 3)
    fix = localize(Network(ROOM, repeats(1), region=region), loss=loss)
    assert region.distance(shapely.Point(fix.positions[-1])) < 1e-9
    assert np.linalg.norm(fix.positions[-1] - TAG) < 0.3


@pytest.mark.parametrize(
    ("region", "words"),
    [
        ((0, 0, 9, 7), "Shapely polygon"),
        (shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "Self-inter"),
        (shapely.Polygon(), "no area"),
    ],
)
def test_a_bad_region_is_refused(region, words):
    with pytest.raises(ValueError, match=words):
        Network(ROOM, repeats(1), region=region)


def test_a_region_in_another_frame_is_pointed_out():
    fix = localize(Network(ROOM, repeats(1), region=shapely.box(100, 100, 109, 107)))
    assert warned(fix, "outside the region", "frame")
    np.testing.assert_allclose(fix.positions[-1], TAG, atol=0.1)
    assert fix.counts["located"] == 0


@pytest.mark.parametrize("sigma", [None, 0.05])
@pytest.mark.parametrize("wild", ["A", "C"])
def test_one_wild_range_of_five_is_named(wild, sigma):
    ranges = [(name, "tag", round(distance(name), 2) + 100 * (name == wild)) for name in ROOM]
    network = Network(ROOM | {"E": (3, -1.5)}, [*ranges, ("E", "tag", 4.0)])
    fix = localize(network, sigma=sigma)
    assert fix.status[-1] == "located"
    np.testing.assert_allclose(fix.positions[-1], TAG, atol=0.03)
    assert [network.ids[a] for a, _ in network.pairs[fix.outliers]] == [wild]


@pytest.mark.parametrize("garbage", [lambda k: 40 + 13.7 * k, lambda k: 0.0])
def test_a_links_good_readings_outweigh_more_bad_ones(garbage):
    ranges = [(a, b, garbage(k) if a == "B" and k > 24 else d) for k, (a, b, d) in enumerate(repeats())]
    network = Network(ROOM, ranges)
    np.testing.assert_allclose(network.distances, list(map(distance, ROOM)), atol=0.03)
    assert warned(network, "skipped 14", "B to tag")


def test_small_negative_readings_count_and_a_repeated_minus_one_does_not():
    near = np.round(np.linspace(-0.35, 0.25, 13) + 0.003, 3)
    network = Network(ROOM, [*repeats(), *(("A", "near", d) for d in [*near, -1, -1, -1]), ("B", "near", -1)])
    assert (network.counts[1], network.distances[1]) == (13, pytest.approx(near.mean()))
    assert len(network.pairs) == 5
    assert warned(network, "skipped 4 of")


@given(
    st.integers(0, 10**6), st.integers(2, 40), st.sampled_from([1e-3, 0.03, 0.5]), st.sampled_from([1, 1000])
)
def test_a_still_tags_readings_are_all_kept(seed, count, noise, unit):
    rng = np.random.default_rng(seed)
    ranges = [(name, "tag", unit * (distance(name) + rng.normal(0, noise))) for name in list(ROOM) * count]
    network = Network({name: unit * np.array(place) for name, place in ROOM.items()}, ranges)
    assert (network.counts.tolist(), network.is_moving.any()) == ([count] * 4, False)


def test_a_walking_tag_is_not_located_and_does_not_disturb_a_still_one():
    rng = np.random.default_rng(0)
    walk = [
        (name, "walker", distance(name, (2 + k / 8, 4)) + rng.normal(0, 0.03))
        for k, name in enumerate("ABCD" * 10)
    ]
    fix = localize(Network(ROOM, repeats() + walk))
    assert (list(fix.status[4:]), fix.reasons[5]) == (["located", "unlocated"], "it moves")
    np.testing.assert_allclose(fix.positions[4], TAG, atol=0.03)
    assert any("apps.track" in for_command(warning) for warning in fix.warnings)


def test_ranges_that_cannot_meet_locate_nothing():
    fix = localize(Network({"A": (0, 0), "B": (300, 0)}, [("A", "s", 12), ("B", "s", 5)]))
    assert fix.counts["located"] == 0
    assert warned(fix, "cannot meet", "units")


def test_a_survey_with_no_triangle_is_located_and_every_doubt_has_a_reason():
    walk = {f"p{k}": (1 + k, 1 + k * k % 5) for k in range(7)}
    ranges = [(name, point, distance(name, place)) for name in ROOM for point, place in walk.items()]
    fix = localize(Network({}, ranges))
    assert fix.counts["located"] == 11
    assert rmse(fix.ids, fix.positions, ROOM | walk, align=True) < 1e-6
    fix = localize(Network({}, [*ranges, ("A", "two", 4), ("B", "two", 7), ("A", "one", 2)]))
    assert {name for name, reason in zip(fix.ids, fix.reasons, strict=True) if reason} == {"one", "two"}
    assert list(fix.status[-2:]) == ["ambiguous", "unlocated"]


def test_an_implausible_path_loss_is_flagged():
    rng = np.random.default_rng(0)
    tags = {f"t{k}": rng.uniform((0, 0), (9, 7)) for k in range(10)}
    ranges = [(a, b, -30 - 80 * np.log10(distance(a, tags[b])) + rng.normal()) for a in ROOM for b in tags]
    assert warned(localize(Network(ROOM, ranges, path_loss=PathLoss())), "exponent", "implausible")


def test_repeated_signal_strengths_are_averaged_in_decibels():
    network = Network(ROOM, [("A", "s", -50), ("A", "s", -70)], path_loss=PathLoss(-40, 2))
    assert network.distances == pytest.approx([10])


def test_bluetooth_in_its_hall(data_dir):
    network = load_network(data_dir / "networks" / "ble", region=shapely.box(0, 0, 20.7, 17.7))
    fix = localize(network)
    assert rmse(fix.ids, fix.positions, network.truth) <= 4.6  # 4.0 to 4.3, by the seed


def test_a_fold_that_a_robust_loss_took_for_outliers_is_opened():
    rng = np.random.default_rng(0)
    true = np.array([(x, y) for x in range(24) for y in range(5)]) + rng.uniform(-0.1, 0.1, (120, 2))
    pairs = KDTree(true).query_pairs(2.1, output_type="ndarray")
    subnet = Subnet.connected(
        Network.from_arrays(range(120), {k: true[k] for k in (0, 4, 12)}, pairs, lengths(true, pairs))
    )
    folded = np.column_stack([np.minimum(true[:, 0], 37 - true[:, 0]), true[:, 1]])
    tools = hybrid.Tools(BudgetedOptimizer(None, 0, rng), None, None)
    start = hybrid.adopted(subnet, folded[subnet.nodes] - subnet.origin, RangeModel(), Choices(), tools)
    fitted = hybrid._refitted(start)
    assert hybrid._shows_a_fold(fitted)
    opened = hybrid._with_folds_opened(fitted, tools)
    np.testing.assert_allclose(opened.estimate.points + subnet.origin, true[subnet.nodes], atol=1e-5)
    assert opened.choices == fitted.choices
