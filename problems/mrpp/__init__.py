"""Mobile robot path planning: the exact shortest route, and a smooth path along it that is proved clear.

The lower bound is the exact shortest route through the via points, less their tolerances. With a turn radius
and both headings, it is the Dubins or Reeds-Shepp length if that is longer. The gap is infinite for a loop
back to the start whose bound is zero.

A stage's cost is its length, with the robot's costs of reversing and stopping. Where a margin is not kept,
each unit of length costs up to 4 more. A spline gives up about 0.04% of length to round its corners, or 0.4%
where headings or via points force turns and no turn radius is set. With none of those, its curvature is at
most 2 / robot radius. `max_curvature` is within 0.01% of the true peak.

The optimizer moves a few free poses in a window of the manoeuvre, not the spline's control points, so every
candidate keeps the turn radius. Its default budget is 500 evaluations with no limits, and otherwise 2,000 a
window, up to 40,000. That falls to 8,000 with a margin on a very long path, 10,000 for a footprint or in
reverse, and 1,000 with turns on the spot. The manoeuvre from before that search is smoothed too, and the
better spline is kept. The same seed gives the same path, unless a time limit ends the search.

The proof is in floating point, to twice the world's tolerance. That is a billionth of the world's size, or 32
steps of a float where that is more: 3e-8 at a northing of 5,400,000. A gap less than two tolerances wider
than the robot may count as closed. Where two routes differ by less than a few tolerances for each turn,
either may be returned. An end at the very point where two obstacles meet is left by whichever side is
shorter.

A blocked via point or goal is accepted if a free one lies within its tolerance; headings stay exact. Of
crowded via points with a tolerance, the search uses one every two turn radii, and the spline is then brought
within the tolerance of all. Their headings are left free, with a warning.
"""

from problems.floor.grid import Grid
from problems.floor.world import World
from problems.mrpp.errors import NoPath
from problems.mrpp.planner import Planner
from problems.mrpp.robot import Robot
from problems.mrpp.trajectory.path import Path

__all__ = ["Grid", "NoPath", "Path", "Planner", "Robot", "World"]
