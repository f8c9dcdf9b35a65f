"""A rectangle or a floor plan as the region of a network or a log, in its anchors' coordinates."""

from collections.abc import Sequence

import shapely

from optim.messages import Message
from scenarios.geography import LocalFrame
from scenarios.maps import Map
from scenarios.maps.floor import floor_region


def area_region(frame: LocalFrame | None, corners: Sequence[float]) -> shapely.Geometry:
    """`corners` are xmin, ymin, xmax, ymax; longitudes and latitudes if the anchors are."""
    left, low, right, high = corners
    if not (left < right and low < high):
        given = " ".join(f"{value:g}" for value in corners)
        raise ValueError(
            Message.either(f"the area {given} is empty; {{}} is XMIN YMIN XMAX YMAX", "it", "--area")
        )
    box = shapely.box(left, low, right, high)
    if frame is None:
        return box
    if max(abs(low), abs(high)) > 90 or max(abs(left), abs(right)) > 360:
        raise ValueError(
            "the anchors are latitudes and longitudes, so give the area in degrees, longitude first"
        )
    return _from_degrees(frame, box)


def map_region(frame: LocalFrame | None, world: Map, warnings: list[str]) -> shapely.Geometry:
    """The map's floor. What the map's reader had to say joins `warnings`."""
    if (world.frame is None) != (frame is None):
        kinds = ("map is", "anchors are") if world.frame else ("anchors are", "map is")
        raise ValueError("the {} in latitude and longitude, but the {} not; use one kind".format(*kinds))
    warnings += world.warnings
    if world.units == "cells":
        warnings.append("the map has no scale, so its cells are taken as the unit of the anchors")
    floor = floor_region(world)
    return (
        floor
        if world.frame is None
        else _from_degrees(frame, shapely.transform(floor, world.frame.to_degrees))
    )


def _from_degrees(frame: LocalFrame | None, shape: shapely.Geometry) -> shapely.Geometry:
    assert frame is not None
    return shapely.transform(shape, lambda points: frame.to_local(points[:, ::-1]))
