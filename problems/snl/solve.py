"""`localize`: the one entry to both strategies."""

from contextlib import nullcontext
from dataclasses import replace

import numpy as np
from threadpoolctl import ThreadpoolController

from optim import minimize
from optim.arrays import Floats, Progress
from optim.checks import whole_number
from optim.methods import resolve
from optim.space import Algorithm
from problems.snl.assess.result import LINK_FIELDS, NODE_FIELDS, Fix, Reason
from problems.snl.assess.status import SearchResult, assess, blank_fix
from problems.snl.assess.warnings import on_statuses
from problems.snl.data.frame import Frame
from problems.snl.data.gauge import ROLES, Gauge
from problems.snl.data.network import Network
from problems.snl.data.order import Order
from problems.snl.data.subnet import FEW_NODES, Subnet
from problems.snl.direct import SensorCost
from problems.snl.hybrid import Tools, adopted, recorded, solve_hybrid, with_rivals
from problems.snl.ranges.calibration import Choices, with_sigma
from problems.snl.ranges.model import RangeModel
from problems.snl.ranges.noise import ADDITIVE, LOG
from problems.snl.ranges.random_effects import MOST_NODES
from problems.snl.search.connectivity import RadioRange
from problems.snl.search.optimizer import BudgetedOptimizer

DEFAULT_EVALUATIONS = {"hybrid": 300_000, "direct": 1_000_000}
_THREAD_POOLS = ThreadpoolController()  # the imports above have loaded NumPy's and SciPy's BLAS


def localize(
    network: Network,
    *,
    seed: int = 0,
    optimizer: str | Algorithm | None = "ceo",
    strategy: str = "hybrid",
    max_evals: int | None = None,
    loss: str = "auto",
    noise: str = "auto",
    sigma: float | None = None,
    offset: float | str = "auto",
    scale: float | str = 1.0,
    node_bias: str = "auto",
    frame: Frame | None = None,
    progress: Progress | None = None,
) -> Fix:
    """Find each sensor's position, and how far to trust it. No starting guess is needed.

    >>> anchors = {"A": (0, 0), "B": (8, 0), "C": (0, 6)}
    >>> fix = localize(Network(anchors, [("A", "s", 5.0), ("B", "s", 5.0), ("C", "s", 5.0)]))
    >>> fix.positions[3].round(3), str(fix.status[3])
    (array([4., 3.]), 'located')

    Args:
        optimizer: a name in `optim.METHODS`, or your own algorithm. None skips the hybrid's chaotic stage.
        strategy: "hybrid", or "direct": the optimizer alone on `SensorCost`, with no polish.
        max_evals: the optimizer's budget. The hybrid spends only what it needs of it.
        loss: "squared", "soft_l1", "cauchy", or "mixture", which allows for blocked links and is sampled.
            "auto" takes the mixture unless least squares is shown to be enough.
        noise: "additive", "relative" or "log". "auto" goes by how the residuals grow with distance.
        sigma: the noise level, if you know it: a length, or for relative noise a share of the distance.
        offset: what all readings are too long by; "estimate"; or "auto", to estimate it if it is significant.
        scale: the factor that all readings are too long by, or "estimate".
        node_bias: a delay or gain of each node's own: "estimate", "none", or "auto" to go by the evidence.
        frame: the nodes that fix what the anchors leave open.
        progress: called with (stage, done, total).

    Raises:
        ValueError: for a bad argument. Sensors that cannot be placed are no error: they are "unlocated".
    """
    frame = _checked_frame(frame or Frame(), network)
    if strategy not in DEFAULT_EVALUATIONS:
        raise ValueError(f"unknown strategy {strategy!r}; choose from {', '.join(DEFAULT_EVALUATIONS)}")
    if optimizer is None and strategy == "direct":
        raise ValueError("the direct strategy needs an optimizer")
    seed = whole_number("seed", seed, minimum=0)
    # A frame's `left` goes by the anchors as they were listed.
    order = Order(network, keeps_anchors=frame != Frame())
    network = order.network
    # Sensors that hear only anchors leave another seed nothing to find, so all seeds give them one answer.
    is_star = strategy == "hybrid" and network.is_anchor[network.pairs].any(axis=1).all()
    budgeted = BudgetedOptimizer(
        None if optimizer is None else resolve(optimizer),
        whole_number("max_evals", DEFAULT_EVALUATIONS[strategy] if max_evals is None else max_evals),
        np.random.default_rng(0 if is_star else seed),
    )
    choices = _suited(Choices(loss, noise, sigma, offset, scale, node_bias), network)
    choices.check_sizes(network.distances)
    subnet, warnings = _without_unusable_heights(Subnet.connected(network))
    if subnet.region is not None and Gauge(subnet).can_turn:
        subnet = replace(subnet, region=None)
        warnings.append("the region is ignored: the anchors are too few to place the map in it")
    origin = subnet.origin
    radio = None
    if network.radio_range is not None:
        radio = RadioRange(
            network.radio_range, np.flatnonzero(network.is_anchor), network.known[network.is_anchor] - origin
        )
    tools = Tools(budgeted, radio, progress)
    model = _first_model(choices, network, subnet, warnings)

    history = None
    # The solve is thousands of small dense products, which take twice as long on several threads.
    with _THREAD_POOLS.limit(limits=1, user_api="blas") if len(subnet.nodes) > FEW_NODES else nullcontext():
        if subnet.is_anchor.all():
            found = None
        elif strategy == "direct":
            points, history = _minimize_directly(network, budgeted, seed, progress)
            found = _judge_direct(subnet, points[subnet.nodes] - origin, choices, tools)
        else:
            found = solve_hybrid(subnet, model, choices, tools)
        if found is not None:
            tools.announce("error radii")
            fix = assess(network, found, frame, budgeted.rng)
        else:
            fix = blank_fix(network, model)
    _place_coincident(fix, network)
    fix.warnings.extend([*warnings, *on_statuses(network, fix)])
    return replace(
        fix, history=history, evaluations=budgeted.spent, **order.restored(fix, NODE_FIELDS, LINK_FIELDS)
    )


def _checked_frame(frame: Frame, network: Network) -> Frame:
    names = [None if (name := getattr(frame, role)) is None else str(name) for role in ROLES]
    given = [name for name in names if name is not None]
    for name in given:
        if name not in network.index:
            raise ValueError(f"the frame names {name!r}, which is not in the network")
        if given.count(name) > 1:
            raise ValueError(f"the frame names {name!r} twice; each role needs its own node")
    return Frame(*names)


def _suited(choices: Choices, network: Network) -> Choices:
    """Signal strengths are log-normal, and have no offset in distance. A plain sigma is a length."""
    if network.path_loss is not None:
        noise = LOG.name if choices.noise == "auto" else choices.noise
        return replace(choices, noise=noise, offset=0.0 if choices.offset == "auto" else choices.offset)
    return replace(choices, noise=ADDITIVE.name) if choices.sigma and choices.noise == "auto" else choices


def _first_model(choices: Choices, network: Network, subnet: Subnet, warnings: list[str]) -> RangeModel:
    path_loss = network.path_loss
    wanted = {
        "offset": choices.offset == "estimate",
        "power": path_loss is not None and path_loss.exponent is None,
        "scale": choices.scale == "estimate" or (path_loss is not None and path_loss.reference_dbm is None),
    }
    if wanted["scale"] and Gauge(subnet).filled < 2:
        wanted["scale"] = False
        warnings.append(
            "it takes two anchors to estimate the scale, so the size of the map is as the readings give it"
        )
    estimated = tuple(name for name, is_wanted in wanted.items() if is_wanted)
    if estimated and subnet.redundancy < len(estimated) and not subnet.is_anchor.all():
        raise ValueError(
            f"there are too few links to estimate the calibration ({', '.join(estimated)}); give its values"
        )
    if choices.node_bias == "estimate" and subnet.graph.size > MOST_NODES:
        raise ValueError(
            f"node biases can be estimated for up to {MOST_NODES} nodes, not {subnet.graph.size}"
        )
    return RangeModel(
        noise=ADDITIVE.name if choices.noise == "auto" else choices.noise,
        offset=0.0 if isinstance(choices.offset, str) else float(choices.offset),
        scale=1.0 if isinstance(choices.scale, str) else float(choices.scale),
        estimated=estimated,
    )


def _without_unusable_heights(subnet: Subnet) -> tuple[Subnet, list[str]]:
    """Heights mean nothing in a map that is free to tilt."""
    if subnet.frame_dim == 2:
        return subnet, []
    has_heights = (~subnet.free[~subnet.is_anchor]).any() or np.isfinite(subnet.height_limits).any()
    if not (has_heights and Gauge(subnet).can_turn):
        return subnet, []
    known = np.where(subnet.is_anchor[:, None], subnet.known, np.nan)
    warning = "heights and height limits are ignored: it takes three nodes of known height to level the map"
    return replace(subnet, known=known, height_limits=(-np.inf, np.inf)), [warning]


def _minimize_directly(
    network: Network, budgeted: BudgetedOptimizer, seed: int, progress: Progress | None
) -> tuple[Floats, Floats]:
    cost = SensorCost(network)
    callback = (
        None if progress is None else lambda result: progress("direct search", result.nfev, budgeted.budget)
    )
    assert budgeted.method is not None
    result = minimize(
        cost, cost.bounds, budgeted.method, budgeted.budget, seed, batch=True, callback=callback
    )
    budgeted.spent = budgeted.budget = result.nfev
    return cost.positions(result.x), result.history


def _judge_direct(subnet: Subnet, points: Floats, choices: Choices, tools: Tools) -> SearchResult | None:
    """Give the optimizer's answer its statuses without moving it."""
    if (found := adopted(subnet, points, RangeModel(), choices, tools)) is None:
        return None
    found = recorded(replace(found, estimate=with_sigma(found.estimate, choices)), "direct search")
    return with_rivals(found, tools, adopt=False)


def _place_coincident(fix: Fix, network: Network) -> None:
    """A range of 0 gives a position by itself; but a failed reading may be 0 too, so it is only a guess."""
    for pair in network.pairs[network.distances == 0]:
        for node, other in (pair, pair[::-1]):
            if fix.status[node] == "unlocated" and fix.status[other] != "unlocated":
                fix.status[node], fix.reasons[node] = "ambiguous", Reason.ZERO_RANGE.value
                for values in (fix.positions, fix.covariance, fix.radius95):
                    values[node] = values[other]
