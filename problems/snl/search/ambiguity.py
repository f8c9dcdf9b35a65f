"""Second placements: other positions for weakly tied sensors that fit the ranges as well."""

from collections.abc import Callable, Iterator

import numpy as np

from optim.arrays import Floats, Ints, Mask
from problems.estimation.graph import split_by_label
from problems.estimation.information import Information
from problems.geometry import eigenvalues, lengths, principal_axes
from problems.snl.initial.stress import Stress
from problems.snl.initial.unfolding import SMALL
from problems.snl.ranges.factor import framework
from problems.snl.ranges.model import OUTLIER_SIGMAS
from problems.snl.rigidity.trilateration import bodies
from problems.snl.search.evidence import Evidence
from problems.snl.search.optimizer import BudgetedOptimizer
from problems.snl.search.patch import Candidate, Patch
from problems.snl.search.repair import PATCH_SIZES, adopt_best

AS_GOOD = 2 * np.log(100)  # in squared sigmas: a placement is ruled out once it is 100 times less likely
LARGE = 200  # sensors: a larger patch is only tried mirrored, and only if it hangs on a hinge
LARGE_BODIES = 20  # rigid bodies that are each taken out in turn, at a pass over the graph apiece
SPLITTABLE = 40  # sensors in a group that is also searched for hinges inside it
FEW_SENSORS = 6  # a smaller patch has few minima, and gets the first number of
LIFTS = (3, 6)  # tries at lifting
HINGE_WIDTH = 0.1  # of the typical range: supports this close to a line or plane act as a hinge,
HINGE_SIGMAS = 3  # with so many sigmas more for the error in their positions

# The screen for lone sensors. Its bound is linearized, so each test keeps a factor in hand.
DOWNWEIGHT_SIGMAS = 3  # a link with this residual counts half, as it may be an outlier
FAR_TO_NEAR = 0.3  # the least cost of far moves over that of near ones, for supports well off any line
RANGE_MOVE_MARGINS = 10  # what a move by a typical range must then cost
SMALL_MOVE_MARGINS = 4  # or else, what a move by twice the resolution must cost
FITTING_SHARE = 0.6  # of its links: if no more fit, the others may agree on another place


def search_weak_patches(
    stress: Stress,
    points: Floats,
    evidence: Evidence | None,
    optimizer: BudgetedOptimizer,
    margin: float,
    report: Callable[[int, int], None],
) -> tuple[Floats | None, list[Candidate]]:
    """Better positions, if any; and the placements within `margin` of the best, best first."""
    points, improved, rivals = points.copy(), False, []
    patches = _weak_patches(stress, points, margin)
    if not patches:
        return None, []
    has_outlier = stress.graph.sums(np.abs(stress.residuals(points)) > OUTLIER_SIGMAS) > 0
    has_outlier &= stress.loss.is_robust  # otherwise the noise's own tail has been found to explain them
    for number, nodes in enumerate(patches):
        report(number, len(patches))
        patch = Patch(stress, points, nodes, evidence)
        patch.try_mirrors()
        if 1 < len(nodes) <= LARGE:
            patch.try_lifting(optimizer.rng, LIFTS[0] if len(nodes) < FEW_SENSORS else LIFTS[1])
        # A lone sensor's other place is its mirror image, unless some of its links are outliers.
        if len(nodes) <= PATCH_SIZES[-1] and (len(nodes) > 1 or has_outlier[nodes[0]]):
            patch.try_optimizer(optimizer)
        if 2 < len(nodes) <= LARGE:
            patch.try_poses(optimizer)
        if 1 < len(nodes) < FEW_SENSORS:
            patch.try_member_mirrors()
        improved |= adopt_best(patch, points, evidence)
        if patch.others:
            found = [patch.present, *patch.others]
            least = min(placement.score for placement in found)
            rivals += [placement._replace(score=placement.score - least) for placement in found]
    return points if improved else None, sorted(
        (p for p in rivals if p.score < margin), key=lambda p: p.score
    )


def _weak_patches(stress: Stress, points: Floats, margin: float) -> list[Ints]:
    """Groups and single sensors that trilateration does not prove to have one place, largest first."""
    doubtful = stress.movable
    if len(stress.targets) <= SMALL:  # among more links, the worst residual is too large to prove much
        doubtful = doubtful & ~stress.uniquely_placed(points, margin**0.5)
    found = {nodes.tobytes(): nodes for nodes in _hanging_groups(stress, points, doubtful)}
    for group in list(found.values()):
        if 2 < len(group) <= SPLITTABLE:
            found |= {nodes.tobytes(): nodes for nodes in _hinged_parts(stress, group)}
    groups = [nodes for nodes in found.values() if len(nodes) > 1 and _may_flip(stress, points, nodes)]
    return sorted(groups, key=len, reverse=True) + list(_flippable(stress, points, margin)[:, None])


def _hanging_groups(stress: Stress, points: Floats, doubtful: Mask) -> Iterator[Ints]:
    """Each rigid body, and the groups left when the anchors' body or a large one is taken out."""
    graph, sensors = stress.graph, np.flatnonzero(doubtful)
    if not len(sensors):
        return
    labels = bodies(graph, stress.free & doubtful[:, None], points)
    pieces = split_by_label(sensors, labels[sensors])
    yield from (piece for piece in pieces if labels[piece[0]] != 0)
    yield from graph.groups(labels != 0)
    for piece in pieces[:LARGE_BODIES]:
        if len(piece) > points.shape[1]:
            yield from graph.groups((labels != 0) & (labels != labels[piece[0]]))
    if graph.size <= LARGE or np.count_nonzero(labels == 0) > len(sensors) / 2:
        yield from graph.groups(doubtful)


def _hinged_parts(stress: Stress, group: Ints) -> Iterator[Ints]:
    """The parts of a group that hang on one of its members and on too few other nodes to be held fast."""
    graph, members = stress.graph, np.zeros(stress.graph.size, dtype=bool)
    members[group] = True
    for node in group:
        members[node] = False
        yield from (part for part in graph.groups(members) if len(graph.around(part)) <= stress.free.shape[1])
        members[node] = True


def _may_flip(stress: Stress, points: Floats, nodes: Ints) -> bool:
    if len(nodes) <= LARGE:
        return True
    supports = points[stress.graph.around(nodes)]
    if len(supports) <= points.shape[1]:
        return len(supports) > 0
    return bool(principal_axes(supports)[1][-1] < HINGE_WIDTH * stress.unit + HINGE_SIGMAS * stress.sigma)


def _flippable(stress: Stress, points: Floats, margin: float) -> Ints:
    """Sensors that could have a second place even with all their neighbours held.

    A move by v changes the squared ranges linearly in v and |v|^2. Leaving |v|^2 free gives a quadratic form
    that bounds the misfit of any move, however far, from below.
    """
    graph, dim = stress.graph, points.shape[1]
    spans = np.maximum(lengths(points, graph.pairs), stress.resolution)
    residuals = stress.residuals(points)
    weights = stress.sigmas**-2 / (1 + residuals**2 / DOWNWEIGHT_SIGMAS**2)
    geometry = framework(graph, points, stress.free, weights**-0.5)
    coupling = geometry.batches[0].transposed_product(weights / spans).reshape(points.shape)
    local = Information(geometry).diagonal
    curvature = graph.sums(weights / spans**2)
    form = local - coupling[:, :, None] * coupling[:, None, :] / curvature[:, None, None]
    held = np.eye(dim) * ~stress.free[:, :, None] * weights.max()
    mask = stress.free[:, :, None] & stress.free[:, None, :]
    anywhere, nearby = eigenvalues(np.where(mask, np.array([form, local]), held))[0]
    # Safe if far moves cost nearly what near ones do, or if no move of a fair size is affordable.
    safe = (anywhere > FAR_TO_NEAR * nearby) & (anywhere * stress.unit**2 > RANGE_MOVE_MARGINS * margin)
    safe |= anywhere * (2 * stress.resolution) ** 2 > SMALL_MOVE_MARGINS * margin
    # Or if its mirror image, which is where |v|^2 matches the free value, lies too far off to be affordable.
    if not stress.loss.is_robust:
        safe |= anywhere * 4 * (nearby - anywhere) / curvature > RANGE_MOVE_MARGINS * margin
    fitting = graph.sums(np.abs(residuals) <= OUTLIER_SIGMAS)
    few_links = fitting <= (
        np.maximum(dim + 2, FITTING_SHARE * graph.degrees) if stress.loss.is_robust else dim
    )
    return np.flatnonzero(stress.movable & (~safe | few_links))
