"""From a log at known positions to an anchors file with offsets."""

from argparse import Namespace

import numpy as np

from apps.cli import Outcome
from apps.track.smooth import read, start
from scenarios.output import OutputFolder
from scenarios.tracks.calibration import measure_offsets
from scenarios.tracks.results import write_places

_ANCHORS_SHOWN = 12


def run(args: Namespace, out: OutputFolder) -> Outcome:
    log = read(args)[0]
    if not np.isfinite(log.known).any():
        raise ValueError("--calibrate needs the anchors' positions; give --anchors")
    if not log.truth:
        raise ValueError("--calibrate needs the positions at which the tag was; give --truth")
    found, scale = measure_offsets(log)
    start(out, *log.sources)
    offsets = [
        found[name].value if name in found else old * log.scale
        for name, old in zip(log.anchor_ids, log.anchor_offsets, strict=True)
    ]
    write_places(out, log, log.known, log.anchor_radius95, np.array(offsets), scale)
    described = {
        name: {"offset": value, "scatter": scatter, "readings": count}
        for name, (value, scatter, count) in found.items()
    }
    summary = [
        f"measured the offsets of {len(found)} anchors; give the new anchors.csv as --anchors to snl or track"
    ]
    summary += [
        f"{name}: reads {value:+.3f} m long, give or take {scatter:.3f} m, in {count:,} readings"
        for name, (value, scatter, count) in list(found.items())[:_ANCHORS_SHOWN]
    ]
    summary += [f"all ranges also read {scale:.4f} times the distance"] * (scale != 1)
    return Outcome(
        {"readings": log.count, "anchors": described, "scale": scale, "warnings": log.warnings}, summary
    )
