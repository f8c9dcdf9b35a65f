"""The flags of `track`, and which of them go together."""

from argparse import Namespace
from pathlib import Path

from apps.arguments import Parser, add_log_arguments, finite, non_negative, positive
from apps.map_flags import MapFlags

MAP_FLAGS = MapFlags()
SIMULATION_OPTIONS = ("rate", "sigma", "radio_range")

_EXAMPLES = """\
  chaosnav track                                         a generated drive
  chaosnav track --ranges log.csv --anchors anchors.csv --map floor.yaml --animate
  chaosnav track --ranges log.csv --anchors anchors.csv --height-limits 1 1    the tag is 1 m up
  chaosnav track --ranges log.csv --odometry wheels.csv  no anchors: survey them
  chaosnav track --tdoa tdoa.csv --anchors anchors.csv
  chaosnav track --calibrate --ranges log.csv --anchors anchors.csv --truth known.csv
  radio | chaosnav track --live --anchors anchors.csv    a JSON line for each position
  chaosnav track --simulate results/pathplan/trajectory.csv --anchors anchors.csv --map floor.yaml"""

_OF_FILES = ("ranges", "tdoa", "odometry", "truth")
_OF_SIMULATIONS = (*SIMULATION_OPTIONS, "with_odometry", "duration")
# Each way to run, with the flags that mean nothing to it.
_UNUSED = {
    "--live": (*_OF_FILES, *_OF_SIMULATIONS, "simulate", "animate", "dim", "calibrate"),
    "--calibrate": (*_OF_SIMULATIONS, "simulate", "odometry", "map", "area", "animate"),
    "--simulate": (*_OF_FILES, "duration", "columns", "no_reading", "range_unit", "dim", "flip_tdoa"),
    "--ranges or --tdoa": _OF_SIMULATIONS,
    "a generated drive; give --ranges, --tdoa, --simulate or --live": (
        *_OF_FILES, "anchors", "map", "height_limits", "columns", "no_reading", "range_unit", "dim",
        "flip_tdoa",
    ),
}  # fmt: skip


def build_parser() -> Parser:
    parser = Parser(
        "track", "Track moving tags from time-stamped ranges, and say how far to trust them.", _EXAMPLES
    )
    files = parser.add_argument_group("your log")
    add = files.add_argument
    add(
        "--ranges",
        type=Path,
        nargs="+",
        action="extend",
        metavar="LOG",
        help="time,a,b,distance; or a folder",
    )
    add("--tdoa", type=Path, metavar="LOG", help="time,tag,a,b,difference: the distance to b less that to a")
    add(
        "--anchors",
        type=Path,
        metavar="FILE",
        help="id,x,y[,z][,offset]; those that are missing get surveyed",
    )
    add("--odometry", type=Path, metavar="FILE", help="time,id,distance,turn since the row before")
    add(
        "--truth",
        type=Path,
        metavar="FILE",
        help="[time,]id,x,y[,z]; only to score the result, or to --calibrate",
    )
    add(
        "--height-limits",
        type=lambda text: None if text.lower() == "none" else finite(text),
        nargs=2,
        metavar=("LOW", "HIGH"),
        help="the tags' z lies between these, in metres; either may be none; equal for a known height",
    )
    add(
        "--area",
        type=finite,
        nargs=4,
        metavar=("XMIN", "YMIN", "XMAX", "YMAX"),
        help="the tags stay in this rectangle",
    )
    add("--flip-tdoa", action="store_true", help="the differences are the distance to a less that to b")
    add(
        "--calibrate",
        action="store_true",
        help="measure each anchor's offset at the positions of --truth, and write anchors.csv",
    )
    add("--dim", type=int, choices=[2, 3], help="default: that of the anchors, or 2")
    add("--live", action="store_true", help="read standard input; print a JSON line for each position")
    add("--animate", action="store_true", help="also write track.gif")
    add_log_arguments(files)

    add = parser.add_argument_group("simulation").add_argument
    add(
        "--simulate", type=Path, metavar="FILE", help="drive this trajectory.csv past --anchors, and track it"
    )
    add("--rate", type=positive, metavar="HZ", help="readings a second, over all anchors (default 20)")
    add("--sigma", type=non_negative, metavar="M", help="noise of a range (default 0.1)")
    add(
        "--radio-range",
        type=positive,
        metavar="M",
        help="no anchor is heard from farther (default: no limit)",
    )
    add("--with-odometry", action="store_true", help="simulate the wheels too")
    add("--duration", type=positive, metavar="S", help="of the generated drive (default 60)")
    MAP_FLAGS.add_to(
        parser, "A floor plan. The tags stay on its floor, and in a simulation its walls block links."
    )
    return parser


def check_combination(args: Namespace) -> None:
    chosen = [
        bool(args.live),
        bool(args.calibrate),
        bool(args.simulate),
        bool(args.ranges or args.tdoa),
        True,
    ]
    mode = list(_UNUSED)[chosen.index(True)]
    for option in _UNUSED[mode]:
        if (value := getattr(args, option)) is not None and value is not False:
            raise ValueError(f"--{option.replace('_', '-')} does not go with {mode}")
    if (args.live or args.simulate) and not args.anchors:
        raise ValueError(f"{mode} needs --anchors")
    if args.calibrate and not (args.ranges or args.tdoa):
        raise ValueError("--calibrate needs --ranges or --tdoa, with --anchors and --truth")
