"""The posterior of sensors that hear only anchors, by quadrature. It draws no random number.

Given the noise, such sensors are independent, and each has two or three unknowns. So the noise's parameters
get a fixed set of evenly spread values, and at each of those every sensor's position is integrated over a
tree of cells. A coarse cell sees the readings blurred by its own size, so no mode can hide between two cells.
"""

import functools
import math

import numpy as np

from optim.arrays import Floats, Ints
from optim.jit import entry, inner, plain_int
from problems.snl.posterior import density
from problems.snl.posterior.density import (
    CENTRE,
    DENSITY,
    HIGH,
    LANES,
    LENGTH,
    LOG_SIGMA,
    LOW,
    PARAMETERS,
    PRIOR_FREEDOM,
    SCATTER,
    SQUARE,
    STATED_SIGMA,
    WIDTH,
    NoiseModel,
    Posterior,
    link_densities,
    log_node_priors,
    noise_at,
)
from problems.snl.posterior.model import Mixture
from problems.snl.posterior.sampling import Samples, samples_of
from problems.snl.ranges.estimate import Estimate

MOST_SPARE = 20  # links: more pin the parameters too sharply for a few hundred values to find them
VALUES_PER_SPARE, VALUES = 16, (32, 240)  # of the parameters: for each spare link, and the fewest and most
ENOUGH = 0.25  # of the values must carry weight, or they are drawn again, nearer to those that do
LEAST_EFFECTIVE = 10  # values that carry weight in the end; with fewer, the sampler takes over
ROUNDS = 4
ROOT_CELLS = 4  # along the longest side of the box
BLUR = 0.4  # of a cell's side: the least error that a position is given, so as to reach the cell's corners
FINEST = 1.6  # errors of the position: the midpoint rule is good to 0.1% with cells of this side
# Of its level's heaviest cell. A lighter one is left whole, with its blur; at 3e-3 that widens radii.
SPLIT, NEGLIGIBLE = 3e-4, 1e-5
MOST_CELLS = {2: 2048, 3: 16_384}  # in a level, by the unknowns: a ring that would need more stays blurred
MOST_LEVELS = 24
DRAWS = 64  # positions that stand for one sensor's cells
SAMPLES = 500  # evenly spread, so they are worth more than twice as many from a chain
_IRRATIONALS = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47, 53, 59])


def can_integrate(estimate: Estimate) -> bool:
    """Whether the sensors hear only anchors, and share no more than a noise and an offset."""
    subnet, model = estimate.subnet, estimate.model
    is_plain = not model.node_sigma and set(model.estimated) <= {"offset"}
    return is_plain and subnet.redundancy <= MOST_SPARE and bool(subnet.graph.ends_in(subnet.is_anchor).all())


def integrate_posterior(mixture: Mixture) -> Samples | None:
    """Evenly weighted states. None if the readings ask for parameters that the values failed to reach."""
    posterior, subnet = mixture.posterior, mixture.scaled.subnet
    count, free = int(np.clip(VALUES_PER_SPARE * subnet.redundancy, *VALUES)), posterior.priors[:, WIDTH] > 0
    priors, sensors = posterior.priors[free], np.flatnonzero(posterior.unknowns)
    evenly = _hypercube(count)
    shifts = evenly[:, PARAMETERS:] - [0.5, 0.5, 0.5, 0]
    shifts[:, 2] *= np.isinf(subnet.height_limits).all()  # cells must end at a limit
    centres, widths = posterior.priors[:, CENTRE].copy(), posterior.priors[:, WIDTH].copy()
    gap = (
        mixture.start[LOG_SIGMA - PARAMETERS] - centres[LOG_SIGMA]
    )  # the fit's own sigma must be reached too
    centres[LOG_SIGMA], widths[LOG_SIGMA] = centres[LOG_SIGMA] + gap / 2, max(widths[LOG_SIGMA], abs(gap) / 2)
    centres, widths, states = centres[free], widths[free], np.tile(mixture.start, (count, 1))
    draws = np.empty((count, len(sensors), DRAWS, 3))
    room = _room(MOST_CELLS[posterior.unknowns.max()])
    for _ in range(ROUNDS):
        values = _quantiles(evenly[:, : len(priors)], centres, widths, priors[:, LOW], priors[:, HIGH])
        states[:, np.flatnonzero(free) - PARAMETERS] = values
        logs = _log_density(values, priors[:, CENTRE], priors[:, WIDTH]) - _log_density(
            values, centres, widths
        )
        _integrate(states, posterior, sensors, shifts, logs, draws, *room)
        if not np.isfinite(logs.max()):
            return None
        weights = np.exp(logs - logs.max())
        weights /= weights.sum()
        effective = 1 / (weights @ weights)
        if effective >= ENOUGH * count:
            break
        centres = weights @ values
        widths = np.sqrt((effective * weights @ (values - centres) ** 2 + widths**2) / (effective + 1))
    if effective < LEAST_EFFECTIVE:
        return None

    # Systematic resampling: where a sample falls within its value's share picks its draw.
    ends, marks = weights.cumsum(), (np.arange(SAMPLES) + 0.5) / SAMPLES
    chosen = np.searchsorted(ends, marks).clip(max=count - 1)
    within = ((ends[chosen] - marks) / weights[chosen])[:, None] + np.arange(len(sensors)) * _IRRATIONALS[0]
    states = states[chosen]
    places = states[:, : 3 * mixture.nodes].reshape(SAMPLES, -1, 3)
    places[:, sensors] = draws[chosen[:, None], np.arange(len(sensors)), (DRAWS * within).astype(int) % DRAWS]
    return samples_of(mixture, states, is_tempered=True, is_thorough=True)


@functools.cache
def _hypercube(count: int) -> Floats:
    """A Latin hypercube, ordered by a Kronecker sequence. Its last columns shift the cells and the draws."""
    return (
        np.argsort(np.argsort(np.arange(1, count + 1)[:, None] * _IRRATIONALS % 1, axis=0), axis=0) + 0.5
    ) / count


def _quantiles(shares: Floats, centres: Floats, widths: Floats, lows: Floats, highs: Floats) -> Floats:
    """Of Student's t with four degrees of freedom, which has formulas, cut off at `lows` and `highs`."""
    sines = np.sin(np.arctan((np.array([lows, highs]) - centres) / widths / 2))
    below, above = 0.5 + sines * (3 - sines**2) / 4
    sines = 2 * np.sin(np.arcsin(2 * (below + shares * (above - below)) - 1) / 3)
    return centres + widths * 2 * sines / np.sqrt(1 - sines**2)


def _log_density(values: Floats, centres: Floats, widths: Floats) -> Floats:
    return (
        -0.5 * (PRIOR_FREEDOM + 1) * np.log1p(((values - centres) / widths) ** 2 / PRIOR_FREEDOM).sum(axis=1)
    )


def _room(cells: int) -> tuple[Floats, Floats, Floats]:
    """For one link's columns, for its densities, and for cells: rows of x, y, z and mass."""
    columns, work = np.ones((2, density.SPREAD_RANK + 1, cells + LANES))
    work[density.BIAS] = 0.0
    return columns, work, np.empty((cells * MOST_LEVELS, 4))


@entry
def _integrate(
    states: Floats,
    posterior: Posterior,
    sensors: Ints,
    shifts: Floats,
    logs: Floats,
    draws: Floats,
    columns: Floats,
    work: Floats,
    cells: Floats,
) -> None:
    """Add each state's log likelihood, with the positions integrated out, to `logs`; and fill `draws`."""
    for k in range(len(states)):
        noise = noise_at(states[k][-PARAMETERS:], posterior.priors, posterior.offset_gap)
        for sensor in range(len(sensors)):
            count = _tree(states[k], sensors[sensor], posterior, noise, shifts[k], columns, work, cells)
            total = 0.0
            for cell in range(count):
                total += cells[cell, 3]
            logs[k] += math.log(total)
            cell, passed = 0, cells[0, 3]
            for draw in range(DRAWS):
                while passed < total * (draw + shifts[k, 3]) / DRAWS and cell < count - 1:
                    cell, passed = cell + 1, passed + cells[cell + 1, 3]
                for axis in range(3):
                    draws[k, sensor, draw, axis] = cells[cell, axis]


@inner
def _tree(
    state: Floats,
    node: int,
    posterior: Posterior,
    noise: NoiseModel,
    shift: Floats,
    columns: Floats,
    work: Floats,
    cells: Floats,
) -> int:
    """Fill `cells` level by level, and return how many there are. One that was split has no mass."""
    box, links, axes = posterior.site.box, posterior.links, posterior.unknowns[node]
    first, end = posterior.neighbours.starts[node], posterior.neighbours.starts[node + 1]
    sx, sy, sz = box[1, 0] - box[0, 0], box[1, 1] - box[0, 1], (box[1, 2] - box[0, 2]) * (axes == 3)
    cells[0, 0] = box[0, 0] + sx * (0.5 + shift[0] / ROOT_CELLS)
    cells[0, 1] = box[0, 1] + sy * (0.5 + shift[1] / ROOT_CELLS)
    cells[0, 2] = box[0, 2] + sz * (0.5 + shift[2] / ROOT_CELLS) if axes == 3 else state[3 * node + 2]
    cells[0, 3], sharpness = 1.0, 0.0
    for column in range(len(posterior.pairs) + first, len(posterior.pairs) + end):
        length = links[LENGTH, column]
        growth = length if posterior.in_logs else 1 + noise.growth * (length - 1)
        sharpness += 1 / (noise.sigma * links[STATED_SIGMA, column] * growth) ** 2
    start, stop, least = plain_int(0), plain_int(1), 0.0
    for level in range(MOST_LEVELS - 1):
        longest = max(sx, sy, sz)
        nx, ny, nz = 1 + (1.5 * sx > longest), 1 + (1.5 * sy > longest), 1 + (1.5 * sz > longest)
        sx, sy, sz, count = sx / nx, sy / ny, sz / nz, 0
        for cell in range(start, stop):
            count += nx * ny * nz * (cells[cell, 3] > least)
        if not 0 < count <= len(cells) // MOST_LEVELS:
            break
        child = stop
        for cell in range(start, stop):
            if cells[cell, 3] > least:
                for part in range(nx * ny * nz):
                    cells[child, 0] = cells[cell, 0] + sx * (part % nx - (nx - 1) / 2)
                    cells[child, 1] = cells[cell, 1] + sy * (part // nx % ny - (ny - 1) / 2)
                    cells[child, 2] = cells[cell, 2] + sz * (part // (nx * ny) - (nz - 1) / 2)
                    cells[child, 3], child = sx * sy * (sz if axes == 3 else 1.0), child + 1
                cells[cell, 3] = 0.0
        start, stop, side = stop, child, max(sx, sy, sz)
        if 2 ** (level + 1) < ROOT_CELLS:
            continue
        is_last = side * math.sqrt(sharpness / axes) < FINEST
        least = SPLIT * _weigh(
            state, node, posterior, noise, 0.0 if is_last else side, columns, work, cells[start:stop]
        )
        if is_last:
            break
    return stop


@inner
def _weigh(
    state: Floats,
    node: int,
    posterior: Posterior,
    noise: NoiseModel,
    side: float,
    columns: Floats,
    work: Floats,
    cells: Floats,
) -> float:
    """Multiply the cells' masses by the density, blurred to suit their `side`. Returns the largest."""
    links, (starts, others, _) = posterior.links, posterior.neighbours
    blur = BLUR * side * math.sqrt((starts[node + 1] - starts[node]) / posterior.unknowns[node])
    for place in range(starts[node], starts[node + 1]):
        column, at = len(posterior.pairs) + place, 3 * others[place]
        added = blur / links[LENGTH, column] if posterior.in_logs else blur
        for row in range(len(links)):
            value = math.hypot(links[row, column], added) if row == SCATTER else links[row, column]
            for k in range(len(cells)):
                columns[row, k] = value
        x, y, z = state[at], state[at + 1], state[at + 2]
        for k in range(len(cells)):
            work[SQUARE, k] = (cells[k, 0] - x) ** 2 + (cells[k, 1] - y) ** 2 + (cells[k, 2] - z) ** 2
        link_densities(columns, plain_int(0), len(cells), noise, posterior.in_logs, work)
        for k in range(len(cells)):
            cells[k, 3] *= work[DENSITY, k]
    largest = 0.0
    for k in range(len(cells)):
        if cells[k, 3] < NEGLIGIBLE * largest:  # the prior takes longer than the links, and can only lower it
            cells[k, 3] = 0.0
            continue
        state[3 * node], state[3 * node + 1], state[3 * node + 2] = cells[k, 0], cells[k, 1], cells[k, 2]
        prior = log_node_priors(state, node, node + 1, posterior.unknowns, noise, posterior.site, side)
        cells[k, 3] *= math.exp(prior) if prior else 1.0
        largest = max(largest, cells[k, 3])
    return largest
