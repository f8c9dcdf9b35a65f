"""The files of a placement: anchors, areas and routes on a map, and the dead zones.

Anchors and mounts are tables of `id,x,y[,z]`, and a z of their own overrides `--anchor-height`. New anchors
take the ids of their mounts. On a map in degrees, all of these files are in latitude and longitude.

An anchor that is drawn on or in a wall sees from the wall's nearest face. One deeper than 2% of the floor's
size (the root of its area) is heard nowhere, and a warning names it. New anchors keep 0.2% of that size from
the walls.

With `--area`, rooms behind closed doors count too, and anchors may hang outside the area. A map with no outer
wall ends at the box round its obstacles and that area.

The dead zones are a Nav2 keepout mask, or GeoJSON for a map in degrees; both have `format_version` 1. They
mark the floor that is not covered, also outside the area that counts. Free regions that do not count at all
are not marked.
"""

import json
from typing import Any

import numpy as np
import shapely

from optim.arrays import Floats
from problems.floor.grid import Grid
from problems.placement import Placement
from scenarios.maps import Map, load_map
from scenarios.maps.floor import cell_outline
from scenarios.maps.model import blaming
from scenarios.networks.places import read_places
from scenarios.output import OutputFolder
from scenarios.tables import Column, read_table
from scenarios.text import FilePath

DEAD_ZONES_VERSION = 1


def read_anchors(path: FilePath, world: Map) -> dict[str, Floats]:
    """Anchors by id, in the map's frame. Warnings join `world.warnings`, here and below."""
    places = read_places(path, None, None, world.warnings)
    if places.geographic != (world.frame is not None):
        wanted = "x and y" if places.geographic else "latitude and longitude"
        raise ValueError(f"{path}: the map is in {wanted}, and these points are not; give them in the map's")
    if not places.geographic:
        return places.by_id()
    with blaming(str(path)):
        return {name: np.array([*world.place(at[1::-1]), *at[2:]]) for name, at in places.by_id().items()}


def read_area(path: FilePath, world: Map) -> shapely.Geometry:
    """The polygons of a GeoJSON or WKT file, in the map's frame."""
    if not str(path).lower().removesuffix(".gz").endswith((".geojson", ".json", ".wkt")):
        raise ValueError(f"{path}: an area is four numbers, or polygons in a .geojson or .wkt file")
    drawing = load_map(path, coordinates="planar" if world.frame is None else "lonlat", free_space=True)
    world.warnings += drawing.warnings
    if (ours := world.frame) is None or (theirs := drawing.frame) is None:
        return drawing.boundary
    return shapely.transform(drawing.boundary, lambda points: ours.to_metres(theirs.to_degrees(points)))


def read_route(path: FilePath, world: Map) -> Floats:
    """The x and y of a table, such as a planned path; on a map in degrees, its longitude and latitude."""
    if world.frame is None:
        table = read_table(path, [Column("x", ("east", "easting")), Column("y", ("north", "northing"))])
        route = np.column_stack([table.lengths("x"), table.lengths("y")])
    else:
        table = read_table(path, [Column("longitude", ("lon", "lng")), Column("latitude", ("lat",))])
        degrees = zip(table.numbers("longitude"), table.numbers("latitude"), strict=True)
        with blaming(str(path)):
            route = np.array([world.place(point) for point in degrees])
    world.warnings += table.warnings
    return route


def anchor_table(world: Map, placement: Placement) -> tuple[list[str], list[list[Any]]]:
    """The header and rows of an anchors file."""
    points, header = np.array(list(placement.anchors.values())), ["x", "y", "z"]
    if world.frame is not None:
        points[:, :2], header = world.frame.to_degrees(points[:, :2])[:, ::-1], ["latitude", "longitude", "z"]
    rows = [[name, *point] for name, point in zip(placement.ids, points.tolist(), strict=True)]
    return ["id", *header[: points.shape[1]]], rows


def write_dead_zones(out: OutputFolder, stem: str, world: Map, zones: Grid) -> None:
    """A Nav2 keepout mask, as YAML and an image. A map in degrees has no frame for it: GeoJSON."""
    if (frame := world.frame) is not None:
        cells = shapely.get_parts(shapely.simplify(cell_outline(zones.blocked), 0))
        polygons = shapely.transform(cells, lambda points: frame.to_degrees(zones.to_world(points)))
        features = [
            {"type": "Feature", "properties": {}, "geometry": polygon.__geo_interface__}
            for polygon in shapely.orient_polygons(polygons)
        ]
        document = {"type": "FeatureCollection", "format_version": DEAD_ZONES_VERSION, "features": features}
        out.write_text(f"{stem}.geojson", json.dumps(document) + "\n")
        return
    pixels = np.where(zones.blocked[::-1], 0, 254).astype(np.uint8)
    with out.file(f"{stem}.pgm") as path:
        path.write_bytes(b"P5\n%d %d\n255\n" % pixels.shape[::-1] + pixels.tobytes())
    # Fixed-point numbers, because YAML 1.1 reads 1e-05 as text.
    side, x, y = (
        np.format_float_positional(number, trim="0") for number in (zones.resolution, *zones.origin)
    )
    out.write_text(
        f"{stem}.yaml",
        f"# Black is where a tag cannot be located well enough.\nformat_version: {DEAD_ZONES_VERSION}\n"
        f"image: {stem}.pgm\nmode: trinary\nresolution: {side}\norigin: [{x}, {y}, 0.0]\nnegate: 0\n"
        "occupied_thresh: 0.65\nfree_thresh: 0.196\n",
    )
