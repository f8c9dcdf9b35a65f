"""Where anchors should hang, and how well a tag can then be located across the floor.

With u the unit vectors from a point to the n anchors that it hears, its dilution of precision is
`sqrt(trace(inverse(sum of u u')))`, which is at least `2 / sqrt(n)`. A mirror image fits if those anchors lie
so nearly in a line that a second position, over three predicted errors away, misses the ranges by less than 6
sigmas in all.

The search picks from a few thousand places, on walls and across the floor, and scores layouts on as many
random points. A fan of 4,096 rays from each place settles which points it sees. The figures that are reported
come from exact lines of sight at 60,000 other points.

The score alone would accept mirror images, so the search adds 0.5 for each point that is not covered. For a
target error it adds up to 10, grows quick layouts (greedy, with swaps) until one suffices, and then runs the
whole search on ever fewer anchors. The curve of coverage against count shows both kinds of layout.

The optimizer's budget is 2,000 evaluations an anchor, and at most 32,000. Alone, in the direct strategy, it
moves all anchors at once and has 5,000 for each, up to 100,000. No budget is in seconds, so on one machine a
seed fixes the result. At most 500 anchors are placed at once.

A request fails with fewer than three anchors, a coverage below 1%, or a target out of reach. The best layout
is still returned, and a warning gives the cause. For a count below three that is the best layout of three,
and for a short radio range the warning names the least range that could do.
"""

from problems.placement.result import Placement
from problems.placement.site import Site
from problems.placement.solve import evaluate_anchors, place_anchors

__all__ = ["Placement", "Site", "evaluate_anchors", "place_anchors"]
