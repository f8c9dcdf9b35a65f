"""The factors of one tag's track: its readings, its motion and its odometry.

A state, at each knot in time, is the position, the velocity and, with odometry, the heading. Between knots
the track is the cubic through their positions and velocities: the likeliest under white acceleration.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import compiled
from problems.estimation.factors import Factors, Jacobian, PlainPrediction, Prediction
from problems.estimation.losses import Loss
from problems.estimation.noise import Normal
from problems.estimation.variables import Values
from problems.floor.region import Region
from problems.geometry import normalized
from problems.tracking.series import Series

STATES = "states"
ANCHORS = "anchors"  # (anchors, 3), with z = 0 in 2D
# One row: the odometry's scales of distance and turn, less 1; its drift; the tag's place ahead and left.
WHEELS = "wheels"


class Interpolation(NamedTuple):
    """Times between knots: the knot before each, and the weights of both ends' positions and velocities."""

    knot: Ints
    weights: Floats

    @classmethod
    def at(cls, knots: Floats, times: Floats, derivative: bool = False) -> "Interpolation":
        knot = (np.searchsorted(knots, times, side="right") - 1).clip(0, len(knots) - 2)
        span = knots[knot + 1] - knots[knot]
        s = (times - knots[knot]) / span
        if derivative:
            rise = 6 * s * (1 - s) / span
            return cls(knot, np.column_stack([-rise, (1 - s) * (1 - 3 * s), rise, s * (3 * s - 2)]))
        rise = s * s * (3 - 2 * s)
        return cls(knot, np.column_stack([1 - rise, span * s * (1 - s) ** 2, rise, span * s * s * (s - 1)]))

    def of(self, states: Floats) -> Floats:
        return _interpolate(states, self.knot, self.weights)


def in_space(positions: Floats, height: float) -> Floats:
    """With three coordinates. Positions that have two lie at `height`."""
    return (
        positions
        if positions.shape[1] == 3
        else np.column_stack([positions, np.full(len(positions), height)])
    )


class ReadingFactors(Factors):
    """Readings of any kinds. A state with two axes lies at `height`."""

    def __init__(
        self, series: Series, between: Interpolation, height: float, sigmas: Floats, loss: Loss
    ) -> None:
        super().__init__(series.values, Normal(sigmas), loss)
        self.series, self.between, self.height = series, between, height

    def predict(self, values: Values) -> "ReadingPrediction":
        return ReadingPrediction(self, values)


class ReadingPrediction:
    """`slopes` is each reading's gradient by the tag's position."""

    def __init__(self, factors: ReadingFactors, values: Values) -> None:
        self._factors, self._width = factors, values[STATES].shape[1]
        self.positions = in_space(factors.between.of(values[STATES]), factors.height)
        self.values, self.slopes = factors.series.predict(self.positions, values[ANCHORS])

    @cached_property
    def jacobians(self) -> Sequence[Jacobian]:
        (knot, weights), anchor = self._factors.between, self._factors.series.readings.anchor
        earlier, later = _by_states(self.slopes, weights, self._width)
        by_anchor = Jacobian(ANCHORS, anchor, -self.slopes[:, None])  # only ranged anchors are ever free
        return [Jacobian(STATES, knot, earlier), Jacobian(STATES, knot + 1, later), by_anchor]


class MotionFactors(Factors):
    """White acceleration between each knot and the next; `densities` is its power, (intervals, axes).

    The rows are the position's departure from the mean velocity's, then the change in velocity. These two
    are independent.
    """

    def __init__(self, knots: Floats, densities: Floats, width: int) -> None:
        spans, axes = np.diff(knots)[:, None], densities.shape[1]
        sigmas = np.sqrt(np.hstack([densities * spans**3 / 12, densities * spans]))
        super().__init__(np.zeros(sigmas.shape), Normal(sigmas))
        later = np.tile(np.eye(2 * axes, width), (len(spans), 1, 1))
        earlier = -later
        for blocks in (earlier, later):
            blocks[:, range(axes), range(axes, 2 * axes)] = -spans / 2
        self._half_spans, self._earlier, self._later = spans / 2, earlier, later

    def predict(self, values: Values) -> Prediction:
        states = values[STATES]
        axes = states.shape[1] // 2
        changes, velocities = np.diff(states[:, : 2 * axes], axis=0), states[:, axes : 2 * axes]
        changes[:, :axes] -= self._half_spans * (velocities[1:] + velocities[:-1])
        index = np.arange(len(changes))
        return PlainPrediction(
            changes, [Jacobian(STATES, index, self._earlier), Jacobian(STATES, index + 1, self._later)]
        )


class InsideFactors(Factors):
    """The knots lie in the region. How far one lies outside costs as a normal error."""

    def __init__(self, region: Region, knots: int, sigma: float) -> None:
        super().__init__(np.zeros(knots), Normal(sigma))
        self._region = region

    def predict(self, values: Values) -> Prediction:
        points = values[STATES][:, :2]
        steps = points - self._region.nearest(points)
        slopes = Jacobian(STATES, np.arange(len(points)), normalized(steps)[:, None])
        return PlainPrediction(np.linalg.norm(steps, axis=1), [slopes])


class Steps(NamedTuple):
    """Odometry summed from each `knot` to the next. `moves` is ahead and to the left of the mean heading."""

    knot: Ints
    spans: Floats
    moves: Floats
    turns: Floats


class OdometryFactors(Factors):
    """The rows are the move ahead, the move to the left and the turn, as the odometry would report them."""

    def __init__(self, steps: Steps, sigmas: Floats, loss: Loss) -> None:
        super().__init__(np.column_stack([steps.moves, steps.turns]), Normal(sigmas), loss)
        self._steps = steps

    def predict(self, values: Values) -> Prediction:
        knot, spans, _, turns = self._steps
        before, after = values[STATES][knot], values[STATES][knot + 1]
        stretch, overturn, drift, tag_ahead, tag_left = values[WHEELS][0]
        heading, turn = (before[:, -1] + after[:, -1]) / 2, after[:, -1] - before[:, -1]
        cos, sin, (x, y) = np.cos(heading), np.sin(heading), (after[:, :2] - before[:, :2]).T
        ahead, left = cos * x + sin * y, cos * y - sin * x
        swing = 2 * np.sin(turns / 2)  # how far a turn carries a tag that is one unit off the axle's middle
        gains = 1 + np.array([stretch, stretch, overturn])
        predicted = gains * np.column_stack([ahead, left, turn])
        predicted += np.column_stack([tag_left * swing, -tag_ahead * swing, drift * spans])

        later, by_wheels = np.zeros((len(knot), 3, before.shape[1])), np.zeros((len(knot), 3, 5))
        later[:, 0, 0], later[:, 0, 1], later[:, 1, 0], later[:, 1, 1], later[:, 2, -1] = (
            cos,
            sin,
            -sin,
            cos,
            1,
        )
        earlier = -later
        for blocks in (earlier, later):
            blocks[:, 0, -1], blocks[:, 1, -1] = left / 2, -ahead / 2
            blocks *= gains[:, None]
        by_wheels[:, 0, 0], by_wheels[:, 1, 0], by_wheels[:, 2, 1], by_wheels[:, 2, 2] = (
            ahead,
            left,
            turn,
            spans,
        )
        by_wheels[:, 1, 3], by_wheels[:, 0, 4] = -swing, swing
        jacobians = [Jacobian(STATES, knot, earlier), Jacobian(STATES, knot + 1, later)]
        return PlainPrediction(predicted, [*jacobians, Jacobian(WHEELS, np.zeros_like(knot), by_wheels)])


@compiled
def _interpolate(states: Floats, knot: Ints, weights: Floats) -> Floats:
    axes = states.shape[1] // 2
    result = np.zeros((len(knot), axes))
    for k in range(len(knot)):
        for end in range(2):
            for axis in range(axes):
                result[k, axis] += weights[k, 2 * end] * states[knot[k] + end, axis]
                result[k, axis] += weights[k, 2 * end + 1] * states[knot[k] + end, axes + axis]
    return result


@compiled
def _by_states(slopes: Floats, weights: Floats, width: int) -> Floats:
    axes = width // 2
    blocks = np.zeros((2, len(slopes), 1, width))
    for end in range(2):
        for k in range(len(slopes)):
            for axis in range(axes):
                blocks[end, k, 0, axis] = weights[k, 2 * end] * slopes[k, axis]
                blocks[end, k, 0, axes + axis] = weights[k, 2 * end + 1] * slopes[k, axis]
    return blocks
