"""Place anchors on a site, or score those that hang there."""

import math

import numpy as np

from optim.arrays import Floats, Ints, Progress
from optim.checks import whole_number
from optim.driver import best_of_batches
from optim.messages import Message, composed
from optim.methods import resolve
from optim.space import Algorithm
from problems.placement.candidates import Candidates, checked_count
from problems.placement.dilution import FEWEST, Loss
from problems.placement.direct import LayoutCost
from problems.placement.fewest import CountSearch
from problems.placement.result import Placement, placed
from problems.placement.search import Search, refined
from problems.placement.site import Site, positive

# The optimizer's budget for each anchor, and in all. A target needs several searches, so each gets less.
_EVALS = {"hybrid": 2000, "direct": 5000, "target": 1000}
_MOST_EVALS = {"hybrid": 32_000, "direct": 100_000, "target": 20_000}
# The score takes no notice of mirror images, and would as soon hang two anchors side by side. This much loss
# for a point that is not covered removes most of them, for about half a percent of score.
_UNCOVERED = 0.5
_NOTHING = 0.01  # a coverage below this serves nobody


def place_anchors(
    site: Site,
    count: int | None = None,
    *,
    target_error: float | None = None,
    coverage: float = 0.95,
    max_count: int = 100,
    seed: int = 0,
    optimizer: str | Algorithm = "ceo",
    strategy: str = "hybrid",
    max_evals: int | None = None,
    progress: Progress | None = None,
) -> Placement:
    """Place `count` anchors beside the fixed ones, or the fewest that meet `target_error`.

    >>> from problems.floor.world import World
    >>> room = Site(World(boundary=(0, 0, 8, 6)), sigma=0.1)
    >>> placement = place_anchors(room, 4, max_evals=500)
    >>> len(placement.anchors), round(placement.score, 1), round(placement.coverage, 2)
    (4, 1.0, 1.0)

    Args:
        target_error: the predicted error to meet, over the share `coverage` of the area that matters.
        max_count: the most new anchors that a target may take.
        optimizer: a name in `optim.METHODS`, or your own algorithm.
        strategy: "hybrid", or "direct": the optimizer alone on the score, which needs a `count`.
        max_evals: the optimizer's budget; with a target, for each count that is searched.
        progress: called with (stage, done, total).

    Raises:
        ValueError: for a bad argument. A request that cannot be met is no error: see `Placement.met`.
    """
    resolve(optimizer)
    if strategy not in ("hybrid", "direct"):
        raise ValueError(f"unknown strategy {strategy!r}; choose from hybrid, direct")
    if (count is None) == (target_error is None):
        raise ValueError("give either count or target_error")
    budget = None if max_evals is None else whole_number("max_evals", max_evals)
    rng, report = np.random.default_rng(whole_number("seed", seed, minimum=0)), progress or (lambda *_: None)
    kind = strategy if target_error is None else "target"

    def evals(count: int) -> int:
        return budget or min(_EVALS[kind] * count, _MOST_EVALS[kind])

    def improve(search: Search, layout: Ints) -> Ints:
        stage, total = f"placing {len(layout)} anchors", evals(len(layout))
        return search.optimized(layout, optimizer, total, lambda done: report(stage, done, total))

    if target_error is not None:
        if strategy == "direct":
            raise ValueError(Message.either("the direct strategy needs {}", "count", "--count"))
        if not 0 < coverage <= 1:
            raise ValueError(f"the coverage is a share above 0 and at most 1, such as 0.95, not {coverage}")
        error, most = positive(target_error, "target_error"), checked_count("max_count", max_count, FEWEST)
        counts = CountSearch(site, error, coverage, most, improve, rng, report)
        found = counts.run()
        found.curve, found.evaluations = dict(sorted(counts.curve.items())), counts.evaluations
        return found if found.coverage >= coverage else _unmet(found, _why_missed(found, coverage, most))

    asked = checked_count("count", count, 0)
    count = max(asked, FEWEST - len(site.fixed))
    if count == 0:
        return evaluate_anchors(site)
    if strategy == "direct":
        cost = LayoutCost(site, count, seed)
        candidates, total = cost.candidates, evals(count)

        def reported(x: Floats) -> Floats:
            report(f"placing {count} anchors", candidates.evaluations, total)
            return cost(x)

        anchors = cost.positions(best_of_batches(reported, cost.bounds, optimizer, total, rng)[0])
    else:
        report("casting sight lines", 0, 1)
        candidates = Candidates.spread(site, count, rng)
        candidates.check_room(count)
        search, layout = Search(candidates, Loss(uncovered=_UNCOVERED), rng), np.zeros(0, dtype=np.int64)
        for done in range(count):
            report("adding anchors", done, count)
            layout = search.resized(layout, done + 1)
        anchors = refined(site, candidates.places[improve(search, layout)], search.loss, rng)
    found = placed(site, anchors)
    found.evaluations = candidates.evaluations
    if asked < count:
        why = f"{asked + len(site.fixed)} anchors locate nothing, as a position needs ranges to {FEWEST}"
        found = _unmet(found, f"{why}; this is the best layout of {FEWEST}")
    return _judged(found)


def evaluate_anchors(site: Site) -> Placement:
    """Score the site's fixed anchors alone.

    >>> from problems.floor.world import World
    >>> corners = {"A": (0, 0), "B": (8, 0), "C": (8, 8), "D": (0, 8)}
    >>> placement = evaluate_anchors(Site(World(boundary=(0, 0, 8, 8)), fixed=corners))
    >>> placement.predict([(4, 4)]).error.round(3)
    array([0.1])
    """
    if not site.fixed_ids:
        raise ValueError("the site has no fixed anchors to evaluate")
    found = placed(site, np.zeros((0, 3)))
    if len(found.ids) < FEWEST:
        return _unmet(
            found, f"{len(found.ids)} anchors locate nothing, as a position needs ranges to {FEWEST}"
        )
    return _judged(found)


def _unmet(placement: Placement, why: str) -> Placement:
    placement.met = False
    placement.warnings.append(why)
    return placement


def _judged(placement: Placement) -> Placement:
    if placement.coverage >= _NOTHING:
        return placement
    text = f"next to nothing can be located: the coverage is {placement.coverage:.2%}. "
    return _unmet(placement, composed(text, _cause(placement)))


def _why_missed(placement: Placement, coverage: float, most: int) -> Message:
    site, new = placement.site, len(placement.ids) - len(placement.site.fixed)
    text = (
        f"the target is not met: the best layout found, with {new} new anchors, has an error of at most "
        f"{placement.error_limit:g} over {placement.coverage:.1%} of the area, not {coverage:.1%}. "
    )
    if math.isfinite(error := placement.error_over(coverage)):
        text += f"Over {coverage:.1%} it meets {error:.3g}. "
    # With n anchors heard, the dilution is at least 2 / sqrt(n).
    if (needed := (2 * site.sigma / placement.error_limit) ** 2) > len(placement.ids):
        cause = (
            f"With ranges good to {site.sigma:g}, each point would have to hear {np.ceil(needed):.6g} anchors"
        )
    elif _range_is_short(placement, coverage):
        cause = _cause(placement)
    elif new < most:
        cause = "Every place where an anchor may hang is taken"
    else:
        cause = Message.either("Ask for less, or raise {}", "max_count", "--max-count")
    return composed(text, cause)


def _least_range(placement: Placement) -> float:
    """The range at which the anchors' discs add up to three times the area."""
    across = math.sqrt(FEWEST * placement.site.wanted.area / math.pi / len(placement.ids))
    return math.hypot(across, np.abs(placement.positions[:, 2] - placement.site.tag_height).min())


def _range_is_short(placement: Placement, share: float = 1.0) -> bool:
    return placement.site.radio_range < _least_range(placement) * math.sqrt(share)


def _cause(placement: Placement) -> str:
    if _range_is_short(placement):
        text = (
            f"Even with no walls, {len(placement.ids)} anchors need a range of {_least_range(placement):.3g} "
            f"or more to cover it all, not {placement.site.radio_range:g}; check the map's units, and {{}}"
        )
        return Message.either(text, "radio_range", "--radio-range")
    if placement.sample.mirrored.mean() > _NOTHING:
        return "The anchors that are heard lie nearly in a line, or close together"
    return "Too few points see three anchors from different sides"
