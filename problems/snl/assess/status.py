"""From a search's result to a `Fix`: frame, statuses, radii and warnings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from optim.arrays import Floats, Ints, Mask
from problems.estimation.graph import split_by_label
from problems.readings.strength import PathLoss
from problems.snl.assess import warnings
from problems.snl.assess.input_errors import Finding, explain_misfit, explain_stall
from problems.snl.assess.positions import Positions, fitted_positions, sampled_positions
from problems.snl.assess.result import Fix, Reason, Stage
from problems.snl.data.frame import Frame
from problems.snl.data.gauge import Gauge
from problems.snl.data.network import Network
from problems.snl.posterior.sampling import Samples
from problems.snl.ranges.calibration import Choices
from problems.snl.ranges.estimate import Estimate
from problems.snl.ranges.fitter import Fitter
from problems.snl.ranges.model import MIXTURE, RangeModel
from problems.snl.ranges.noise_tests import has_wide_noise, ignored_links, outliers
from problems.snl.ranges.random_effects import anchor_doubt
from problems.snl.ranges.uncertainty import noise_level, shadowing_covariances
from problems.snl.rigidity.global_rigidity import not_globally_rigid
from problems.snl.rigidity.trilateration import bodies
from problems.snl.search.patch import Candidate


@dataclass(frozen=True, eq=False)
class SearchResult:
    """What a strategy has found so far.

    Attributes:
        rivals: other placements of some sensors that fit about as well, best first.
        samples: of the posterior, unless the fit was shown to be enough.
        is_fitted: whether a local fit has made the estimate a minimum.
        unheard_share: of the pairs within radio range, those that have no link.
    """

    estimate: Estimate
    fitter: Fitter
    choices: Choices
    rivals: Sequence[Candidate] = ()
    samples: Samples | None = None
    stages: tuple[Stage, ...] = ()
    is_fitted: bool = False
    unheard_share: float = 0.0


def blank_fix(network: Network, model: RangeModel) -> Fix:
    """The anchors in place, and every sensor unlocated."""
    unknown = np.where(network.is_anchor, 0.0, np.nan)
    return Fix(
        ids=network.ids,
        positions=network.known + unknown[:, None],
        status=np.where(network.is_anchor, "anchor", "unlocated"),
        covariance=unknown[:, None, None] * np.ones((network.dim, network.dim)),
        radius95=unknown,
        alternatives=np.full(network.known.shape, np.nan),
        biases=np.zeros(len(network.ids)),
        residuals=np.full(len(network.pairs), np.nan),
        outliers=np.zeros(len(network.pairs), dtype=bool),
        model=model,
        stages=(),
        cost=0.0,
        warnings=list(network.warnings),
        blocked=np.full(len(network.pairs), np.nan),
        reasons=np.array([Reason.TOO_FEW_LINKS.value, Reason.MOVING.value, ""], dtype=object)[
            network.is_moving + 2 * network.is_anchor
        ],
    )


def assess(network: Network, result: SearchResult, frame: Frame, rng: np.random.Generator) -> Fix:
    """The result in the user's frame, with how far to trust it."""
    subnet, samples, elimination = result.estimate.subnet, result.samples, result.fitter.elimination
    ids = [network.ids[k] for k in subnet.nodes]
    gauge = _chosen_gauge(result.estimate, ids, frame)
    noise = noise_level(result.estimate, result.choices)
    result.fitter.forget()
    found = fitted = fitted_positions(result.estimate, result.rivals, elimination, gauge, noise.cautious)
    if samples is not None:
        found = sampled_positions(samples, fitted, elimination, gauge)
    found, finding = _checked(result, found, fitted, gauge, ids, rng)
    estimate, is_mixture = found.estimate, found.estimate.model.loss == MIXTURE
    reasons = _reasons(network, found, finding, gauge, frame, rng)

    fix = blank_fix(network, estimate.model if is_mixture else estimate.model.rescaled(noise.measured**0.5))
    _fill_in(fix, network, found, reasons)
    fix.blocked[subnet.links] = _blocked(result, estimate)
    if finding:
        fix.warnings.append(finding.warning)
    path_loss = _fitted_path_loss(network.path_loss, estimate.model)
    fix.warnings.extend(warnings.on_frame(gauge, estimate, ids, frame, reasons != ""))
    if not is_mixture:
        fix.warnings.extend(warnings.on_strain(estimate, ids))
    fix.warnings.extend(warnings.on_calibration(network.path_loss, path_loss))
    fix.warnings.extend(warnings.on_noise(estimate, result.choices))
    fix.warnings.extend(warnings.on_radio_range(network, fix, result.unheard_share))
    named = Frame(**{role: ids[node] for role, node in zip(gauge.open_roles, gauge.nodes, strict=False)})
    stages = (*result.stages, *[Stage("sampling", least_squares_cost(estimate))] * (samples is not None))
    return replace(
        fix,
        stages=stages,
        cost=stages[-1].cost,
        frame=named if gauge.nodes else None,
        relative=gauge.can_turn,
        path_loss=path_loss,
    )


def _checked(
    result: SearchResult,
    found: Positions,
    fitted: Positions,
    gauge: Gauge,
    ids: list[str],
    rng: np.random.Generator,
) -> tuple[Positions, Finding | None]:
    """Look for errors in the input, and widen the radii by those that the model leaves out."""
    if not result.is_fitted:  # it need not be a minimum, and then its misfit says nothing about the input
        return found, explain_stall(found.estimate)
    finding = explain_misfit(fitted.estimate, found.estimate, ids, rng)
    found = fitted if finding and finding.fatal else replace(found, estimate=found.estimate.within_region())
    doubt = None if gauge.can_turn else anchor_doubt(result.fitter, fitted.estimate)
    # Unless one anchor is to blame, blocked links explain the misfit better.
    if doubt and (len(doubt.culprits) or found.estimate.model.loss != MIXTURE):
        found, finding = found.widened(doubt.covariance), finding or Finding(warnings.on_anchors(doubt, ids))
    if has_wide_noise(found.estimate):
        found = found.widened(shadowing_covariances(found.estimate, result.fitter.elimination))
    return found, finding


def _reasons(
    network: Network,
    found: Positions,
    finding: Finding | None,
    gauge: Gauge,
    frame: Frame,
    rng: np.random.Generator,
) -> NDArray[np.object_]:
    """Why each node is ambiguous; "" if it is not. The first reason that applies is given."""
    estimate, subnet = found.estimate, found.estimate.subnet
    # Anchors give coordinates a meaning, which a frame that the user did not choose would only pretend to.
    is_framed = not gauge.filled or all(getattr(frame, role) for role in gauge.open_roles)
    doubts: dict[Reason, Mask | bool] = {
        Reason.INPUT: bool(finding and finding.fatal),
        Reason.FRAME: gauge.can_turn and not is_framed,
        Reason.SECOND_PLACEMENT: found.has_alternative,
        Reason.OUTLIERS: estimate.model.loss != MIXTURE and _outvoted(estimate),
    }
    if network.radio_range is None and subnet.region is None and np.isinf(network.height_limits).all():
        doubts[Reason.NOT_GLOBALLY_RIGID] = not_globally_rigid(
            subnet, estimate.points, bool(gauge.nodes), rng
        )
    reasons = np.full(subnet.graph.size, "", dtype=object)
    for reason, nodes in doubts.items():
        if nodes is not False:
            reasons[(reasons == "") & nodes] = reason.value
    return reasons


def least_squares_cost(estimate: Estimate) -> float:
    """The paper's cost of the estimate's positions, on the calibrated readings."""
    subnet = estimate.subnet
    misfits = (estimate.lengths**2 - estimate.model.distance(estimate.readings) ** 2)[subnet.sensor_links]
    return float(misfits @ misfits)


def _blocked(result: SearchResult, estimate: Estimate) -> Floats | float:
    """Each link's probability of reading too long; NaN if that was not modelled."""
    if result.samples is not None:
        return result.samples.blocked + result.samples.wild * (estimate.residuals > 0)
    was_checked = result.is_fitted and result.choices.loss in ("auto", MIXTURE) and estimate.redundancy > 0
    # Among exact ranges a robust loss leaves no doubt; otherwise no link has been let go.
    return (outliers(estimate) & (estimate.residuals > 0)).astype(float) if was_checked else np.nan


def _outvoted(estimate: Estimate) -> Mask:
    """Sensors that fit only by ignoring half their links, or so many that the rest cannot disagree."""
    subnet = estimate.subnet
    ignored = subnet.graph.sums(outliers(estimate))
    fitting = subnet.graph.degrees - ignored
    return ~subnet.is_anchor & (ignored > 0) & (fitting <= np.maximum(ignored, subnet.free.sum(axis=1)))


def _fill_in(fix: Fix, network: Network, found: Positions, reasons: NDArray[np.object_]) -> None:
    """Write the subnet's results into the arrays of the whole network."""
    estimate, subnet = found.estimate, found.estimate.subnet
    sensors = ~subnet.is_anchor
    nodes, points = subnet.nodes[sensors], estimate.points[sensors]
    points = points + subnet.origin
    points[:, -1] = points[:, -1].clip(*network.height_limits)
    fix.positions[nodes] = np.where(np.isnan(network.known[nodes]), points, network.known[nodes])
    fix.status[nodes] = np.where(reasons[sensors] == "", "located", "ambiguous")
    fix.reasons[nodes] = reasons[sensors]
    fix.covariance[nodes] = found.covariance[sensors]
    fix.radius95[nodes] = found.radius[sensors]
    fix.alternatives[nodes] = found.alternatives[sensors] + subnet.origin
    fix.biases[subnet.nodes] = 0.0 if estimate.biases is None else estimate.biases
    fix.residuals[subnet.links] = estimate.residuals
    fix.outliers[subnet.links] = ignored_links(estimate)


def _chosen_gauge(estimate: Estimate, ids: list[str], frame: Frame) -> Gauge:
    subnet = estimate.subnet
    gauge = Gauge(subnet)
    wanted = {}
    for role in gauge.open_roles:
        if (name := getattr(frame, role)) is not None:
            if name not in ids or subnet.is_anchor[ids.index(name)]:
                raise ValueError(f"{name!r} cannot define the frame: choose a sensor that the ranges locate")
            wanted[role] = ids.index(name)
    if gauge.can_turn or wanted:
        gauge.choose(wanted, _firmest_sensors(estimate), estimate.points)
    return gauge


def _firmest_sensors(estimate: Estimate) -> Ints:
    """The sensors of the largest rigid body, in the network's order; all sensors if that body is tiny."""
    subnet = estimate.subnet
    sensors = np.flatnonzero(~subnet.is_anchor)
    largest = split_by_label(sensors, bodies(subnet.graph, subnet.free, estimate.points)[sensors])[0]
    chosen = largest if len(largest) > subnet.dim else sensors
    return chosen[np.argsort(subnet.nodes[chosen])]


def _fitted_path_loss(given: PathLoss | None, model: RangeModel) -> PathLoss | None:
    """Fold the fitted scale and power of the assumed distances back into decibels."""
    if given is None:
        return None
    reference, exponent = given.assumed
    fitted_exponent = float(np.clip(exponent * model.power, 0.5, 10))
    return PathLoss(float(reference - 10 * exponent * np.log10(model.scale)), fitted_exponent)
