"""Tags that move: time-stamped readings in; tracks, and how far to trust them, out.

Each tag is solved by itself, on `problems.estimation`.

1. Knots lie one round of readings apart, each with a position and a velocity. The acceleration between them
   is white noise, so each reading is compared with a cubic at its own time, and the matrix is banded. A log
   of over 200,000 readings gets up to four times fewer knots, if a sample from its middle moves smoothly
   enough.
2. The start is a robust fix from every few readings, tried from all sides of the anchors. Viterbi's algorithm
   chains the minima that combine a good fit with short steps. For a survey, `localize` first maps the anchors
   together with some moments of the track.
3. The loss is Cauchy's, and lets go of a long range sooner than of a short one.
4. Noise levels come from variance components: each kind of factor's squared residuals over its share of the
   redundancy. That gives each link's noise, the acceleration stretch by stretch, and the odometry's noise.
5. Lasting errors are measured by the residuals' correlation within the smoother's window. They lower the
   readings' weight, and are carried through the fit into the radius.
6. An offset or a scale is kept only if a lasting error on each link could not explain it.
7. Odometry adds a heading to each knot. Its scales, its drift and the tag's place on the robot are estimated.

A relative map takes its size from the ranges, or from the odometry if the two differ by over 3%. With a known
tag height, surveyed anchors are taken to hang above the tag. A truth is aligned to a relative map before it
is scored, and the RMSE is horizontal if the height is known.

The live tracker runs twelve robust Kalman filters, from stiff to agile, and weighs them by how well they
predict. Now and then it makes a fix from the latest readings alone, and restarts there if the tag is clearly
elsewhere. It learns a range offset only in part, and one of metres slowly.
"""

from problems.tracking.live.tracker import Tracker
from problems.tracking.log import Log
from problems.tracking.solve import Track, Tracks, track

__all__ = ["Log", "Track", "Tracker", "Tracks", "track"]
