"""The instance files of SFSDP (Kim, Kojima, Waki and Yamashita, ACM TOMS Algorithm 920).

They must be saved with MATLAB's `-v6` or `-v7`. Nodes are numbered from 1.

- `distanceMatrix0` has a row for each sensor, and a column for each sensor and then each anchor. It holds the
  readings, and 0 where there is none.
- `xMatrix0` has a row for each dimension. Its columns are the sensors' true positions, if known, and then the
  anchors. It is empty for a relative map, whose dimension is then `sDim`.

These files cap the links of each sensor, so do not give `--radio-range` with them.
"""

import numpy as np

from problems.readings.anchors import LARGEST
from scenarios.networks.matfile import Matrix, read_matrices
from scenarios.networks.measurements import Places, Readings
from scenarios.text import FilePath

_POSITIONS, _DISTANCES = "xMatrix0", "distanceMatrix0"
_SENSORS, _ANCHORS = "noOfSensors", "noOfAnchors"
_DIMENSION = "sDim"


def read_sfsdp(path: FilePath) -> tuple[Readings, Places, Places | None]:
    """The readings, the anchors and, if the file has them, the true positions. Ids count from 1."""
    found = read_matrices(path, (_POSITIONS, _DISTANCES, _SENSORS, _ANCHORS, _DIMENSION))
    for name in (_POSITIONS, _DISTANCES):
        if name not in found:
            raise ValueError(f"{path}: no variable {name}; an SFSDP file holds {_POSITIONS} and {_DISTANCES}")
    positions, distances = found[_POSITIONS], found[_DISTANCES]
    sensors, nodes = _sizes(path, found)
    dim, given = positions.shape
    if not dim * given and sensors == nodes:  # neither anchors nor a truth
        dim, given = 3 if _DIMENSION in found and found[_DIMENSION].values.sum() == 3 else 2, 0
    if dim not in (2, 3) or given not in (nodes, nodes - sensors):
        raise ValueError(
            f"{path}: {_POSITIONS} is {dim} x {given}; it needs 2 or 3 rows, and a column for each of the "
            f"{nodes - sensors} anchors or of all {nodes} nodes"
        )
    points = positions.dense().T.reshape(given, dim)
    if not (np.abs(points) < LARGEST).all():
        raise ValueError(f"{path}: {_POSITIONS} holds a value that is not a finite coordinate")
    ids = [str(number + 1) for number in range(nodes)]
    readings = Readings(ids, np.column_stack([distances.rows, distances.columns]), distances.values)
    anchors = Places(ids[sensors:], points[given - (nodes - sensors) :])
    return readings, anchors, Places(ids[:sensors], points[:sensors]) if given == nodes else None


def _sizes(path: FilePath, found: dict[str, Matrix]) -> tuple[int, int]:
    """The numbers of sensors and of all nodes. The matrix has a row for each sensor, or for each node."""
    rows, nodes = found[_DISTANCES].shape
    counts = {
        name: float(found[name].values.sum())
        for name in (_SENSORS, _ANCHORS)
        if name in found and found[name].shape == (1, 1)
    }
    sensors = counts.get(_SENSORS, nodes - counts.get(_ANCHORS, nodes - rows))
    fits = 0 < sensors <= nodes and sensors % 1 == 0 and rows in (sensors, nodes)
    if not fits or counts.get(_ANCHORS, nodes - sensors) != nodes - sensors:
        raise ValueError(
            f"{path}: {_DISTANCES} is {rows} x {nodes}, but must be {_SENSORS} x ({_SENSORS} + {_ANCHORS})"
        )
    return int(sensors), nodes
