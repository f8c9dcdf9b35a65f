"""Sensor network localization: ranges and anchors in; positions, and how far to trust them, out.

A reading is modelled as `scale * distance ** power + offset`, plus the two nodes' biases and noise. Unless it
is given, each part is chosen from the data:

- Repeats become one link: their mean, in decibels for signal strengths, with wild ones pulled in. A link
  whose repeats disagree unusually counts for less.
- The noise is additive; or relative, if residuals clearly grow with distance; or log-normal, for signal
  strengths or if that is clearly likelier. Relative noise is weighted by the fitted distance, not the
  measured one.
- Its level comes from the residuals, and is never below stated sigmas. The readings that fall short give the
  level if that is smaller, because a blocked path only lengthens a range.
- The loss is squared where that is shown to be enough, and otherwise the mixture below.
- An offset is estimated if a t test finds it significant at the 1% level. Choosing a loss or an offset takes
  three links more than there are unknowns.
- Node biases are random effects, kept if the restricted likelihood shows them.

In the mixture, a clear link has a normal error, and a blocked one an exponential excess too. A wild one has a
Cauchy error of either sign. Their shares and sizes are sampled with the positions, and `model.blocked_share`
and `model.blocked_excess` report two of them. Links whose repeats scatter more, or whose stated sigma is
larger, are likelier to be blocked, as far as the data bears that out.

- The position is the geometric median of the likeliest cluster of samples; with signal strengths, the mean of
  all.
- A sample lies elsewhere if it is beyond twice that cluster's radius, and a tenth of the typical range. The
  alternative is the densest cluster of such samples.
- The radius holds 95% of the samples. It is widened by a quarter of the blocked share, because one wall
  blocks several links and the model does not know that.
- Without a region, a place inside the anchors' convex hull counts four times as much as one outside, which
  leaves a tie ambiguous. With signal strengths, sensors are also taken to lie around the anchors.
- Up to 60 unknowns, as many as 7 chains run at different temperatures, and jump to the whole map's mirror
  image. A larger network gets one chain, and its groups' second placements are reported unweighed.
  Above 4,000 links, errors that span the network are added from the first-order covariance.
- There is no sampling if the residuals look normal, and there are 100 spare links or they match a stated
  sigma. Nor is there for exact ranges, with no spare link, or if another loss is chosen.
- Where every sensor hears only anchors, the seed changes nothing. Up to 20 spare links, the posterior is
  integrated over each sensor's position and a fixed set of noise levels. With more, or with a scale, a path
  loss or node biases to estimate, the sampler runs on a fixed stream of numbers.

Nodes are solved in the order of their ids, so the order of a file's rows changes nothing.

Restarts and searches are skipped for the sensors that trilateration proves to have one place. The closer the
fit, the more it proves: with 0.1% noise most sensors, and with 1% few.

Without sampling, a node's covariance is its block of the inverse information matrix. Walls make the errors of
signal strengths alike on links that leave a node the same way. The fit takes that for a move, and no residual
shows it, so their radii allow for half a link's variance again, shared in that way.

The hybrid's optimizer spends at most 300,000 evaluations by default. The direct strategy spends 1,000,000, in
the anchors' bounding box, widened where sensors must lie outside it.
"""

from problems.readings.strength import PathLoss
from problems.snl.assess.result import Fix
from problems.snl.data.frame import Frame
from problems.snl.data.network import Network
from problems.snl.solve import localize

__all__ = ["Fix", "Frame", "Network", "PathLoss", "localize"]
