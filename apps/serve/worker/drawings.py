"""Each job's result as plain values, for the page to draw. `figures` are its headline numbers."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from apps.serve.worker.scene import image, rings
from apps.track.job import Tracking
from optim.arrays import Floats, Ints
from problems.geometry import superpose
from problems.mrpp import Path
from problems.placement import Placement
from problems.snl import Fix
from problems.snl.accuracy import in_order
from problems.tracking import Track
from scenarios.geography import LocalFrame
from scenarios.maps import Map
from scenarios.networks import Survey
from scenarios.tracks import Recording

# More than these would take long to send and to draw, and show no more. The result files hold everything.
_MOST_NODES, _MOST_LINKS, _MOST_ROWS = 50_000, 20_000, 30_000
_POSES, _MOST_POSES = 300, 5000

_ERROR_COLOURS = [(253, 254, 212), (199, 233, 180), (127, 205, 187), (65, 182, 196), (34, 110, 176)]
_DEAD, _MIRROR, _SHADES = (232, 112, 95), (166, 76, 166), 64


def path(found: Path) -> dict[str, Any]:
    robot, unit = found.robot, _unit(getattr(found.world, "units", None))
    step = min(found.length / _POSES, max(robot.outer_radius / 2, found.length / _MOST_POSES)) or None
    is_curved = found.max_curvature * found.length > 1e-6
    figures = {
        "length": f"{found.length:.5g}{unit}",
        "above the bound": f"{max(found.gap, 0):.2%}" if found.collision_free and found.lower_bound else None,
        "clearance": f"{found.clearance:.3f}{unit}" if math.isfinite(found.clearance) else None,
        "duration": found.duration and f"{found.duration:.3g} s",
        "tightest turn": f"{1 / found.max_curvature:.3g}{unit}" if is_curved else "straight",
    }
    return {
        "poses": _plain(np.column_stack([found.poses(step)[:, :4], found.directions(step)])),
        "robot": {"radius": robot.outer_radius, "footprint": robot.footprint},
        "figures": _figures(figures),
    }


def placement(found: Placement, report: Mapping[str, Any]) -> dict[str, Any]:
    (errors, mirrored, cells), unit = found.error_map, _unit(report["units"])
    # The scale holds still while anchors move: from what many anchors could give, to the limit.
    low, high = min(found.site.sigma, found.error_limit) / 2, found.error_limit
    share = np.log(np.clip(np.nan_to_num(errors, nan=low), low, high) / low) / math.log(high / low)
    shades = np.select(
        [np.isnan(errors), errors > high, mirrored], [0, 1, 2], 3 + np.round(share * (_SHADES - 1))
    ).astype(np.uint8)
    stops = np.linspace(0, _SHADES - 1, len(_ERROR_COLOURS))
    ramp = np.column_stack([np.interp(range(_SHADES), stops, part) for part in np.transpose(_ERROR_COLOURS)])
    colours = [(0, 0, 0, 0), *((*colour, 255) for colour in (_DEAD, _MIRROR, *ramp))]
    figures = {
        "anchors": str(len(found.ids)),
        "covered": f"{report['coverage']:.1%}",
        "predicted error": report["rms_error"] and f"{report['rms_error']:.3g}{unit}",
        "score": f"{report['score']:.3f}",
    }
    return {
        "anchors": [[name, *at.tolist()] for name, at in found.anchors.items()],
        "errors": image(shades, colours, cells),
        "scale": {"colours": _ERROR_COLOURS, "low": f"{low:g}", "high": f"{high:g}{unit}"},
        "area": rings([found.site.area]),
        "figures": _figures(figures),
    }


def network(survey: Survey, fix: Fix, report: Mapping[str, Any], world: Map | None) -> dict[str, Any]:
    nodes = _some(fix.status != "located", _MOST_NODES)
    number = np.full(len(fix.ids), -1)
    number[nodes] = range(len(nodes))
    kinds = np.where(fix.blocked > 0.5, 2, fix.outliers)
    links = np.flatnonzero((number[survey.pairs] >= 0).all(axis=1))
    links = links[_some(kinds[links] > 0, _MOST_LINKS)]
    counts = report["counts"]
    figures = {
        f"located, of {report['network']['sensors']:,}": f"{counts['located']:,}",
        "median 95% radius": report["radius95"] and f"{report['radius95']['median']:.3g}",
        "RMSE": f"{report['rmse']:.3g}" if "rmse" in report else None,
        "ambiguous": counts["ambiguous"] and f"{counts['ambiguous']:,}",
        "blocked links": counts["blocked"] and f"{counts['blocked']:,}",
        "outliers": f"{counts['outliers']:,}",
    }
    return {
        "ids": [fix.ids[k] for k in nodes],
        "status": fix.status[nodes].tolist(),
        "reasons": [str(reason) for reason in fix.reasons[nodes]],
        "positions": _plain(fix.positions[nodes]),
        "degrees": _degrees(survey.geography, fix.positions[nodes]),
        "alternatives": _plain(fix.alternatives[nodes]),
        "true": _plain(_true_positions(survey, fix)[nodes]),
        "covariance": _plain(fix.covariance[nodes]),
        "radius95": _plain(fix.radius95[nodes]),
        "links": np.column_stack([number[survey.pairs[links]], kinds[links]]).tolist(),
        "isThinned": len(nodes) < len(fix.ids) or len(links) < len(survey.pairs),
        "region": [] if fix.relative else rings([survey.region]),
        # A map in degrees has a frame of its own, so only its floor is shown, as the region.
        "isOnMap": world is not None and world.frame is None and not fix.relative,
        "figures": _figures(figures),
    }


def tracks(log: Recording, tracking: Tracking, world: Map | None) -> dict[str, Any]:
    result, report = tracking.result, tracking.report
    most = _MOST_ROWS // max(len(result.tags), 1) + 2
    radii = [tag["median_radius95"] for tag in report["tags"].values()]
    figures = {
        "tags": str(len(result.tags)),
        "readings": f"{report['readings']:,}",
        "median 95% radius": f"{np.median(radii):.3g} m" if radii else None,
        "RMSE": None if report["rmse"] is None else f"{report['rmse']:.3g} m",
    }
    return {
        "anchors": {
            "ids": result.anchor_ids,
            "positions": _plain(result.anchors),
            "status": result.anchor_status.tolist(),
            "radius95": _plain(result.anchor_radius95),
        },
        "tags": [
            {"id": tag, **_track(found, tracking.true.get(tag), log.frame, most)}
            for tag, found in result.tags.items()
        ],
        "isOnMap": world is not None and not result.relative,
        "figures": _figures(figures),
    }


def _track(found: Track, true: Floats | None, frame: LocalFrame | None, most: int) -> dict[str, Any]:
    rows, readings = _evenly(len(found.times), most), _some(found.outliers, most)
    heard = found.readings.take(readings)
    return {
        "times": _plain(found.times[rows]),
        "positions": _plain(found.positions[rows]),
        "degrees": _degrees(frame, found.positions[rows]),
        "covariance": _plain(found.covariance[rows]),
        "radius95": _plain(found.radius95[rows]),
        "ambiguous": found.ambiguous[rows].tolist(),
        "true": None if true is None else _plain(true[rows]),
        "readings": {
            "times": _plain(heard.times),
            "anchors": heard.anchor.tolist(),
            "outliers": found.outliers[readings].tolist(),
        },
    }


def _true_positions(survey: Survey, fix: Fix) -> Floats:
    """NaN where unknown. The truth is laid over a relative map to fit it."""
    true = in_order(fix.ids, survey.truth or {}, survey.dim)
    reference = np.where(survey.is_anchor[:, None], survey.known, true)
    both = np.isfinite(reference + fix.positions).all(axis=1)
    return superpose(true, reference[both], fix.positions[both]) if fix.relative and both.any() else true


def _degrees(frame: LocalFrame | None, positions: Floats) -> Any:
    return frame and _plain(frame.to_geographic(positions)[:, :2])


def _evenly(count: int, most: int) -> Ints:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.int64)


def _some(is_notable: Any, most: int) -> Ints:
    """At most so many indices, in order. The notable ones may take up to half, and more if there is room."""
    notable, rest = np.flatnonzero(is_notable), np.flatnonzero(~is_notable)
    notable = notable[_evenly(len(notable), max(most // 2, most - len(rest)))]
    return np.sort(np.r_[notable, rest[_evenly(len(rest), most - len(notable))]])


def _plain(values: ArrayLike) -> Any:
    """JSON has no NaN."""
    numbers = np.asarray(values, dtype=float)
    cells = numbers.astype(object)
    cells[~np.isfinite(numbers)] = None
    return cells.tolist()


def _figures(figures: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The first four that have a value."""
    return [(label, text) for label, text in figures.items() if text][:4]


def _unit(units: str | None) -> str:
    return f" {units}" if units and len(units) <= 2 else ""  # the summary has room for a longer one
