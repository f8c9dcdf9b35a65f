"""What each release made public keeps working.

`released/<version>/` records it, and is never edited to make a test pass. Additions pass; a removal, a new
order or a new default fails. To record a new release, run this file as a script with its version.
"""

import argparse
import csv
import dataclasses
import inspect
import json
import pkgutil
import sys
import tempfile
from contextlib import chdir
from pathlib import Path
from unittest import mock

import numpy as np
import pytest

RECORDS = Path(__file__).parent / "released"
PUBLIC = (
    *("optim", "optim.chaos", "optim.studies.statistics"),
    *("problems.snl", "problems.mrpp", "problems.functions", "problems.tracking", "problems.placement"),
    *("scenarios", "scenarios.maps", "scenarios.networks", "scenarios.robots", "figures", "chaosnav"),
)
IN_THE_MANUAL = (
    "problems.snl.direct.SensorCost",
    "problems.mrpp.direct.PathCost",
    "optim.jit.compiled",
    "scenarios.maps.floor.floor_region",
)
COMMANDS = ("snl", "pathplan", "bench", "figures", "track", "place", "serve", "warmup")

FILES = {
    # D can lie on either side of A to B, E has one range, and the range from S to T is far too long.
    "ranges.csv": "a,b,distance\nA,D,5\nB,D,5\nA,E,2\nS,T,9\n"
    "A,S,3.606\nB,S,6.325\nC,S,5.385\nF,S,7.81\nG,S,4.472\n"
    "A,T,7.81\nB,T,5.385\nC,T,6.708\nF,T,3.606\nG,T,6.325\n",
    "anchors.csv": "id,x,y\nA,0,0\nB,8,0\nC,0,8\nF,8,8\nG,4,-1\n",
    "rss.csv": "a,b,rss_dbm\nA,S,-60\nB,S,-62\nC,S,-61\n",
    "degrees.csv": "id,latitude,longitude\nA,50,8\nB,50.0002,8\nC,50,8.0002\n",
    "site.wkt": "POLYGON ((8 50, 8.001 50, 8.001 50.001, 8 50.001, 8 50))",
    "queries.csv": "start_x,start_y,goal_x,goal_y\n3,3,14,14\n",
    "robot.yaml": "format_version: 1\nradius: 0.1\nmax_speed: 1.5\nmax_acceleration: 0.8\n",
    "log.csv": "time,a,b,distance\n"
    + "".join(
        f"{step},tag,{name},{np.hypot(4 + 3 * np.cos(step / 6) - x, 4 + 3 * np.sin(step / 6) - y):.3f}\n"
        for step in range(40)
        for name, x, y in [("A", 0, 0), ("B", 8, 0), ("C", 0, 8), ("F", 8, 8), ("G", 4, -1), ("new", 9, 4)]
    ),
}
QUICK = "--runs 2 --max-evals 200"
RUNS = (
    "snl --sensors 8 --save-network out",
    "snl --sensors 8 --dim 3",
    "snl --sensors 8 --anchor-count 0",
    "snl --ranges ranges.csv --anchors anchors.csv --loss cauchy --sigma 0.01",
    "snl --ranges rss.csv --anchors degrees.csv --rss-at-1m -40 --path-loss-exponent 2",
    "snl --sensors 8 --compare de --runs 1 --max-evals 200",
    "pathplan --map 3",
    "pathplan --map site.wkt --coordinates lonlat --start 7.999 50.0005 --goal 8.002 50.0005",
    "pathplan --map 3 --queries queries.csv",
    "pathplan --map 3 --compare de --runs 1 --max-evals 200",
    f"bench --methods ceo de pso --functions sphere --dim 2 --maps 3 --workers 1 {QUICK}",
    "figures aceo-weight",
    "pathplan --map 3 --robot robot.yaml",
    "track --duration 10 --with-odometry",
    "track --ranges log.csv --anchors anchors.csv",
    "place --count 4 --max-evals 200",
    "place --map office --evaluate anchors.csv",
)


def parameters(function):
    """Such as ["start", "goal", "*", "seed=0"]."""
    words = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        if parameter.kind is parameter.POSITIONAL_ONLY:
            words.append("/")
        default = parameter.default
        shown = (
            "" if default is parameter.empty else f"={getattr(default, '__name__', None) or repr(default)}"
        )
        stars = {parameter.VAR_POSITIONAL: "*", parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        words.append(stars + parameter.name + shown)
    return words


def accepts(now, then):
    """Whether every call that suited the parameters `then` means the same with the parameters `now`."""
    by_position = then[: next((k for k, word in enumerate(then) if word.startswith("*")), len(then))]
    added = [word for word in now if word not in then]
    return (
        now[: len(by_position)] == by_position
        and set(then) - {"*"} <= set(now)
        and all("=" in word or word.startswith("*") for word in added)
    )


def names():
    """Each public name, with its parameters or, for a table, its keys."""
    dotted = [f"{module}.{name}" for module in PUBLIC for name in pkgutil.resolve_name(module).__all__]
    found = {name: pkgutil.resolve_name(name) for name in (*dotted, *IN_THE_MANUAL)}
    found |= {f"optim.METHODS[{name}]": method for name, method in found["optim.METHODS"].items()}
    return {name: parameters(value) if callable(value) else list(value) for name, value in found.items()}


def samples():
    """An object of each public class, and of each class that a public function hands back."""
    from optim import Optimizer, Space, Variant, minimize, run_study
    from optim.chaos import MAPS
    from optim.studies.statistics import friedman, rank_sum, summarize
    from problems.functions import function
    from problems.mrpp import Grid, NoPath, Planner, Robot, World
    from problems.mrpp.direct import PathCost
    from problems.placement import Site, evaluate_anchors
    from problems.snl import Frame, Network, PathLoss, localize
    from problems.snl.direct import SensorCost
    from problems.tracking import Log, Tracker, track
    from scenarios import load_log, load_map, load_network, random_network
    from scenarios.maps import load_queries

    survey, world, problem = random_network(8), load_map(3), function("sphere", 2)
    fix, planner = localize(survey), Planner(world)
    path = planner.plan(world.start, world.goal)
    runs = run_study([problem], ["ceo", "de", "pso"], runs=2, max_evals=200, workers=1)
    log, corners = load_log("log.csv", "anchors.csv"), {"A": (0, 0), "B": (8, 0), "C": (0, 6)}
    tracks, tracker = track(log), Tracker(corners)
    estimates = [tracker.update(k / 10, "tag", "ABC"[k % 3], 5.0) for k in range(20)]
    placement = evaluate_anchors(Site(World(boundary=(0, 0, 8, 6)), fixed=corners))
    return {
        "Network": Network({"A": (0, 0)}, [("A", "B", 1.0)]),
        "Survey": survey,
        "Survey.geography": load_network("ranges.csv", "degrees.csv").geography,
        "Fix": fix,
        "Fix.model": fix.model,
        "Fix.stages[0]": fix.stages[0],
        "Frame": Frame(),
        "PathLoss": PathLoss(),
        "SensorCost": SensorCost(survey),
        "World": World(),
        "Grid": Grid(np.eye(2, dtype=bool)),
        "Map": world,
        "Map.frame": load_map("site.wkt", coordinates="lonlat").frame,
        "Query": load_queries(Path("queries.csv"), world)[0],
        "Planner": planner,
        "Path": path,
        "Path.stages[0]": planner.plan(world.start, world.goal, strategy="direct", max_evals=200).stages[0],
        "Route": path.routes[0],
        "NoPath": NoPath(),
        "PathCost": PathCost(planner, world.start, world.goal),
        "Problem": problem,
        "Space": Space(np.zeros(1), np.ones(1), np.random.default_rng(0), 1),
        "Variant": Variant("de", "de"),
        "Run": runs[0],
        "ChaoticMap": MAPS["logistic"],
        "minimize()": minimize(problem.fun, problem.bounds, max_evals=200, batch=True),
        "summarize()[0]": summarize(runs)[0],
        "rank_sum()[0]": rank_sum(runs, "ceo")[0],
        "friedman()": friedman(runs),
        "Optimizer": Optimizer(problem.bounds),
        "Robot": Robot(),
        "Path.segments[0]": path.segments[0],
        "Log": Log(corners, [(0, "tag", "A", 1.0)]),
        "load_log()": log,
        "Tracks": tracks,
        "Track": tracks["tag"],
        "Track.readings": tracks["tag"].readings,
        "Tracker": tracker,
        "Tracker.update()": estimates[-1],
        "Site": placement.site,
        "Placement": placement,
        "Placement.predict()": placement.predict([(4, 3)]),
    }


def members():
    """The attributes of each sample, the order of its fields, and the parameters of its methods."""
    found = {}
    for label, sample in samples().items():
        public = [name for name in dir(sample) if not name.startswith("_") or name == "__call__"]
        methods = [name for name in public if inspect.ismethod(getattr(sample, name))]
        found[f"{label} has"] = [name for name in public if not inspect.isroutine(getattr(sample, name))]
        found |= {f"{label}.{name}": parameters(getattr(sample, name)) for name in methods}
        if isinstance(sample, tuple):
            found[f"{label} unpacks to"] = [", ".join(sample._fields)]
        elif dataclasses.is_dataclass(sample):
            found[f"{label} fields"] = [field.name for field in dataclasses.fields(sample)]
    # A map's frame has no public class, so how one is made was never promised.
    return {key: value for key, value in found.items() if key not in ("Map.frame fields", "Map.frame.around")}


def flags():
    """Each flag's number of values, default and choices."""
    found = {}
    for command in COMMANDS:
        stop = mock.patch.object(argparse.ArgumentParser, "parse_args", autospec=True, side_effect=SystemExit)
        with stop as parse, pytest.raises(SystemExit):
            pkgutil.resolve_name(f"apps.{command}.main")([])
        for action in parse.call_args.args[0]._actions:
            default = action.default.as_posix() if isinstance(action.default, Path) else action.default
            facts = [f"values {1 if action.nargs is None else action.nargs}", f"default {default}"]
            facts += ["values 1"] * (action.nargs == "+")
            facts += ["required" if action.option_strings and action.required else "optional"]
            facts += ["repeats"] * isinstance(action, argparse._AppendAction)
            facts += [f"choice {choice}" for choice in action.choices or ()]
            found |= {f"{command} {flag}": facts for flag in action.option_strings or [action.metavar]}
    return found


def keys(value, prefix=""):
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from keys(inner, f"{prefix}.{key}" if prefix else key)
    elif isinstance(value, list) and value and isinstance(value[0], dict):
        yield from keys(value[0], f"{prefix}[]")
    else:
        yield prefix


def results():
    """The report's keys and each table's columns, for each of `RUNS`."""
    found = {}
    for line in RUNS:
        command, *words = line.split()
        with mock.patch("optim.studies.workers.core_count", return_value=1):  # starting workers takes seconds
            assert pkgutil.resolve_name(f"apps.{command}.main")([*words, "--no-plot", "--out", "out"]) == 0
        found[f"{line}: report.json"] = list(keys(json.loads(Path("out/report.json").read_text("utf-8"))))
        for table in sorted(Path("out").glob("*.csv")):
            with table.open(encoding="utf-8-sig", newline="") as file:
                found[f"{line}: {table.name} columns"] = next(csv.reader(file))
        Path("out").rename(Path(tempfile.mkdtemp(dir="."), "out"))
    return found


def kept(key, now, then):
    if key.endswith((" columns", " fields")):
        return now[: len(then)] == then
    if key.endswith("report.json"):  # a null may have become an object
        return all(any(new == old or new.startswith((f"{old}.", f"{old}[")) for new in now) for old in then)
    if key.endswith((" has", " unpacks to")) or key.split()[0] in COMMANDS:
        return set(then) <= set(now)
    if key.endswith("_MAPS"):  # each paper's list, in its order
        return now == then
    if key.rpartition(".")[2].isupper() and "[" not in key:
        return set(then) <= set(now)
    return accepts(now, then)


def describe(part, folder):
    with chdir(folder):
        for name, text in FILES.items():
            Path(name).write_text(text, encoding="utf-8")
        return part()


PARTS = (names, members, flags, results)


@pytest.mark.parametrize("part", PARTS)
def test_what_was_released_is_still_there(part, tmp_path):
    if part in (members, results):
        pytest.importorskip("pyproj")
    records, now = sorted(RECORDS.glob(f"*/{part.__name__}.json")), describe(part, tmp_path)
    assert len(records) >= 2
    broken = [
        f"{key}\n  in {record.parent.name}: {then}\n  now: {now.get(key, 'gone')}"
        for record in records
        for key, then in json.loads(record.read_text(encoding="utf-8")).items()
        if key not in now or not kept(key, now[key], then)
    ]
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize(
    ("key", "then", "now", "passes"),
    [
        ("f", "a b=1 * c=2", "a b=1 d=0 * e=0 c=2", True),
        ("f", "a * c=2", "a c=2", True),
        ("f", "a b=1", "a d=0 b=1", False),
        ("f", "a b=1", "a b=2", False),
        ("f", "a b=1", "a * b=1", False),
        ("f", "a", "/ a", False),
        ("f", "a * c=2", "a", False),
        ("f", "a", "a * d", False),
        ("Fix has", "a b", "a c b", True),
        ("Fix has", "a b", "a", False),
        ("path.csv columns", "x y", "x y z", True),
        ("path.csv columns", "x y", "y x", False),
        ("report.json", "frame", "frame.left cost", True),
        ("report.json", "model.loss", "model", False),
    ],
)
def test_only_additions_pass(key, then, now, passes):
    assert kept(key, now.split(), then.split()) == passes


if __name__ == "__main__":
    (release := RECORDS / sys.argv[1]).mkdir()
    for part in PARTS:
        with tempfile.TemporaryDirectory() as folder:
            lines = [
                f"{json.dumps(key)}: {json.dumps(value)}" for key, value in describe(part, folder).items()
            ]
        (release / f"{part.__name__}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
