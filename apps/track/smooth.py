"""From the flags to a whole log, and from its tracks to files and a summary."""

import re
from argparse import Namespace
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from apps.arguments import given_options, log_options
from apps.cli import DONE, NO_ANSWER, Outcome
from apps.console import ProgressBar
from apps.track.arguments import MAP_FLAGS, SIMULATION_OPTIONS
from apps.track.job import Tracking, follow
from optim.arrays import Progress
from optim.messages import for_command
from problems.floor.world import World
from scenarios.geography import LocalFrame
from scenarios.output import OutputFolder
from scenarios.tracks import Recording, load_log, random_drive, simulate_drive
from scenarios.tracks.load import Reader
from scenarios.tracks.results import write_anchors, write_simulation, write_tracks

if TYPE_CHECKING:
    from scenarios.maps import Map

_TAGS_SHOWN = 5
_NOTABLE, _NOTABLE_SCALE = 0.5, 0.005  # a smaller offset, in sigmas, or scale is only in the report


def run(args: Namespace, out: OutputFolder) -> Outcome:
    log, world = read(args)
    start(out, *log.sources, *(world.files if world else ()))
    with ProgressBar() as progress:
        tracking = solve(log, world, progress)
    write(log, world, tracking, args, out)
    tracking.report["warnings"] = [_unadvised(warning, args) for warning in tracking.report["warnings"]]
    return outcome_of(tracking)


def _unadvised(warning: str, args: Namespace) -> str:
    """Advice to give a flag that was given becomes a doubt about it."""
    found = re.search(r"give --([a-z-]+)$", text := for_command(warning))
    if found and getattr(args, found[1].replace("-", "_"), None):
        return f"{text[: found.start()]}the --{found[1]} that was given is wrong"
    return warning


def read(args: Namespace) -> tuple[Recording, "Map | None"]:
    world = MAP_FLAGS.load(args)
    log = _load(args) if args.ranges or args.tdoa else _simulate(args, world)
    log.region = region_of(args, log.frame, world, log.warnings)
    return log, world


def region_of(args: Namespace, frame: LocalFrame | None, world: "Map | None", warnings: list[str]) -> Any:
    """Where the tags stay: `--area`, or else the map's floor."""
    if not (args.area or world):
        return None
    if world and frame:
        raise ValueError("--map needs anchors in the map's own x and y, not in latitude and longitude")
    from scenarios.networks.region import area_region

    warnings += world.warnings if world else []
    if args.area or world is None:
        return area_region(frame, args.area)
    from scenarios.maps.floor import floor_region

    with suppress(ValueError):  # a map of loose obstacles has no indoors, and is only drawn
        return floor_region(world)
    return None


def solve(log: Recording, world: World | None, progress: Progress) -> Tracking:
    tracking = follow(log, progress)
    if world is not None and tracking.result.tags and tracking.result.relative:
        tracking.report["warnings"].append("the map is not drawn, since the track is not in its frame")
    return tracking


def outcome_of(tracking: Tracking) -> Outcome:
    return Outcome(tracking.report, _summary(tracking.report), DONE if tracking.result.tags else NO_ANSWER)


def write(
    log: Recording, world: World | None, tracking: Tracking, args: Namespace, out: OutputFolder
) -> None:
    result = tracking.result
    if not (args.ranges or args.tdoa):
        write_simulation(out, log)
    if result.tags:
        write_tracks(out, log, result)
        if "surveyed" in result.anchor_status:
            write_anchors(out, log, result)
        _draw(tracking, None if result.relative else world, args, out)


def start(out: OutputFolder, *inputs: Path) -> None:
    """An earlier run's anchors.csv or ranges.csv may be an input. Only a write over it is then refused."""
    with suppress(ValueError):
        out.start(*inputs)
    out.set_aside()


def _load(args: Namespace) -> Recording:
    options = {
        name: getattr(args, name)
        for name in ("tdoa", "odometry", "truth", "height_limits", "dim", "anchor_unit", "flip_tdoa")
    }
    return load_log(args.ranges or (), args.anchors, **options, **log_options(args))


def _simulate(args: Namespace, world: World | None) -> Recording:
    options = given_options(args, (*SIMULATION_OPTIONS, "duration"))
    options |= {"seed": args.seed, "odometry": args.with_odometry}
    if not args.simulate:
        return random_drive(**options)
    reader = Reader(args.encoding, log_options(args)["decimal"], args.time_unit)
    anchors, frame = reader.anchors(args.anchors, args.anchor_unit)
    if frame:
        raise ValueError(f"{args.anchors}: --simulate needs anchors in the trajectory's own x and y")
    trajectory = reader.trajectory(args.simulate)
    log = simulate_drive(trajectory, anchors.by_id(), world, height_limits=args.height_limits, **options)
    log.warnings += reader.warnings
    return log


def _draw(tracking: Tracking, world: World | None, args: Namespace, out: OutputFolder) -> None:
    if not args.no_plot:
        from figures.track import draw_track

        out.write_figure("track.png", draw_track(tracking.result, world, tracking.true))
    if args.animate:
        from figures.track import FRAME_MILLISECONDS, track_frames

        first, *rest = track_frames(tracking.result, world, tracking.true)
        with out.file("track.gif") as scratch:
            first.save(
                scratch,
                save_all=True,
                append_images=rest,
                duration=FRAME_MILLISECONDS,
                loop=0,
                optimize=False,
            )


def _summary(report: dict[str, Any]) -> list[str]:
    tags, counts = report["tags"], Counter(anchor["status"] for anchor in report["anchors"].values())
    anchors = ", ".join(f"{count} {status}" for status, count in counts.items())
    lines = [
        f"tracked {len(tags)} tag{'s' * (len(tags) != 1)} from {report['readings']:,} readings in "
        f"{report['seconds']:.2f} s; anchors: {anchors}"
    ]
    for name, tag in list(tags.items())[:_TAGS_SHOWN]:
        notes = [f"noise {tag['sigma']:.3g} m", f"{tag['outlier_share']:.1%} outliers"]
        notes += [f"offset {tag['offset']:.3g} m"] * (abs(tag["offset"]) > _NOTABLE * tag["sigma"])
        notes += [f"scale {tag['scale']:.4f}"] * (abs(tag["scale"] - 1) > _NOTABLE_SCALE) + [
            "with odometry"
        ] * tag["used_odometry"]
        lines.append(
            f"{name}: {tag['end'] - tag['start']:.1f} s, median 95% radius {tag['median_radius95']:.3g} m; "
            + ", ".join(notes)
        )
    if len(tags) > _TAGS_SHOWN:
        lines.append(f"and {len(tags) - _TAGS_SHOWN} more in report.json")
    if report["rmse"] is not None:
        lines.append(
            f"against the truth{', once aligned' * report['relative']}: RMSE {report['rmse']:.3g} m, "
            f"{report['inside_radius95']:.0%} inside the radius"
        )
    return lines
