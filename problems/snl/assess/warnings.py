"""Warnings about a result, each with what to do about it."""

from collections.abc import Iterator, Sequence

import numpy as np

from optim.arrays import Ints, Mask
from optim.messages import Message, listed
from problems.geometry import typical
from problems.readings.mirror import Geometry
from problems.readings.strength import PathLoss
from problems.snl.assess.result import Fix, Reason
from problems.snl.data.frame import Frame
from problems.snl.data.gauge import ROLES, Gauge
from problems.snl.data.network import Network
from problems.snl.ranges.calibration import UNCHECKED, Choices, least_sigma
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.noise_tests import crowded_outliers, has_wide_noise
from problems.snl.ranges.random_effects import AnchorDoubt

ROLE_TEXT = {
    "origin": "{} at the origin",
    "x_axis": "{} along +x",
    "left": "{} to the left of the axis",
    "above": "{} above the plane",
}
FAR_BEYOND_RANGE, TOO_MANY_BEYOND = 1.5, 0.05  # real reach varies, but not by so much on so many links
MANY_UNHEARD = 0.2  # of the pairs in range: a missing link is then weak evidence
USUAL_EXPONENTS = (1.2, 6.0)  # from a corridor that guides the waves to several walls
USUAL_REFERENCES = (-90.0, -10.0)
SAMPLED_LINKS, SAMPLED_SENSORS = 5000, 200


def on_frame(
    gauge: Gauge, estimate: Estimate, ids: Sequence[str], frame: Frame, is_ambiguous: Mask
) -> Iterator[str]:
    """What the anchors leave open, and how it was settled."""
    anchors, flat = (
        _named(ids, gauge.anchors),
        "collinear" if gauge.dim == 2 or gauge.can_turn else "coplanar",
    )
    few = len(gauge.anchors) <= gauge.dim
    cause = f"the only anchors with ranges are {anchors}" if few else f"anchors {anchors} are {flat}"
    arguments = f"frame=Frame({', '.join(f'{role}=...' for role in gauge.open_roles)})"
    flags = ", ".join(f"--{role.replace('_', '-')}" for role in gauge.open_roles)
    if gauge.can_turn:
        roles = ", ".join(
            ROLE_TEXT[role].format(ids[k]) for role, k in zip(gauge.open_roles, gauge.nodes, strict=False)
        )
        cause = cause if gauge.filled else "there are no anchors"
        yield Message.either(
            f"{cause}, so this is a relative map with {roles}; choose the frame with {{}}", arguments, flags
        )
    elif _anchors_mirror(gauge, estimate, is_ambiguous & ~estimate.subnet.is_anchor):
        remedy = "add an anchor off that " + ("line" if gauge.dim == 2 else "plane, or give height limits")
        if gauge.open_roles:
            yield Message.either(
                f"{cause}, so the mirror image fits too; {remedy}, or name a sensor for {{}}",
                arguments,
                flags,
            )
        else:
            yield f"anchors {anchors} are nearly {flat}, so mirror images can fit too; {remedy}"
    unused = [role for role in ROLES if getattr(frame, role) is not None and role not in gauge.open_roles]
    if unused:
        yield f"the frame's {', '.join(unused)} is ignored: the anchors or the dimension settle it"


def on_anchors(doubt: AnchorDoubt, ids: Sequence[str]) -> str:
    """Which anchor seems misplaced, or how well they all are placed."""
    if not len(doubt.culprits):
        return (
            f"the ranges suggest that the anchors are about {doubt.sigma:.2g} off; the radii allow for that"
        )
    moves = ", or ".join(
        f"{ids[k]} by about {move:.2g}" for k, move in zip(doubt.culprits, doubt.moves, strict=True)
    )
    return f"an anchor seems misplaced: moving {moves} would explain most of the misfit; check its position"


def on_strain(estimate: Estimate, ids: Sequence[str]) -> Iterator[str]:
    """Outliers that crowd together are more likely the crease of a map that the search failed to unfold."""
    if len(crease := crowded_outliers(estimate)):
        names = _named(ids, crease)
        yield f"the ranges around {names} do not fit; the map may be folded there, so try another seed"


def on_noise(estimate: Estimate, choices: Choices) -> Iterator[str]:
    """Where the radii rest on more than the data shows."""
    if estimate.redundancy < 1 and not least_sigma(estimate, choices):
        yield f"no spare link shows the noise, so the radii assume {UNCHECKED:.0%} of a range; give a sigma"
    elif has_wide_noise(estimate):
        yield (
            "the noise is as wide as that of signal strengths; walls make such errors alike on nearby links, "
            "which no fit can see, so the radii hold a fixed allowance for that"
        )


def on_calibration(given: PathLoss | None, fitted: PathLoss | None) -> Iterator[str]:
    """A path loss that was estimated, and that no real radio has."""
    if given is None or fitted is None:
        return
    reference, exponent = fitted.assumed
    for stated, value, (low, high), name, argument, flag in (
        (given.exponent, exponent, USUAL_EXPONENTS, "path-loss exponent", "exponent", "--path-loss-exponent"),
        (given.reference_dbm, reference, USUAL_REFERENCES, "dBm at 1 m", "reference_dbm", "--rss-at-1m"),
    ):
        if stated is None and not low <= value <= high:
            yield Message.either(
                f"the fitted {name}, {value:.3g}, is implausible (usually {low:g} to {high:g}), so the "
                "positions may be far off; check the anchors and their unit, or give {}",
                f"PathLoss({argument}=...)",
                flag,
            )


def on_radio_range(network: Network, fix: Fix, unheard_share: float) -> Iterator[str]:
    """Where the data contradicts the stated radio range."""
    if network.radio_range is None:
        return
    spans = np.linalg.norm(
        np.diff(fix.positions[network.pairs[:: 1 + len(network.pairs) // SAMPLED_LINKS]], axis=1), axis=2
    )
    too_long = np.mean(spans > FAR_BEYOND_RANGE * network.radio_range) if len(spans) else 0.0
    if too_long > TOO_MANY_BEYOND:
        yield f"{too_long:.0%} of the links are far longer than the radio range; check it and its unit"
    if unheard_share > MANY_UNHEARD:
        yield f"{unheard_share:.0%} of the pairs within radio range have no link, so that counts for little"


def on_statuses(network: Network, fix: Fix) -> Iterator[str]:
    """Who is not located."""
    for reason in Reason if fix.reasons.any() else ():
        nodes = np.flatnonzero(fix.reasons == reason)
        if len(nodes):
            yield f"{len(nodes)} {fix.status[nodes[0]]} ({reason}): {_named(fix.ids, nodes)}"
    if network.is_moving.any():
        yield Message.either(
            "a moving node has no one position; give each reading its time and use {}",
            "problems.tracking.track",
            "apps.track (chaosnav track)",
        )
    if network.is_anchor.any() and not network.is_anchor[network.pairs].any():
        yield "no range involves an anchor; check that the ids of the anchors and the ranges match"


def _named(ids: Sequence[str], nodes: Ints) -> str:
    return listed([ids[k] for k in nodes])


def _anchors_mirror(gauge: Gauge, estimate: Estimate, sensors: Mask) -> bool:
    """Whether any of these sensors would have a mirror image, even if it heard every anchor."""
    if gauge.open_roles or not sensors.any():
        return bool(sensors.any())
    points = np.pad(estimate.points, ((0, 0), (0, 3 - estimate.subnet.dim)))
    tags = points[sensors][:: 1 + np.count_nonzero(sensors) // SAMPLED_SENSORS]
    heard, sigma = np.ones((len(tags), len(gauge.anchors)), dtype=bool), typical(estimate.length_sigmas)
    return bool(Geometry(tags, points[gauge.anchors], heard, gauge.dim, sigma).mirror.fits.any())
