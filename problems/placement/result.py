"""What a layout of anchors is worth, measured with exact lines of sight on points that no search used."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from optim.arrays import Floats, Mask
from problems.floor.grid import Grid
from problems.placement.dilution import CAP, FEWEST
from problems.placement.site import Site
from problems.readings.mirror import Geometry

POINTS = 60_000  # cell centres, whatever the seed, so that a saved layout evaluates to the same score


class Prediction(NamedTuple):
    """For each of some points.

    Attributes:
        dilution: of precision; infinite where fewer than three anchors are heard.
        error: the root mean square error of a position from one range to each anchor: sigma x dilution.
        mirrored: whether a mirror image fits those ranges too.
        covered: whether the error is within the limit and no mirror image fits.
        heard: which anchors are heard, a column for each.
    """

    dilution: Floats
    error: Floats
    mirrored: Mask
    covered: Mask
    heard: Mask

    @property
    def score(self) -> float:
        return float(np.minimum(self.dilution, CAP).mean())


class ErrorMap(NamedTuple):
    """For square cells. `errors` is NaN off the floor; `dead_zones` blocks what is not covered."""

    errors: Floats
    mirrored: Mask
    dead_zones: Grid


@dataclass(eq=False)
class Placement:
    """Anchors on a site, and how well they serve the part of it that matters.

    Attributes:
        ids, positions: the fixed anchors, then the new ones. Each position is (x, y, z).
        error_limit: the largest predicted error of a covered point: the target, or 5 sigmas.
        met: whether the request was met. If not, this is the best that was found, and `warnings` says why.
        curve: for a target error, the coverage that was reached with each count of new anchors.
        evaluations: how many layouts were scored on the way.
    """

    site: Site
    ids: list[str]
    positions: Floats
    error_limit: float
    met: bool = True
    curve: dict[int, float] = field(default_factory=dict)
    evaluations: int = 0
    warnings: list[str] = field(default_factory=list)

    @property
    def anchors(self) -> dict[str, Floats]:
        """By id, as a `Network` or a `Log` takes them: with z only if any height was given."""
        return dict(zip(self.ids, self.positions[:, : 2 + self.site.has_heights], strict=True))

    @property
    def score(self) -> float:
        """The mean dilution of precision, capped at 5, and 5 where fewer than three anchors are heard."""
        return self.sample.score

    @property
    def coverage(self) -> float:
        """The share with an error within `error_limit`, and no mirror image."""
        return float(self.sample.covered.mean())

    def predict(self, points: ArrayLike) -> Prediction:
        """For rows of (x, y)."""
        points = np.array(points, dtype=float).reshape(-1, 2)
        return self._predicted(points, self.site.hears(points, self._antennas))

    def error_over(self, share: float) -> float:
        """The error that is met over this share of the area; infinite if too little is located."""
        errors = np.where(self.sample.mirrored, math.inf, self.sample.error)
        return float(np.quantile(errors, share, method="inverted_cdf"))

    @cached_property
    def sample(self) -> Prediction:
        """The prediction at the points of the score."""
        return self.predict(self._points)

    @cached_property
    def without(self) -> dict[str, tuple[float, float]]:
        """The score and the coverage if an anchor fails, for each; the one missed most comes first."""
        whole, results = self.sample, {}
        for column, name in enumerate(self.ids):
            rows = whole.heard[:, column]
            heard = whole.heard[rows]
            heard[:, column] = False
            after = self._predicted(self._points[rows], heard)
            worse = np.minimum(after.dilution, CAP).sum() - np.minimum(whole.dilution[rows], CAP).sum()
            lost = whole.covered[rows].sum() - after.covered.sum()
            results[name] = float(self.score + worse / len(rows)), float(self.coverage - lost / len(rows))
        return dict(sorted(results.items(), key=lambda item: -item[1][0]))

    @cached_property
    def error_map(self) -> ErrorMap:
        """Of the whole floor, also where only a part of it matters."""
        floor = self.site.floor
        lattice = floor.lattice(POINTS)
        centres = lattice.points()
        inside = floor.contains(centres)
        prediction = self.sample if floor is self.site.wanted else self.predict(centres[inside])
        # A cell whose centre is in a wall goes by its neighbour, or a robot could slip along the wall.
        away, (rows, columns) = ndimage.distance_transform_edt(
            ~inside.reshape(lattice.shape), return_indices=True
        )
        source, known = (np.cumsum(inside) - 1).reshape(lattice.shape)[rows, columns], away < 1.5
        rim = int(
            self.site.is_open
        )  # keeps a robot from driving round the dead zones, where nothing is known
        dead = np.pad(known & ~prediction.covered[source], rim, constant_values=True)
        return ErrorMap(
            np.pad(np.where(known, prediction.error[source], np.nan), rim, constant_values=np.nan),
            np.pad(known & prediction.mirrored[source], rim),
            Grid(dead, lattice.spacing, lattice.origin - rim * lattice.spacing),
        )

    @cached_property
    def _points(self) -> Floats:
        return self.site.wanted.sample(POINTS)

    @cached_property
    def _antennas(self) -> Floats:
        return self.site.antennas(self.positions)

    def _predicted(self, points: Floats, heard: Mask) -> Prediction:
        tags = np.column_stack([points, np.full(len(points), self.site.tag_height)])
        geometry = Geometry(tags, self._antennas, heard, 2, self.site.sigma)
        dilution, mirrored = (
            np.where(heard.sum(axis=1) >= FEWEST, geometry.dilutions, np.inf),
            geometry.mirror.fits,
        )
        error = self.site.sigma * dilution
        within = error <= self.error_limit
        return Prediction(dilution, error, mirrored, within & ~mirrored, heard)


def placed(site: Site, new: Floats, error_limit: float | None = None) -> Placement:
    """The site's fixed anchors and these new ones, which take their mounts' ids, or A1, A2, ..."""
    new = new[np.lexsort((new[:, 1], new[:, 0]))]
    mounts, taken = (
        dict(zip(map(tuple, site.mounts.tolist()), site.mount_ids, strict=True)),
        set(site.fixed_ids),
    )
    used = taken | set(site.mount_ids)
    spare = (name for number in range(1, len(new) + len(used) + 1) if (name := f"A{number}") not in used)
    names = [mounts.get(place) for place in map(tuple, new.tolist())]
    ids = site.fixed_ids + [next(spare) if name is None or name in taken else name for name in names]
    limit = CAP * site.sigma if error_limit is None else error_limit
    return Placement(site, ids, np.vstack([site.fixed, new]), limit, warnings=list(site.warnings))
