"""Sensors that a close fit shows to have one place, so that a search for another cannot pay."""

import numpy as np

from optim.arrays import Floats, Mask
from problems.estimation.graph import Graph
from problems.geometry import mirrored
from problems.snl.rigidity.trilateration import bodies

RULED_OUT = 10.0  # times the fit's worst residual: a placement that leaves so much is no rival
LEAST_REACH = 0.25  # of the typical range: how far a flipped group reaches from its hinge, at the least
LEAST_MISFIT = 0.0015  # of the typical range: exact ranges too are fitted by a descent that stops early
TIES_PER_FREEDOM = 2  # with more links to the anchors than this, a second pose hardly ever fits
SPARE_TIES = 2  # that must tell against any flip, since one may fit it by chance


def uniquely_placed(graph: Graph, free: Mask, points: Floats, misfit: float, unit: float) -> Mask:
    """The sensors that trilateration reaches from the anchors, or from a rigid body that they hold fast.

    `misfit` bounds the residuals, and `unit` is the typical range.
    """
    width, movable = _width(misfit, unit), free.any(axis=1)
    labels = bodies(graph, free, points, width)
    if labels.any():
        body = labels == np.argmax(np.bincount(labels, labels > 0))
        if free[body].all() and _is_held_fast(graph, body, labels == 0, points, _ruled_out(misfit, unit)):
            labels = bodies(graph, free & ~body[:, None], points, width)
    return movable & (labels == 0)


def _ruled_out(misfit: float, unit: float) -> float:
    return RULED_OUT * max(misfit, LEAST_MISFIT * unit)


def _width(misfit: float, unit: float) -> float:
    """The spread that supports need: at an angle off one line, a flip leaves twice that times its reach."""
    return (_ruled_out(misfit, unit) / (2 * LEAST_REACH * unit)) ** 2


def _is_held_fast(graph: Graph, body: Mask, fixed: Mask, points: Floats, ruled_out: float) -> bool:
    """Whether the body's links to fixed nodes leave it no other pose, mirrored or not."""
    ties, dim = graph.pairs[(graph.ends_in(body) == 1) & (graph.ends_in(fixed) == 1)], points.shape[1]
    if len(ties) <= TIES_PER_FREEDOM * dim * (dim + 1) // 2:
        return False
    inner, outer = ties[body[ties]], ties[fixed[ties]]
    # A flip over any `dim` of their ends keeps all the ties that those have.
    if len(ties) - np.sort(np.bincount(ties.ravel()))[-dim:].sum() < SPARE_TIES:
        return False
    spans = np.linalg.norm(points[inner] - points[outer], axis=1)
    for hinge in (inner, outer, ties.ravel()):
        flipped = np.linalg.norm(mirrored(points[inner], points[hinge]) - points[outer], axis=1)
        if np.count_nonzero(np.abs(flipped - spans) > ruled_out) < SPARE_TIES:
            return False
    return True
