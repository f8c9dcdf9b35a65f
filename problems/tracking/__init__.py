"""Tags that move: time-stamped readings in; tracks, and how far to trust them, out.

Each tag is solved by itself, on `problems.estimation`, and again with the calibration that all tags show.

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
5. The calibration and the correlated error are estimated from blocks of a few rounds of readings, each with
   a free shift of the tag. The track is fitted again until they settle. Correlated errors also lower the
   readings' weight against the motion.
6. Each stretch is weighed against its mirror image, and the region then holds the track in. A region that
   most of the track misses by over a tenth of a range is ignored, with a warning.
7. Odometry adds a heading to each knot. Its scales, its drift and the tag's place on the robot are estimated.

A relative map takes its size from the ranges, or from the odometry if the two differ by over 3%. With a known
tag height, surveyed anchors are taken to hang above the tag. A truth is aligned to a relative map before it
is scored, and the RMSE is horizontal if the height is known.

The live tracker runs twelve robust Kalman filters, from stiff to agile, and weighs them by how well they
predict. Now and then it makes a fix from the latest readings alone, and restarts there if the tag is clearly
elsewhere. It learns the calibration from its own past, and the evidence of old places fades.
"""

from problems.tracking.live.tracker import Tracker
from problems.tracking.log import Log
from problems.tracking.solve import Track, Tracks, track

__all__ = ["Log", "Track", "Tracker", "Tracks", "track"]
