"""From lines on standard input to a JSON line for each position."""

import json
import os
import sys
from argparse import Namespace
from typing import TextIO

from apps.arguments import log_options
from apps.cli import DONE, INTERRUPTED, NO_ANSWER, Outcome
from apps.console import notice
from apps.track.arguments import MAP_FLAGS
from apps.track.smooth import region_of, start
from optim.interrupts import is_interrupt
from optim.messages import for_command
from problems.tracking.live.tracker import Estimate, Tracker
from scenarios.geography import LocalFrame
from scenarios.output import OutputFolder
from scenarios.tracks.load import Reader
from scenarios.tracks.stream import LineParser, lines

_BAD_LINES_SHOWN = 5


def run(args: Namespace, out: OutputFolder, stdout: TextIO) -> Outcome:
    reader = Reader(args.encoding, log_options(args)["decimal"])
    anchors, frame = reader.anchors(args.anchors, args.anchor_unit)
    world = MAP_FLAGS.load(args)
    tracker = Tracker(
        anchors.by_id(),
        height_limits=args.height_limits,
        anchor_radius95=anchors.radii,
        anchor_offsets=anchors.offsets,
        region=region_of(args, frame, world, reader.warnings),
    )
    sign = -1 if args.flip_tdoa else 1
    parser = LineParser(args.columns, args.no_reading or (), args.range_unit, args.time_unit)
    if sys.stdin is None:
        raise ValueError("--live reads standard input, which is closed")
    start(out)
    readings = positions = skipped = 0
    exit_code, form = DONE, _json_format(tracker.dim, frame is not None)
    try:
        for number, line in enumerate(lines(sys.stdin.buffer, args.encoding), start=1):
            try:
                if (reading := parser.parse(line)) is None:
                    continue
                time, *ids, value = reading
                if len(ids) == 2:
                    estimate = tracker.update(time, ids[0], ids[1], value / anchors.scale, parser.sigma)
                else:
                    estimate = tracker.update_tdoa(time, ids[0], ids[1], ids[2], sign * value)
            except ValueError as error:
                if (skipped := skipped + 1) <= _BAD_LINES_SHOWN:
                    notice(f"warning: skipped line {number}: {for_command(error)}")
                continue
            readings += 1
            if estimate is not None:
                stdout.write(form % _values(estimate, frame))
                stdout.flush()
                positions += 1
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), stdout.fileno())
    except (
        KeyboardInterrupt,
        SystemError,
    ) as error:  # the usual way to end, so the counts are still reported
        if not is_interrupt(error):
            raise
        exit_code = INTERRUPTED
    report = {
        "readings": readings,
        "positions": positions,
        "skipped_lines": skipped,
        "warnings": reader.warnings,
    }
    summary = f"{positions:,} positions from {readings:,} readings; skipped {skipped:,} bad lines"
    return Outcome(report, [summary], exit_code or (DONE if positions else NO_ANSWER))


def _json_format(dim: int, has_degrees: bool) -> str:
    """For `_values`. One format is quicker than `json.dumps`."""
    axes = "xyz"[:dim]
    fields = {"time": "%r", "id": "%s", **dict.fromkeys(axes, "%.6f"), "radius95": "%.6g"}
    fields |= {f"v{axis}": "%.6g" for axis in axes} | {"ambiguous": "%s"}
    fields |= dict.fromkeys(["latitude", "longitude"] * has_degrees, "%.9f")
    return "{" + ", ".join(f'"{name}": {form}' for name, form in fields.items()) + "}\n"


def _values(estimate: Estimate, frame: LocalFrame | None) -> tuple[object, ...]:
    time, tag, position, velocity, radius, ambiguous = estimate
    degrees = frame.to_geographic(position[None])[0, :2].tolist() if frame else ()
    flag = "true" if ambiguous else "false"
    return time, json.dumps(tag), *position.tolist(), radius, *velocity.tolist(), flag, *degrees
