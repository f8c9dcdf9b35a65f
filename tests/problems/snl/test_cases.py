"""Inputs that trip up localization tools, each with its exact answer."""

from itertools import combinations

import numpy as np
import pytest

from problems.snl import Frame, Network, PathLoss, localize
from problems.snl.accuracy import rmse

TRIANGLE = {"A": (0, 0), "B": (8, 0), "C": (0, 6)}
ROOM = {"A": (0, 0), "B": (10, 0), "C": (11, 7), "D": (-1, 9), "E": (4, -3)}
TAGS = {"p": (3, 2), "q": (7, 5), "r": (2, 6), "s": (8, 1.5), "t": (5, 3.5), "u": (5.5, 7)}
CEILING = {"A": (0, 0, 3), "B": (6, 0, 3), "C": (6, 5, 3), "D": (0, 5, 3)}


def measure(anchors, sensors, noise=0.0, seed=0, mesh=True):
    """Ranges from each sensor to each anchor and, with `mesh`, to each other."""
    rng, places = np.random.default_rng(seed), anchors | sensors
    pairs = [(a, s) for a in anchors for s in sensors] + list(combinations(sensors, 2)) * mesh
    return [
        (a, b, np.linalg.norm(np.subtract(places[a], places[b])) + rng.normal(0, noise)) for a, b in pairs
    ]


def of(fix, field, name):
    return getattr(fix, field)[fix.ids.index(name)]


def error(fix, truth, **options):
    return rmse(fix.ids, fix.positions, truth, **options)


def warned(fix, *words):
    return any(all(word in warning for word in words) for warning in fix.warnings)


@pytest.mark.parametrize("noise", [0.0, 0.05])
def test_map_coordinates_give_the_same_answer_shifted(noise):
    shift = np.array([500_000, 5_400_000])
    ranges = measure(TRIANGLE, {"s": (3, 2)}, noise)
    near = localize(Network(TRIANGLE, ranges))
    far = localize(Network({name: shift + place for name, place in TRIANGLE.items()}, ranges))
    np.testing.assert_allclose(far.positions - shift, near.positions, rtol=0, atol=1e-6)
    assert error(near, {"s": (3, 2)}) < 1e-7 + 3 * noise
    assert of(far, "status", "s") == of(near, "status", "s") != "unlocated"


def test_collinear_anchors_are_named_and_both_images_given():
    anchors = {"A": (0, 0), "B": (4, 0), "C": (9, 0)}
    fix = localize(Network(anchors, measure(anchors, {"s": (3, 2)})))
    assert of(fix, "status", "s") == "ambiguous"
    both = sorted([of(fix, "positions", "s"), of(fix, "alternatives", "s")], key=lambda place: place[1])
    np.testing.assert_allclose(both, [(3, -2), (3, 2)], atol=1e-3)
    assert of(fix, "radius95", "s") == pytest.approx(4, abs=0.01)
    assert warned(fix, "A, B, C", "collinear")


def test_tags_with_a_free_mirror_image_are_all_guessed_on_one_side():
    tags = {f"t{k}": (0.5 + k / 2, 1 + k / 3, 1.0) for k in range(8)}
    fix = localize(Network(CEILING, measure(CEILING, tags, mesh=False)))
    assert fix.counts["ambiguous"] == 8
    assert error(fix, tags) < 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_ceiling_anchors_leave_two_heights_and_a_limit_picks_one(seed):
    ranges = measure(CEILING, {"s": (2, 1, 1)})
    fix = localize(Network(CEILING, ranges), seed=seed)
    assert of(fix, "status", "s") == "ambiguous"
    assert sorted([of(fix, "positions", "s")[2], of(fix, "alternatives", "s")[2]]) == pytest.approx(
        [1, 5], abs=1e-3
    )
    assert warned(fix, "coplanar")
    for limits, height in (((None, 3), 1), ((0, 2.5), 1), ((3, None), 5)):
        limited = localize(Network(CEILING, ranges, height_limits=limits), seed=seed)
        assert of(limited, "status", "s") == "located"
        assert error(limited, {"s": (2, 1, height)}) < 1e-6


def test_height_limits_hold_even_against_the_ranges():
    network = Network(CEILING, measure(CEILING, {"s": (2, 1, 1)}), height_limits=(1.2, 2))
    assert of(localize(network, loss="squared"), "positions", "s")[2] == pytest.approx(1.2, abs=1e-9)
    assert 1.2 <= of(localize(network), "positions", "s")[2] < 1.6


def test_a_known_height_is_kept_and_has_no_variance():
    anchors = {name: CEILING[name] for name in "ABC"}
    fix = localize(Network(anchors, measure(anchors, {"s": (2, 1, 1.1)}, 0.01), heights={"s": 1.1}))
    assert of(fix, "status", "s") == "located"
    assert of(fix, "positions", "s")[2] == 1.1
    assert of(fix, "covariance", "s")[2, 2] == 0 < of(fix, "covariance", "s")[0, 0]
    assert error(fix, {"s": (2, 1, 1.1)}) < 0.05


def test_circles_that_do_not_meet_get_the_best_fit():
    ranges = [(a, b, round(d, 2)) for a, b, d in measure(TRIANGLE, {"s": (3, 2)})]
    assert error(localize(Network(TRIANGLE, ranges)), {"s": (3, 2)}) < 0.01
    apart = localize(Network({"A": (0, 0), "B": (8, 0)}, [("A", "s", 2.99), ("B", "s", 4.99)]))
    assert error(apart, {"s": (3, 0)}) < 0.01
    assert 0.01 < of(apart, "radius95", "s") < 3


def test_a_node_on_top_of_an_anchor():
    fix = localize(Network(TRIANGLE, measure(TRIANGLE, {"s": (8, 0), "t": (3, 2)})))
    assert error(fix, {"s": (8, 0), "t": (3, 2)}) < 1e-6
    assert fix.counts["located"] == 2


def test_a_range_of_zero_places_a_node_by_itself():
    fix = localize(Network(TRIANGLE, [*measure(TRIANGLE, {"t": (3, 2)}), ("s", "B", 0.0)]))
    assert error(fix, {"s": (8, 0)}) < 1e-6


def test_loose_nodes_are_unlocated_and_change_nothing():
    ranges = measure(ROOM, TAGS, 0.05)
    island = [("x", "y", 3), ("y", "z", 4), ("x", "z", 5)]
    on_a_hinge = [("p", "v", 3), ("p", "w", 4), ("v", "w", 5)]
    plain = localize(Network(ROOM, ranges), loss="squared")  # sampled radii would differ by chance
    fix = localize(Network(ROOM, [*ranges, ("q", "leaf", 2.0), *island, *on_a_hinge]), loss="squared")
    loose = [fix.ids.index(name) for name in ("leaf", *"xyzvw")]
    assert set(fix.status[loose]) == {"unlocated"}
    assert np.isnan(fix.positions[loose]).all()
    np.testing.assert_allclose(fix.positions[: len(plain.ids)], plain.positions, atol=1e-3)
    np.testing.assert_allclose(fix.radius95[: len(plain.ids)], plain.radius95, rtol=0.01)
    assert warned(fix, "6 unlocated", "leaf")


def test_a_group_hinged_on_two_nodes_is_ambiguous_as_a_whole():
    flap = {"f": (12, 2), "g": (13, 5), "h": (15, 3), "i": (14, 0.5)}
    ranges = measure(ROOM, TAGS, 0.01) + measure({name: TAGS[name] for name in "qs"}, flap, 0.01)
    fix = localize(Network(ROOM, ranges))
    assert {name for name in fix.ids if of(fix, "status", name) == "ambiguous"} == set(flap)
    for name, place in flap.items():
        assert (
            min(np.linalg.norm(of(fix, field, name) - place) for field in ("positions", "alternatives")) < 0.2
        )


def test_not_heard_is_evidence_only_with_a_radio_range():
    anchors = {"A": (0, 0), "B": (6, 0), "C": (3, 5)}
    ranges = measure({name: anchors[name] for name in "AB"}, {"s": (3, -3)})
    assert of(localize(Network(anchors, ranges)), "status", "s") == "ambiguous"
    fix = localize(Network(anchors, ranges, radio_range=5))
    assert of(fix, "status", "s") == "located"
    assert error(fix, {"s": (3, -3)}) < 1e-6


def test_repeats_are_all_used_but_do_not_shrink_the_radius():
    biased = measure(ROOM, TAGS, 0.1)
    rng = np.random.default_rng(1)
    log = [(*((a, b), (b, a))[k % 2], d + rng.normal(0, 0.2)) for a, b, d in biased for k in range(500)]
    once, often = localize(Network(ROOM, biased)), localize(Network(ROOM, log))
    np.testing.assert_allclose(often.positions, once.positions, atol=0.03)
    # The median, since sampling may widen one radius by chance.
    assert np.median(often.radius95[-len(TAGS) :] / once.radius95[-len(TAGS) :]) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_gains_of_the_nodes_do_not_hide_a_wrong_unit(seed):
    """On one seed in three, log noise and huge gains fit these ranges closely."""
    ranges = [(a, b, d / 100) for a, b, d in measure(ROOM, TAGS, 0.03)]
    assert warned(localize(Network(ROOM, ranges), seed=seed), "anchors are in centi")


@pytest.mark.parametrize("mesh", [True, False])
@pytest.mark.parametrize(
    ("factor", "words"),
    [
        (1000, ("1000", "ranges are in millimetres")),
        (1 / 0.3048, ("3.281", "feet")),
        (0.01, ("anchors are in centi",)),
        (2, ("fit far better divided by", "round trips")),
        (0.5, ("fit far better divided by", "units")),
    ],
)
def test_the_wrong_unit_is_named(factor, words, mesh):
    ranges = [(a, b, d * factor) for a, b, d in measure(ROOM, TAGS, 0.03, mesh=mesh)]
    as_given = localize(Network(ROOM, ranges))
    assert warned(as_given, *words)
    assert as_given.counts["located"] == 0
    fix = localize(Network(ROOM, ranges), scale="estimate")
    assert fix.model.scale == pytest.approx(factor, rel=0.02)
    assert error(fix, TAGS) < 0.1
    assert not fix.warnings


def test_the_wrong_unit_is_named_for_a_single_tag():
    ranges = [(a, b, 1000 * d) for a, b, d in measure(TRIANGLE, {"s": (3, 2)})]
    assert warned(localize(Network(TRIANGLE, ranges)), "1000", "millimetres")


@pytest.mark.parametrize("mesh", [True, False])
@pytest.mark.parametrize("pair", ["AB", "BD", "CE"])
def test_swapped_anchors_are_named(pair, mesh):
    swapped = ROOM | {pair[0]: ROOM[pair[1]], pair[1]: ROOM[pair[0]]}
    fix = localize(Network(swapped, measure(ROOM, TAGS, 0.03, mesh=mesh)))
    assert warned(fix, f"anchors {pair[0]} and {pair[1]} do not fit", "swapped")


@pytest.mark.parametrize(
    ("names", "moved"), [("ABCDE", (13, 8)), ("ABCDE", (11, 6)), ("ABC", (12, 8.5)), ("ABCDE", (31, 7))]
)
def test_a_misplaced_anchor_is_named_and_the_radii_allow_for_it(names, moved):
    anchors = {name: ROOM[name] for name in names}
    ranges = measure(anchors, TAGS, 0.03) + measure({}, anchors, 0.03, seed=1)
    fix = localize(Network(anchors | {"C": moved}, ranges))
    assert warned(fix, "do not fit: C;") or warned(fix, "moving C by")
    inside = [np.linalg.norm(of(fix, "positions", k) - TAGS[k]) < of(fix, "radius95", k) for k in TAGS]
    assert sum(inside) >= 4


def test_a_pair_whose_two_readings_disagree_is_listed():
    ranges = measure(ROOM, TAGS, 0.03) + measure(ROOM, TAGS, 0.03, seed=1)
    ranges[7] = (*ranges[7][:2], 65.535)
    network = Network(ROOM, ranges)
    fix = localize(network)
    assert [{network.ids[k] for k in pair} for pair in network.pairs[fix.outliers]] == [set(ranges[7][:2])]
    assert error(fix, TAGS) < 0.04
    assert not fix.warnings


def test_one_link_to_one_anchor_locates_nothing():
    assert localize(Network({"A": (0, 0)}, [("A", "s", 2.0), ("A", "t", 3.0)])).counts["unlocated"] == 2


def test_a_radio_range_that_the_data_contradicts_is_pointed_out():
    ranges = measure(ROOM, TAGS, 0.03)
    assert warned(localize(Network(ROOM, ranges, radio_range=3)), "longer than the radio range")
    fix = localize(
        Network(ROOM, [row for k, row in enumerate(ranges) if k % 7 not in (1, 3)], radio_range=50)
    )
    assert warned(fix, "within radio range have no link")
    assert error(fix, TAGS) < 0.1


@pytest.mark.parametrize("seed", range(3))
def test_without_anchors_the_frame_is_stated_and_can_be_chosen(seed):
    network = Network({}, measure({}, TAGS))
    fix = localize(network, seed=seed)
    assert fix.counts["located"] == len(TAGS)
    assert error(fix, TAGS, align=True) < 1e-6
    assert warned(fix, "relative map", f"{fix.frame.origin} at the origin", f"{fix.frame.x_axis} along +x")

    for left, side in (("r", 1), ("s", -1)):
        chosen = localize(network, seed=seed, frame=Frame(origin="p", x_axis="q", left=left))
        np.testing.assert_allclose(
            [of(chosen, "positions", name) for name in "pq"], [(0, 0), (5, 0)], atol=1e-6
        )
        np.testing.assert_allclose(of(chosen, "positions", "r"), (1.6, 3.8 * side), atol=1e-6)


def test_a_relative_map_has_no_error_where_the_frame_holds_it():
    fix = localize(Network({}, measure({}, TAGS, 0.05)), frame=Frame("p", "q", "r"))
    assert of(fix, "radius95", "p") < 0.02 * of(fix, "radius95", "r")
    assert of(fix, "covariance", "q")[1, 1] < 1e-3 * of(fix, "covariance", "q")[0, 0]


@pytest.mark.parametrize(
    ("names", "frame"), [("A", Frame(x_axis="x", left="r")), ("AC", Frame(left="r")), ("CA", Frame(left="s"))]
)
def test_too_few_anchors_are_ambiguous_until_the_frame_is_chosen(names, frame):
    anchors, tags = {name: ROOM[name] for name in names}, TAGS | {"x": (6, 0)}
    network = Network(anchors, measure(anchors, tags))
    guess = localize(network)
    assert guess.counts["ambiguous"] == len(tags)
    assert error(guess, tags, align=True) < 1e-6
    fix = localize(network, frame=frame)
    assert fix.counts["located"] == len(tags)
    assert error(fix, tags) < 1e-6


def test_self_survey_in_3d_with_and_without_heights():
    rng = np.random.default_rng(0)
    nodes = {"o": (0, 0, 0), "x": (9, 0, 0), "y": (2, 7, 0)} | {
        f"n{k}": rng.uniform(1, 6, 3) for k in range(5)
    }
    fix = localize(Network({}, measure({}, nodes), dim=3), frame=Frame("o", "x", "y", "n0"))
    assert error(fix, nodes) < 1e-6
    heights = {name: place[2] for name, place in list(nodes.items())[2:]}
    level = localize(Network({}, measure({}, nodes), heights=heights), frame=Frame("o", "x", "y"))
    assert error(level, nodes) < 1e-6
    assert level.counts["located"] == len(nodes)


def test_ids_that_look_like_numbers_stay_apart():
    tags = dict(zip(["007", "7", "1E3", "1000", "0x4A", "=A1"], TAGS.values(), strict=True))
    fix = localize(Network(ROOM, measure(ROOM, tags)))
    assert set(fix.ids) == {*ROOM, *tags}
    assert error(fix, tags) < 1e-6


@pytest.mark.parametrize("anchors", [TRIANGLE, {}])
@pytest.mark.parametrize("ranges", [[], [("x", "y", -1)], [("A", "B", 8.0), ("x", "x", 1)]])
def test_nothing_to_locate_is_no_error(anchors, ranges):
    fix = localize(Network(anchors, ranges))
    assert fix.counts["ambiguous"] == 0
    assert fix.counts["located"] == (2 if not anchors and len(ranges) == 2 else 0)


def test_a_log_of_nothing_but_zeros_puts_all_nodes_together():
    fix = localize(Network({"A": (0, 0)}, [(a, b, 0.0) for a, b, _ in measure({"A": (0, 0)}, TAGS)]))
    assert np.abs(fix.positions).max() < 1e-6


def test_anchor_ids_that_match_no_range_are_pointed_out():
    fix = localize(Network({"a": (0, 0), "b": (8, 0), "c": (0, 6)}, measure(TRIANGLE, TAGS)))
    assert fix.counts["unlocated"] == 9
    assert warned(fix, "ids")


@pytest.mark.parametrize("mesh", [True, False])
@pytest.mark.parametrize("offset", [0.4, -0.3, 154.9])
def test_a_common_offset_is_found(offset, mesh):
    ranges = [(a, b, d + offset) for a, b, d in measure(ROOM, TAGS, 0.03, mesh=mesh)]
    fix = localize(Network(ROOM, ranges))
    assert fix.model.offset == pytest.approx(offset, abs=0.05)
    assert error(fix, TAGS) < 0.06
    assert not fix.warnings


def test_a_delay_of_each_radio_is_found():
    rng = np.random.default_rng(0)
    tags = {f"t{k}": rng.uniform((0, 0), (10, 8)) for k in range(12)}
    delays = {name: rng.normal(0, 0.15) for name in ROOM | tags}
    network = Network(ROOM, [(a, b, d + delays[a] + delays[b]) for a, b, d in measure(ROOM, tags, 0.02)])
    fix = localize(network)
    np.testing.assert_allclose(
        fix.biases + fix.model.offset / 2, [delays[name] for name in fix.ids], atol=0.05
    )
    assert error(fix, tags) < 0.04 < 0.1 < error(localize(network, node_bias="none"), tags)


def test_clean_data_gets_the_plain_model_and_overrides_are_obeyed():
    network = Network(ROOM, measure(ROOM, TAGS, 0.05))
    model = localize(network).model
    assert (model.noise, model.loss, model.offset, model.estimated) == ("additive", "squared", 0, ())
    assert model.sigma == pytest.approx(0.05, rel=0.25)
    model = localize(network, loss="soft_l1", noise="relative", offset=0.01, scale=1.001, sigma=0.05).model
    assert (model.noise, model.loss, model.offset, model.scale, model.sigma) == (
        "relative",
        "soft_l1",
        0.01,
        1.001,
        0.05,
    )
    assert localize(network, offset="estimate").model.estimated == ("offset",)


def test_wild_ranges_are_listed_and_ignored():
    ranges = measure(ROOM, TAGS, 0.03)
    wild = {4: 6.0, 17: 250.0, 33: -2.0}
    network = Network(ROOM, [(a, b, d + wild.get(k, 0)) for k, (a, b, d) in enumerate(ranges)])
    fix = localize(network)
    listed = {frozenset(network.ids[k] for k in pair) for pair in network.pairs[fix.outliers]}
    assert listed == {frozenset(ranges[k][:2]) for k in wild}
    assert sorted(fix.residuals[fix.outliers]) == pytest.approx(sorted(wild.values()), abs=0.15)
    assert error(fix, TAGS) < 0.06


def test_stated_sigmas_weight_the_links_and_set_the_radius():
    anchors = {"E": (5, 0), "W": (-5, 0), "N": (0, 5), "S": (0, -5)}
    fix = localize(
        Network(anchors, [("E", "s", 5, 0.01), ("W", "s", 5.5, 1.0), ("N", "s", 5, 0.1), ("S", "s", 5, 0.1)])
    )
    assert error(fix, {"s": (0, 0)}) < 1e-3
    np.testing.assert_allclose(np.diag(of(fix, "covariance", "s")), [0.01**2, 0.1**2 / 2], rtol=0.02)


@pytest.mark.parametrize("given", [PathLoss(-52, 3.1), PathLoss(None, 3.1), PathLoss()])
def test_signal_strengths_with_a_known_or_estimated_path_loss(given):
    rng = np.random.default_rng(0)
    tags = {f"t{k}": rng.uniform((0, 0), (10, 8)) for k in range(20)}
    strengths = [(a, b, -52 - 31 * np.log10(d) + rng.normal(0, 1.0)) for a, b, d in measure(ROOM, tags)]
    fix = localize(Network(ROOM, strengths, path_loss=given))
    assert fix.model.noise == "log"
    assert fix.path_loss.reference_dbm == pytest.approx(-52, abs=1)
    assert fix.path_loss.exponent == pytest.approx(3.1, abs=0.1)
    assert error(fix, tags) < 0.25


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"optimizer": "nope"}, "unknown optimizer"),
        ({"strategy": "fast"}, "unknown strategy"),
        ({"strategy": "direct", "optimizer": None}, "needs an optimizer"),
        ({"loss": "huber"}, "unknown loss"),
        ({"noise": "pink"}, "unknown noise"),
        ({"sigma": 0}, "sigma"),
        ({"offset": float("nan")}, "offset"),
        ({"scale": -1}, "scale"),
        ({"seed": -1}, "seed"),
        ({"max_evals": 0}, "max_evals"),
        ({"frame": Frame(origin="nobody")}, "not in the network"),
        ({"frame": Frame(origin="s", left="s")}, "twice"),
        ({"offset": "estimate", "scale": "estimate"}, "too few links"),
    ],
)
def test_bad_arguments_are_refused(options, words):
    with pytest.raises(ValueError, match=words):
        localize(Network(TRIANGLE, measure(TRIANGLE, {"s": (3, 2)})), **options)
