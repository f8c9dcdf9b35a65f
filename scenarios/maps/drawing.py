"""The shapes of a GeoJSON or WKT file, and how they become a map.

- A polygon is an obstacle, and its holes are free. With the property `"role": "boundary"`, it is the area to
  stay within.
- A line is a wall as thick as its `width` property, or else a millionth of the map's extent.
- A point with a `radius` property is a circle. With `"role": "start"` or `"role": "goal"`, it is the map's
  own start or goal. Other points are left out with a warning.

`kind`, `type` or `name` may stand for `role`. Heights and measures are dropped. An outline that crosses
itself is repaired to all the area that it winds around, with a warning.

A WKT file holds any number of geometries, and `#` starts a comment between them. Curves such as
`CIRCULARSTRING` are refused: export them as straight segments.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from optim.arrays import Floats
from optim.messages import Message, composed
from problems.checks import LARGEST_COORDINATE
from scenarios.geography import AffineFrame
from scenarios.maps import degrees, systems
from scenarios.maps.model import Map, blaming, check_vertices, shown

_SETTLES_IT = Message.either(
    "{} settles it", "coordinates='planar' or 'lonlat'", "--coordinates planar or lonlat"
)
_WEB_MERCATOR = re.compile(r"\b(3857|900913|102100)$")
_THIN_WALL = 1e-6  # of the map's extent


@dataclass
class Drawing:
    """Shapes in a file's own coordinates. `system` is the name that the file gives those, if any."""

    path: Path
    format: str
    system: str = ""
    crs: Any = None
    areas: list[shapely.Geometry] = field(default_factory=list)
    boundaries: list[shapely.Geometry] = field(default_factory=list)
    walls: list[tuple[shapely.Geometry, float | None]] = field(default_factory=list)  # each with its width
    discs: list[tuple[shapely.Geometry, float]] = field(default_factory=list)  # each with its radius
    ends: dict[str, shapely.Geometry] = field(default_factory=dict)
    bare_points: list[shapely.Geometry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def add(
        self,
        shape: shapely.Geometry,
        *,
        role: str | None = None,
        radius: float | None = None,
        width: float | None = None,
    ) -> None:
        """Sort a shape by its kind and its role: "boundary", "start", "goal" or None for an obstacle."""
        if shape.is_empty:
            return
        if isinstance(shape, shapely.geometry.base.BaseMultipartGeometry):
            for part in shape.geoms:
                self.add(part, role=role, radius=radius, width=width)
        elif isinstance(shape, shapely.Polygon):
            (self.boundaries if role == "boundary" else self.areas).append(shape)
        elif isinstance(shape, shapely.LineString):
            self.walls.append((shape, width))
        elif not isinstance(shape, shapely.Point):
            raise ValueError(f"a {shape.geom_type} is not read; export curves as straight segments")
        elif role in ("start", "goal"):
            if self.ends.setdefault(role, shape) is not shape:
                raise ValueError(f"this is a second {role}; keep one")
        elif radius is None:
            self.bare_points.append(shape)
        else:
            self.discs.append((shape, radius))

    def to_map(self, coordinates: str | None, free_space: bool) -> Map:
        """Build the map. With `free_space`, the polygons are where the robot may go."""
        sized = [shape for shape, _ in (*self.walls, *self.discs)]
        shapes = [*self.areas, *self.boundaries, *sized]
        points = shapely.get_coordinates([*shapes, *self.ends.values()])
        check_vertices(self.path, len(points))
        with blaming(self.path):
            if not shapes:
                raise ValueError("it has no obstacle and no boundary; draw obstacles as polygons")
            if not (np.abs(points) <= LARGEST_COORDINATE).all():
                raise ValueError(f"coordinates must be finite and at most {LARGEST_COORDINATE:g} in size")
            if free_space and (self.boundaries or not self.areas):
                text = "{} needs polygons, and none marked as the boundary; leave it out"
                raise ValueError(Message.either(text, "free_space", "--free-space"))
            if self.bare_points:
                self._warn(f"points with no radius are no obstacles; {len(self.bare_points):,} left out")
            return self._build(self._frame(points, coordinates), points, free_space)

    def _build(self, frame: AffineFrame | None, points: Floats, free_space: bool) -> Map:
        project = np.asarray if frame is None else frame.to_metres

        def placed(shapes: list[shapely.Geometry]) -> list[shapely.Geometry]:
            return list(shapely.transform(np.array(shapes, dtype=object), project))

        areas, boundaries = ([], self.areas) if free_space else (self.areas, self.boundaries)
        thin = _THIN_WALL * float(np.ptp(project(points), axis=0).max())
        lines = placed([line for line, _ in self.walls])
        walls = shapely.buffer(
            lines, [(width or thin) / 2 for _, width in self.walls], cap_style="square", join_style="mitre"
        )
        if bare := sum(width is None for _, width in self.walls):
            self._warn(f"lines with no width were read as walls {thin:.1g} thick; there are {bare:,}")
        centres = project(shapely.get_coordinates([centre for centre, _ in self.discs]))
        ends = {role: project(shapely.get_coordinates(point))[0] for role, point in self.ends.items()}
        return Map(
            np.column_stack([centres, [radius for _, radius in self.discs]]),
            [*placed(areas), *walls],
            shapely.GeometryCollection(placed(boundaries)) if boundaries else None,
            name=self.path.name,
            format=self.format,
            start=ends.get("start"),
            goal=ends.get("goal"),
            units=None if frame is None else "m",
            frame=frame,
            crs=self.crs,
            files=[self.path],
            warnings=self.warnings,
        )

    def _frame(self, points: Floats, coordinates: str | None) -> AffineFrame | None:
        """The projection, if the map is in degrees. A guess either way is reported."""
        possible = degrees.could_be_degrees(points)
        if coordinates is None and self.system:
            coordinates = self._declared(points)
        if _WEB_MERCATOR.search(self.system):
            self._warn("Web Mercator stretches lengths by 1 / cos(latitude); export it in degrees or UTM")
        if coordinates == "lonlat" or (coordinates is None and degrees.look_like_degrees(points)):
            frame = degrees.frame_for(points)
            if coordinates is None:
                self._warn("read as longitude and latitude; ", _SETTLES_IT)
            if (error := frame.scale_error(points)) > 1e-3:
                self._warn(f"the map is taken as flat, so lengths at its edges are off by up to {error:.1%}")
            return frame
        if coordinates is None and possible and (self.format == "geojson" or degrees.finely_written(points)):
            self._warn("read as plane coordinates, not degrees; ", _SETTLES_IT)
        return None

    def _declared(self, points: Floats) -> str | None:
        """What the named system makes of the numbers: "lonlat", "planar", or None if it is of no help."""
        geographic = systems.in_degrees(self.system)
        if geographic and (degrees.could_be_degrees(points) or degrees.could_be_degrees_east(points)):
            return "lonlat"
        if geographic:
            cause = "its system is in degrees, but its numbers are no (longitude, latitude), so they were"
            self._warn(cause, " read as plane coordinates; if the latitude comes first, swap them")
            return "planar"
        if geographic is None and degrees.could_be_degrees(points):
            self._warn(f"the system {shown(self.system)} is not known, so its numbers decide how it is read")
        return None

    def _warn(self, *parts: str) -> None:
        self.warnings.append(composed(f"{self.path}: ", *parts))
