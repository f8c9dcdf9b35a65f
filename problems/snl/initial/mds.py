"""First positions, from lengths of paths through the network."""

from collections import deque
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from optim.arrays import Floats, Ints, Mask
from problems.geometry import superpose
from problems.snl.data.subnet import Subnet
from problems.snl.initial.stress import Effort, Stress

LANDMARKS = 20  # each costs a search of the whole graph; a few times the dimension evens out detours
HUBS = 8  # anchors that every other anchor is tied to
JITTER = 0.01  # of the typical range: takes nodes off their neighbours' line, where the gradient is 0
DISAGREEING = 3  # times the median gap: a node so far off is left out of a superposition
LEAST_SPREAD = 0.2  # of the typical range: across flatter anchors, the linear solution magnifies the noise
ALL_PATHS = 100  # nodes: up to here one search from all of them is quicker than a call for each landmark
NEGLIGIBLE = 1e-9  # a share of a length or an eigenvalue that is only rounding

# The pieces of a stitched map.
PIECE_SHARE = (0.05, 0.25)  # of the nodes; drawn anew, so that each attempt has other seams
PIECE_NODES = (40, 300)  # enough to overlap broadly, too few to bend
PIECE_DEGREES = 3  # times the mean degree, at least: a piece must reach past its centre's neighbours
INTERIOR = 0.6  # of a node's links: with fewer in the piece it lies at the rim, and may have flipped
PIECE_FIT = Effort(100, 1e-2)  # rough, since the whole map is relaxed afterwards
PIECE_LIFT_STEPS = 30


def landmark_start(subnet: Subnet, stress: Stress, rng: np.random.Generator) -> Floats:
    """One map of the whole network. Right when paths run straight, or when anchors cut across the detours."""
    paths = stress.graph.matrix(_path_lengths(stress))
    anchors = np.flatnonzero(subnet.is_anchor)
    if len(anchors) > 1:
        paths = _with_anchor_ties(stress, anchors, subnet.known[anchors])
    return _onto_known(_landmark_mds(paths, subnet.dim, rng), subnet, stress.unit, rng)


def multilateration_start(subnet: Subnet, stress: Stress) -> Floats | None:
    """The linear solution for a lone sensor. None if there are more, or its anchors leave a mirror image."""
    sensors = np.flatnonzero(~subnet.is_anchor)
    if len(sensors) != 1:
        return None
    graph, points, free = stress.graph, subnet.known.copy(), subnet.free[sensors[0]]
    links = subnet.sensor_links
    anchors = points[graph.pairs[links].sum(axis=1) - sensors[0]]
    squares = stress.targets[links] ** 2 - ((anchors - points[sensors])[:, ~free] ** 2).sum(axis=1)
    across = anchors[:, free]
    # Each squared range is linear in the position and its squared norm, which centring removes.
    place, _, _, spreads = np.linalg.lstsq(
        across - across.mean(axis=0), ((across**2).sum(axis=1) - squares) / 2
    )
    if len(links) <= len(place) or spreads[-1] < LEAST_SPREAD * stress.unit:
        return None
    points[sensors[0], free] = place
    return points


def stitched_start(subnet: Subnet, stress: Stress, rng: np.random.Generator) -> Floats:
    """Small maps, each fitted on its own and laid on those before it. Right for fields of any shape.

    After Shang and Ruml's MDS-MAP(P), 2004. The anchors' positions are used only to place the result.
    """
    points = np.full(subnet.known.shape, np.nan)
    unbounded = replace(stress, height_limits=(-np.inf, np.inf))
    for group in stress.graph.groups(np.ones(len(points), dtype=bool)):
        _stitch(points, unbounded, group, rng)
        points[group] = _onto_known(points[group], subnet.only(group), stress.unit, rng)
    return points


def _stitch(points: Floats, stress: Stress, group: Ints, rng: np.random.Generator) -> None:
    graph = stress.graph
    size = int(np.clip(rng.uniform(*PIECE_SHARE) * len(group), *PIECE_NODES))
    size = max(size, PIECE_DEGREES * int(graph.degrees[group].mean()))
    waiting = deque([rng.choice(group)])
    while waiting:
        centre = waiting.popleft()
        if not np.isnan(points[graph.neighbours[graph.starts[centre] : graph.starts[centre + 1]], 0]).any():
            continue
        piece = graph.grown(np.array([centre]), size)
        links, pairs = graph.within(piece)
        free = np.ones((len(piece), points.shape[1]), dtype=bool)
        part = stress.of_links(links, pairs, free)
        local = _piece_map(part, rng)
        sure = part.graph.degrees >= INTERIOR * graph.degrees[piece]
        sure[1 : 1 + graph.degrees[centre]] = True
        placed = ~np.isnan(points[piece, 0])
        if placed.any():
            shared = placed & sure if np.count_nonzero(placed & sure) > 2 * points.shape[1] else placed
            local = _aligned(local, shared, points[piece])
        points[piece[sure & ~placed]] = local[sure & ~placed]
        waiting.extend(piece[sure & ~placed])


def _aligned(points: Floats, shared: Mask, targets: Floats) -> Floats:
    """Superpose on the shared nodes, then again without those that disagree."""
    points = superpose(points, points[shared], targets[shared])
    gaps = np.linalg.norm(points - targets, axis=1)
    agreeing = shared & (gaps <= DISAGREEING * np.median(gaps[shared]))
    return (
        superpose(points, points[agreeing], targets[agreeing]) if agreeing.sum() > points.shape[1] else points
    )


def _piece_map(local: Stress, rng: np.random.Generator) -> Floats:
    points = _landmark_mds(local.graph.matrix(_path_lengths(local)), local.free.shape[1], rng)
    tries = (
        local.relaxed(guess, *PIECE_FIT) for guess in (points, local.lifted(points, rng, PIECE_LIFT_STEPS))
    )
    return min(tries, key=lambda result: result[0])[1]


def _path_lengths(stress: Stress) -> Floats:
    return stress.targets + NEGLIGIBLE * stress.unit  # a length of 0 could be taken for no link


def _with_anchor_ties(stress: Stress, anchors: Ints, positions: Floats) -> csr_array:
    """The links, plus the true distances from a few far-flung anchors to all the others."""
    hubs, gaps = [], [np.linalg.norm(positions - positions.mean(axis=0), axis=1)]
    for _ in range(min(HUBS, len(anchors))):
        hubs.append(np.argmax(np.min(gaps, axis=0)))
        gaps.append(np.linalg.norm(positions - positions[hubs[-1]], axis=1))
    # Before SciPy 1.15, its graph routines take 32-bit indices only.
    ends = np.array([np.repeat(anchors[hubs], len(anchors)), np.tile(anchors, len(hubs))], dtype=np.int32)
    ties = csr_array(
        (np.ravel(gaps[1:]) + NEGLIGIBLE * stress.unit, tuple(ends)), shape=(stress.graph.size,) * 2
    )
    return stress.graph.matrix(_path_lengths(stress)).maximum(ties.maximum(ties.T))


def _landmark_mds(paths: csr_array, dim: int, rng: np.random.Generator) -> Floats:
    """De Silva and Tenenbaum's landmark MDS, each landmark as far as can be from those before it."""
    landmarks, rows = [], []
    table = dijkstra(paths) if paths.shape[0] <= ALL_PATHS else None

    def distances(node: int | np.integer) -> Floats:
        return dijkstra(paths, indices=node) if table is None else table[node]

    nearest = distances(rng.integers(paths.shape[0]))
    for _ in range(min(LANDMARKS, paths.shape[0])):
        landmarks.append(np.argmax(nearest))
        rows.append(distances(landmarks[-1]))
        nearest = np.minimum(nearest, rows[-1]) if len(rows) > 1 else rows[-1]
    return _embed(np.array(rows), np.array(landmarks), dim)


def _embed(distances: Floats, landmarks: Ints, dim: int) -> Floats:
    """Classical MDS of the landmarks; every node is then placed by its (k, n) distances from them."""
    squares = distances**2
    squares -= squares[:, landmarks].mean(axis=1, keepdims=True)
    gram = -(squares[:, landmarks] - squares[:, landmarks].mean(axis=0)) / 2
    values, vectors = np.linalg.eigh(gram)
    points = np.zeros((distances.shape[1], dim))
    for axis in range(min(dim, len(values))):
        if values[-1 - axis] > NEGLIGIBLE * abs(values[-1]):
            points[:, axis] = -vectors[:, -1 - axis] @ squares / (2 * np.sqrt(values[-1 - axis]))
    return points


def _onto_known(points: Floats, subnet: Subnet, unit: float, rng: np.random.Generator) -> Floats:
    """Lay a map on the anchors, or without any on the known heights."""
    anchors, levelled = subnet.is_anchor, ~subnet.free[:, -1]
    if anchors.any():
        points = _aligned(points, anchors, subnet.known)
    elif levelled.any():
        points[:, -1] += np.mean(subnet.known[levelled, -1] - points[levelled, -1])
    return subnet.held(points + rng.normal(0, JITTER * unit, points.shape))
