"""A log with what only scenarios know of it: where it came from, and where the tags really were."""

from pathlib import Path

from optim.arrays import Floats
from problems.tracking import Log
from scenarios.geography import LocalFrame


class Recording(Log):
    """A `Log` that was read or simulated. The solver never looks at these attributes.

    Attributes:
        truth: for each tag that has one, rows of time, x, y and perhaps z, in time order.
        sources: the files that it was read from.
        frame: what turned latitude and longitude into metres, if the anchors had them.
        scale: what the ranges have been divided by, as the anchors' file stated.
    """

    truth: dict[str, Floats] | None = None
    sources: tuple[Path, ...] = ()
    frame: LocalFrame | None = None
    scale: float = 1.0
