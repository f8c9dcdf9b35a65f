"""From the flags to a network, and from its localization to files and a summary."""

from argparse import Namespace
from functools import partial
from typing import TYPE_CHECKING, Any

from apps.arguments import given_options, log_options
from apps.cli import DONE, NO_ANSWER, Outcome
from apps.console import ProgressBar
from apps.snl.arguments import FRAME_OPTIONS, GENERATOR_OPTIONS, MAP_FLAGS, MODEL_OPTIONS, SITE_OPTIONS
from apps.snl.job import Localization, locate
from apps.snl.report import sensor_errors
from apps.snl.summary import summarize
from optim.arrays import Progress
from problems.snl import Fix, Frame, PathLoss
from scenarios.networks import Survey, load_network, random_network
from scenarios.networks.generator import random_site
from scenarios.networks.results import write_links, write_positions, write_uncertainty
from scenarios.networks.save import save_network
from scenarios.output import OutputFolder

if TYPE_CHECKING:
    from scenarios.maps import Map


def run(args: Namespace, out: OutputFolder) -> Outcome:
    network, world = read(args)
    out.start(*network.sources, *(world.files if world else ()))
    saved = save_network(network, args.save_network) if args.save_network else []

    with ProgressBar() as progress:
        result = solve(network, args, progress)

    write(network, world, result.fix, args, out)
    outcome = outcome_of(result)
    if saved:
        outcome.summary.append(
            f"saved the network in {args.save_network}: {', '.join(f.name for f in saved)}"
        )
    if result.answered and args.compare is not None:
        from apps.compare.command import add_comparison
        from apps.compare.job import compare_localization

        add_comparison(
            outcome, partial(compare_localization, network, network.truth, result.solve), args, out
        )
    return outcome


def read(args: Namespace) -> tuple[Survey, "Map | None"]:
    network = _load(args) if args.ranges or args.network else _generate(args)
    world = MAP_FLAGS.load(args)
    if args.area or world:
        from scenarios.networks.region import area_region, map_region

        network.region = (
            map_region(network.geography, world, network.warnings)
            if world
            else area_region(network.geography, args.area)
        )
    return network, world


def solve(network: Survey, args: Namespace, progress: Progress) -> Localization:
    return locate(network, **_search_options(args), **_model_options(args), progress=progress)


def outcome_of(result: Localization) -> Outcome:
    return Outcome(result.report, summarize(result.report), DONE if result.answered else NO_ANSWER)


def write(network: Survey, world: "Map | None", fix: Fix, args: Namespace, out: OutputFolder) -> None:
    _write_tables(network, fix, out)
    if not args.no_plot:
        from figures.network import draw_network

        out.write_figure("network.png", draw_network(network, fix, network.truth, world))


def _generate(args: Namespace) -> Survey:
    if args.site:
        return random_site(**given_options(args, (*SITE_OPTIONS, "sensors", "seed")))
    return random_network(**given_options(args, (*GENERATOR_OPTIONS, "radio_range", "dim", "seed")))


def _load(args: Namespace) -> Survey:
    options = given_options(args, ("anchors", "truth", "heights", "radio_range", "dim", "anchor_unit"))
    if args.height_limits:
        options["height_limits"] = tuple(None if limit == "none" else limit for limit in args.height_limits)
    if args.rss_at_1m is not None or args.path_loss_exponent is not None:
        options["path_loss"] = PathLoss(args.rss_at_1m, args.path_loss_exponent)
    return load_network(args.ranges or args.network, **options, **log_options(args))


def _search_options(args: Namespace) -> dict[str, Any]:
    # In a comparison the budget is the rivals'; the answer beside them is the usual hybrid one.
    if args.compare is not None:
        return {"seed": args.seed, "optimizer": args.optimizer, "strategy": "hybrid"}
    return given_options(args, ("seed", "optimizer", "strategy", "max_evals"))


def _model_options(args: Namespace) -> dict[str, Any]:
    options = given_options(args, MODEL_OPTIONS)
    if "noise_model" in options:
        options["noise"] = options.pop("noise_model")
    if frame := given_options(args, FRAME_OPTIONS):
        options["frame"] = Frame(**frame)
    return options


def _write_tables(network: Survey, fix: Fix, out: OutputFolder) -> None:
    with out.file("positions.csv") as path:
        write_positions(path, network, fix)
    with out.file("uncertainty.csv") as path:
        write_uncertainty(path, network, fix, sensor_errors(network, fix))
    with out.file("links.csv") as path:
        write_links(path, network, fix)
