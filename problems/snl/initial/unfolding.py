"""The global search: from nothing to a map with no folds, before the noise is known."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import eye_array
from scipy.spatial import KDTree

from optim.arrays import Floats, Ints, Mask
from problems.geometry import MAD_TO_SIGMA
from problems.snl.data.subnet import Subnet
from problems.snl.initial.mds import landmark_start, stitched_start
from problems.snl.initial.stress import THOROUGH, Effort, Stress

SMALL = 3000  # links: up to here every attempt is cheap, so all are made
TINY = 600  # links: up to here a sparse network gets extra attempts
LARGE_FIT = Effort(300, 3e-3)  # past SMALL; the local fit converges faster from there on

# When to stop restarting.
CONFIRMATIONS = 4  # attempts that must end in the best map before the search trusts it
SPARSE = 1.3  # spare links per unknown: with fewer there are many local minima,
SPARSE_CONFIRMATIONS = 12  # and a wrong one may recur
MOST_ATTEMPTS = 3  # times the confirmations needed
WORK = 400_000  # attempts times links, for a network that keeps fitting badly
SAME_MINIMUM_LINKS = 10  # stresses within so many links' worth are one minimum: a fold costs dozens
SAME_MINIMUM_SHARE = (0.003, 0.02)  # the bounds on that, from how far a descent converges
PROVED_SHARE = 0.7  # of the sensors: the rest form groups small enough for the search for second placements
ZERO_STRESS = 1e-6  # exact ranges leave only rounding to compare

# The signs of a fold.
BAD_LINK_SIGMAS = 2.5  # robust standard deviations: normal noise goes further on one link in 80
BAD_LINK_LEAST = 0.02  # of the typical range: a smaller residual is an unfinished descent
BAD_LINK_SHARE = 0.3  # of a sensor's links: fewer are more likely outliers
CHANCE_GROUP = 2  # neighbouring sensors that one outlier can make fit badly
OVERLAP_SHARE = 0.002  # of the nodes: noise alone puts about so many beside a stranger
OVERLAP_SAMPLE = 2000  # nodes: enough to see that share

# Lifting around a fold.
REGION_MARGINS = (10, 60, 400)  # nodes added to a region, the cheapest first
REGION_LIFT_STEPS = 50
SPARE_LIFTS = 1000  # nodes lifted in a pass beyond the network's size, so that it ends whatever the misfit
REGION_OVERHEAD = 20  # what setting up a region costs, in nodes


def first_map(
    subnet: Subnet, stress: Stress, rng: np.random.Generator, start: Floats | None = None
) -> Floats:
    """`start`, or else landmark MDS; relaxed."""
    return _relaxed(stress, landmark_start(subnet, stress, rng) if start is None else start)[1]


def unfold(
    subnet: Subnet,
    stress: Stress,
    points: Floats,
    rng: np.random.Generator,
    report: Callable[[int, int], None],
) -> Floats:
    """The best of `points` and of other starts, each freed of its folds by lifting."""
    links = len(stress.targets)
    if links <= SMALL and is_proved(stress, points):
        return points
    needed = _confirmations_needed(subnet)
    attempts = int(np.clip(WORK // links, 2, MOST_ATTEMPTS * max(needed, CONFIRMATIONS)))
    best, points = _lift_misfits(stress, points, rng)
    close = np.clip(SAME_MINIMUM_LINKS / links, *SAME_MINIMUM_SHARE)
    confirmations = 0
    for attempt in range(attempts):
        if confirmations >= needed or (_looks_unfolded if links > SMALL else is_proved)(stress, points):
            break
        report(attempt, attempts)
        if attempt % 3 == 0:
            guess = stitched_start(subnet, stress, rng)
        else:
            guess = stress.lifted(landmark_start(subnet, stress, rng) if attempt % 3 == 2 else points, rng)
        value, guess = _lift_misfits(stress, _relaxed(stress, guess)[1], rng)
        if value < (1 - close) * best - ZERO_STRESS:
            confirmations = 0
        elif value < (1 + close) * best + ZERO_STRESS:
            confirmations += 1
        if value < best:
            best, points = value, guess
    return points


def _confirmations_needed(subnet: Subnet) -> int:
    links = len(subnet.readings)
    if links > SMALL:
        return 1
    is_sparse = subnet.redundancy < SPARSE * subnet.free.sum()
    return SPARSE_CONFIRMATIONS if is_sparse and links < TINY else CONFIRMATIONS


def badly_fitting(stress: Stress, points: Floats) -> Mask:
    """Sensors with many links that fit far worse than most do."""
    # Long links get more room, in case the noise is relative.
    sizes = np.abs(stress.residuals(points)) / np.maximum(stress.targets / stress.unit, 1)
    bad = sizes > max(
        BAD_LINK_SIGMAS * MAD_TO_SIGMA * np.median(sizes), BAD_LINK_LEAST * stress.unit / stress.sigma
    )
    return stress.movable & (stress.graph.sums(bad) > BAD_LINK_SHARE * stress.graph.degrees)


def is_proved(stress: Stress, points: Floats) -> bool:
    """All links fit so closely that most sensors can have no other place."""
    return bool(stress.uniquely_placed(points).sum() >= PROVED_SHARE * stress.movable.sum())


def _looks_unfolded(stress: Stress, points: Floats) -> bool:
    """No group fits badly; nor, since noise can hide a misfit, does the map lie on top of itself."""
    fits_well = all(
        len(group) <= CHANCE_GROUP for group in stress.graph.groups(badly_fitting(stress, points))
    )
    return fits_well and not _overlaps_itself(stress, points)


def _overlaps_itself(stress: Stress, points: Floats) -> bool:
    """Whether some nodes lie closest to one that they share neither a link nor a neighbour with."""
    sample = np.arange(0, len(points), 1 + len(points) // OVERLAP_SAMPLE)
    nearest = KDTree(points, balanced_tree=False).query(points[sample], k=2)[1][:, 1]
    if np.mean(~stress.graph.links_each(sample, nearest)) <= OVERLAP_SHARE:
        return False
    reach = stress.graph.matrix(np.ones(len(stress.targets))) + eye_array(len(points), format="csr")
    return bool(np.mean(reach[sample].multiply(reach[nearest]).sum(axis=1) == 0) > OVERLAP_SHARE)


def _relaxed(stress: Stress, points: Floats) -> tuple[float, Floats]:
    return stress.relaxed(points, *(THOROUGH if len(stress.targets) <= SMALL else LARGE_FIT))


def _lift_misfits(stress: Stress, points: Floats, rng: np.random.Generator) -> tuple[float, Floats]:
    """Lift ever wider regions around badly fitting sensors, with the rest held, and keep what fits better."""
    points, has_moved = points.copy(), False
    suspects = stress.graph.groups(badly_fitting(stress, points))
    for margin in REGION_MARGINS:
        for region in _misfit_regions(stress, suspects, margin):
            nodes, part = stress.part(region)
            value, lifted = _relaxed(part, part.lifted(points[nodes], rng, REGION_LIFT_STEPS))
            if value < part.value(points[nodes]):
                points[nodes], has_moved = lifted, True
        if has_moved:
            suspects = stress.graph.groups(badly_fitting(stress, points))
    if has_moved or len(stress.targets) <= SMALL:
        return _relaxed(stress, points)
    return stress.value(points), points


def _misfit_regions(stress: Stress, suspects: list[Ints], margin: int) -> Iterator[Ints]:
    graph = stress.graph
    allowance = graph.size + SPARE_LIFTS
    for group in suspects:
        region = graph.grown(group, 2 * len(group) + margin, among=stress.movable)
        allowance -= len(region) + REGION_OVERHEAD
        if allowance > 0 and 2 * len(region) < graph.size:
            yield region
