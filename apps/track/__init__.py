"""The command that tracks moving tags."""

import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import nullcontext, redirect_stdout

from apps.cli import Outcome, run
from apps.track.arguments import build_parser, check_combination
from scenarios.output import OutputFolder

__all__ = ["main"]

RESULTS = ("track.csv", "anchors.csv", "track.png", "track.gif", "ranges.csv", "odometry.csv", "truth.csv")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code."""
    words, stdout = set(sys.argv[1:] if argv is None else argv), sys.stdout

    def command(args: Namespace, out: OutputFolder) -> Outcome:
        check_combination(args)
        # Not before now, so that --help and mistakes are answered at once.
        from apps.track import calibrate, live, smooth

        return (
            live.run(args, out, stdout)
            if args.live
            else (calibrate if args.calibrate else smooth).run(args, out)
        )

    # Live, standard output holds the positions alone.
    with redirect_stdout(sys.stderr) if "--live" in words and not words & {"-h", "--help"} else nullcontext():
        return run(build_parser(), command, RESULTS, argv)
