"""One input has one answer, however its rows are ordered."""

from itertools import product

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from problems.snl import Network, localize
from problems.tracking import Log, track


def shuffled(rng, rows):
    """In another order, and with some pairs the other way round."""
    rows = [(*row[:-3], row[-2], row[-3], row[-1]) if rng.random() < 0.5 else row for row in rows]
    return [rows[k] for k in rng.permutation(len(rows))]


def shuffled_keys(rng, mapping):
    return {name: mapping[name] for name in rng.permutation(list(mapping)).tolist()}


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.sampled_from([0, 2, 4]), st.sampled_from(["hybrid", "direct"]))
def test_a_network(seed, anchor_count, strategy):
    rng = np.random.default_rng(seed)
    places = {f"n{k}": rng.uniform(0, 10, 2) for k in range(7)}
    ranges = [
        (a, b, np.linalg.norm(places[a] - places[b]) + excess + abs(rng.normal(0, 0.05)))
        for a in places
        for b in places
        for excess in [rng.exponential(1) * (rng.random() < 0.2)] * 3
        if a < b
    ]
    anchors = dict(list(places.items())[-anchor_count:]) if anchor_count else {}

    def by_id(network):
        fix = localize(network, strategy=strategy, max_evals=2000)
        assert fix.ids == network.ids
        nodes = np.c_[fix.positions, fix.radius95, fix.alternatives, fix.status == "located"][
            np.argsort(fix.ids)
        ]
        links = np.argsort([" ".join(sorted(fix.ids[k] for k in pair)) for pair in network.pairs])
        return nodes, np.c_[fix.residuals, fix.blocked][links], fix.warnings

    other = Network(shuffled_keys(rng, anchors), shuffled(rng, ranges))
    np.testing.assert_equal(by_id(Network(anchors, ranges)), by_id(other))


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from([3, 5]))
def test_a_log_whose_rounds_share_a_time(seed, given_count):
    rng = np.random.default_rng(seed)
    places = dict(zip("ABCDE", [(0, 0), (20, 0), (20, 12), (0, 12), (9, -2)], strict=True))
    ranges = [
        (
            time,
            tag,
            name,
            np.hypot(x - 10 - size * np.cos(time), y - 6 - size * np.sin(time)) + rng.normal(0, 0.1),
        )
        for time in np.arange(80) / 10
        for tag, size in (("inner", 3), ("outer", 5))
        for name, (x, y) in places.items()
    ]
    anchors = dict(list(places.items())[:given_count])
    first, second = track(Log(anchors, ranges)), track(Log(anchors, shuffled(rng, ranges)))
    third = track(Log(shuffled_keys(rng, anchors), ranges))
    for tag, other in product(("inner", "outer"), (second, third)):
        # Anchors keep the order in which they are first named, so sums over them may round differently.
        tolerance = 0 if given_count == 5 and other is second else 1e-4
        np.testing.assert_allclose(first[tag].positions, other[tag].positions, rtol=0, atol=tolerance)
        np.testing.assert_allclose(first[tag].radius95, other[tag].radius95, rtol=0, atol=tolerance)
