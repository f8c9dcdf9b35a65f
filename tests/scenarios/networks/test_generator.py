import numpy as np
import pytest
from scipy import sparse, stats
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import pdist, squareform

from scenarios import load_network, random_network
from scenarios.networks.save import save_network


def points(network):
    places = network.anchors | network.truth
    return np.array([places[name] for name in network.ids])


def ratios(network):
    ends = points(network)[network.pairs]
    return network.distances / np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)


def test_the_defaults_are_the_ceo_papers():
    network = random_network()
    assert sorted(map(tuple, network.anchors.values())) == [(0, 0), (0, 1), (1, 0), (1, 1)]
    assert (len(network.truth), network.radio_range) == (50, 0.3)
    assert np.std(ratios(network)) == pytest.approx(0.001, rel=0.2)


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("field", ["square", "c", "ring", "corridor"])
@pytest.mark.parametrize("layout", ["corners", "grid", "random", "bunched"])
def test_exactly_the_pairs_in_range_are_linked(dim, field, layout):
    network = random_network(60, dim=dim, field=field, anchor_layout=layout, anchor_count=4, noise=0)
    near = np.triu(squareform(pdist(points(network))) <= network.radio_range, k=1)
    near[:4, :4] = False
    assert network.pairs.tolist() == np.argwhere(near).tolist()
    assert ratios(network) == pytest.approx(1)
    assert len({tuple(anchor) for anchor in network.anchors.values()}) == 4


def test_sensors_are_uniform_and_noise_follows_sfsdp():
    network = random_network(2000, noise=0.1)
    assert stats.kstest(np.ravel(list(network.truth.values())), "uniform").pvalue > 5e-4
    assert stats.kstest(ratios(network), "norm", args=(1, 0.1)).pvalue > 5e-4
    assert ratios(random_network(200, noise=2)).min() == pytest.approx(0.1)


def test_shaped_fields_have_their_holes():
    x, y = points(random_network(500, field="c")).T
    assert not ((x > 0.3) & (abs(y - 0.5) < 0.2)).any()
    assert np.linalg.norm(points(random_network(500, field="ring")) - 0.5, axis=1).min() >= 0.3
    assert points(random_network(500, field="corridor"))[:, 1].max() <= 0.1
    assert np.max(list(random_network(anchor_layout="bunched").anchors.values())) <= 0.2


@pytest.mark.parametrize("dim", [2, 3])
@pytest.mark.parametrize("field", ["square", "c", "ring", "corridor"])
@pytest.mark.parametrize("sensors", [1, 10, 200, 2000])
def test_the_default_range_keeps_the_sensors_connected(sensors, field, dim):
    for seed in range(3):
        network = random_network(sensors, field=field, dim=dim, seed=seed)
        graph = sparse.coo_array((network.distances, network.pairs.T), shape=(len(network.ids),) * 2)
        labels = connected_components(graph, directed=False)[1]
        assert len(set(labels[~network.is_anchor])) == 1


def test_the_seed_alone_places_the_sensors():
    first, again = random_network(seed=3), random_network(seed=3)
    assert np.array_equal(first.distances, again.distances)
    assert np.array_equal(first.truth["s7"], random_network(seed=3, anchor_layout="random").truth["s7"])
    assert not np.array_equal(first.truth["s7"], random_network(seed=4).truth["s7"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sensors": 0}, "at least 1"),
        ({"sensors": 2.5}, "whole number"),
        ({"sensors": 10**9}, "past the limit"),
        ({"sensors": 50_000, "radio_range": 1}, "shorter radio range"),
        ({"noise": float("nan")}, "noise"),
        ({"radio_range": 0}, "radio range"),
        ({"anchor_count": 5}, "4 corners"),
        ({"field": "moon"}, "square, c, ring, corridor"),
        ({"dim": 4}, "2, 3"),
    ],
)
def test_impossible_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        random_network(**options)


@pytest.mark.parametrize("dim", [2, 3])
def test_a_saved_network_reads_back_exactly(tmp_path, dim):
    network = random_network(20, dim=dim, radio_range=0.9)
    save_network(network, tmp_path)
    save_network(network, tmp_path)
    read = load_network(tmp_path)
    assert sorted(read.distances) == sorted(network.distances)
    assert np.array_equal(np.sort(ratios(read)), np.sort(ratios(network)))
    assert read.warnings == []


def test_saving_never_replaces_other_data(tmp_path):
    (tmp_path / "truth.csv").write_text("mine")
    with pytest.raises(ValueError, match="other data"):
        save_network(random_network(5), tmp_path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("truth.csv", "mine")]
