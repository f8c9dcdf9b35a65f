"""Imports go down only and make no circles, and each layer keeps to its job."""

import ast
import graphlib
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from apps.main import APPS

ROOT = Path(__file__).resolve().parents[1]

# The parts of each package that has folders, from the bottom up. A part imports only from the rows before its
# own, though modules in one row may import each other. "*" stands for the modules that are not named.
ORDER = {
    "": ["optim", "problems", "figures scenarios", "apps", "chaosnav", "benchmarks"],
    "optim": [
        "arrays checks interrupts jit lazy messages space version",
        "chaos",
        "algorithms",
        "*",
        "studies",
        "__init__",
    ],
    "problems": [
        "checks geometry",
        "estimation floor functions",
        "readings",
        "mrpp placement snl",
        "tracking",
        "*",
    ],
    "problems.snl": ["data", "ranges", "rigidity", "initial", "search", "posterior", "assess", "*"],
    "problems.tracking": ["series", "log snapshot", "live smoothing", "*"],
    "problems.mrpp": [
        "deadline errors robot",
        "geometry",
        "collision steering",
        "limits",
        "route",
        "trajectory",
        "search smooth stops",
        "direct hybrid",
        "*",
    ],
    "figures": ["panels style world", "network", "*", "papers"],
    "scenarios": ["folders geography limits output text", "tables", "maps", "networks", "robots tracks", "*"],
    "scenarios.networks": ["measurements units", "logs", "*"],
    "apps": [
        "__init__ arguments cli console interrupts map_flags",
        "compare",
        "bench figures pathplan place snl track warmup",
        "serve",
        "*",
    ],
    "apps.figures": ["experiment presets published recipe tables", "recipes", "*"],
    "apps.serve": ["arguments query", "worker", "*"],
    "apps.pathplan": ["job", "*"],
}
JOBS = ("snl", "tracking", "placement", "mrpp")
MOST_MODULES = 12  # in a folder under `problems`, apart from its __init__.py
DRAWING = {"matplotlib", "mpl_toolkits"}
FORBIDDEN = {
    "optim": DRAWING | {"argparse", "rich"},
    "problems": DRAWING | {"argparse", "rich", "csv", "json", "pathlib", "yaml", "PIL"},
    "scenarios": {"argparse", "pickle"},
    "figures": {"argparse"},
    "apps": {"pickle"},
}


def read_modules():
    """The syntax tree of each module, by a name such as "optim.driver" or "optim.__init__"."""
    files = [file for package in " ".join(ORDER[""]).split() for file in (ROOT / package).rglob("*.py")]
    return {
        ".".join(file.relative_to(ROOT).with_suffix("").parts): ast.parse(file.read_text(encoding="utf-8"))
        for file in sorted(files)
    }


MODULES = read_modules()
FOLDERS = {module.rpartition(".")[0] for module in MODULES}


def imports(tree):
    """Every module imported, inside functions and for type checkers too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "write imports in full"
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            names = [name if name in MODULES or name in FOLDERS else node.module for name in inner]
        else:
            continue
        yield from (f"{name}.__init__" if name in FOLDERS else name for name in names)


IMPORTS = {module: set(imports(tree)) for module, tree in MODULES.items()}


def within(package):
    return [module for module in MODULES if module.startswith(f"{package}.")]


def uses(module, *names):
    return any(isinstance(node, ast.Name) and node.id in names for node in ast.walk(MODULES[module]))


def row(package, part):
    rows = {name: number for number, names in enumerate(ORDER[package]) for name in names.split()}
    if part not in rows and f"{package}.{part}" in FOLDERS:
        pytest.fail(f"give the folder {package}.{part} a row in ORDER")
    return rows.get(part, rows.get("*"))


def goes_down(module, imported):
    ours, theirs = module.split("."), imported.split(".")
    depth = max(k for k in range(min(len(ours), len(theirs))) if ours[:k] == theirs[:k])
    package = ".".join(ours[:depth])
    both_modules = len(ours) == len(theirs) == depth + 1
    if package not in ORDER:
        assert both_modules, f"{package} has folders, so give it an entry in ORDER"
        return True
    above, below = row(package, ours[depth]), row(package, theirs[depth])
    return above > below or (above == below and both_modules)


def test_imports_go_down_only():
    inside = [(module, other) for module, others in IMPORTS.items() for other in others if other in MODULES]
    assert inside
    upward = [f"{module} imports {other}" for module, other in inside if not goes_down(module, other)]
    assert upward == ["apps.__init__ imports chaosnav.__init__"]


@pytest.mark.parametrize(
    ("module", "imported"),
    [
        ("optim.driver", "problems.snl.solve"),
        ("figures.path", "scenarios.text"),
        ("problems.estimation.solver", "problems.snl.data.network"),
        ("problems.snl.data.network", "problems.snl.ranges.model"),
        ("problems.snl.assess.status", "problems.snl.__init__"),
        ("problems.mrpp.steering.dubins", "problems.mrpp.collision.body"),
    ],
)
def test_upward_and_sideways_imports_are_caught(module, imported):
    assert not goes_down(module, imported)


def test_the_jobs_keep_apart():
    """What two jobs need lies in the shared packages. Only a survey of anchors calls `localize`."""
    crossings = {
        (job, other)
        for job in JOBS
        for module in within(f"problems.{job}")
        for other in IMPORTS[module]
        if other.startswith(tuple(f"problems.{each}." for each in JOBS if each != job))
    }
    assert crossings == {("tracking", "problems.snl.__init__")}


def test_imports_make_no_circle():
    graphlib.TopologicalSorter(IMPORTS).prepare()  # its error names the circle


def test_no_folder_of_problems_is_crowded():
    sizes = Counter(name.rpartition(".")[0] for name in within("problems") if not name.endswith("__init__"))
    assert {folder: size for folder, size in sizes.items() if size > MOST_MODULES} == {}


@pytest.mark.parametrize("package", FORBIDDEN)
def test_each_layer_keeps_to_its_libraries(package):
    found = [(module, name.partition(".")[0]) for module in within(package) for name in IMPORTS[module]]
    assert [(module, name) for module, name in found if name in FORBIDDEN[package]] == []


@pytest.mark.parametrize("package", ["optim", "problems", "scenarios", "figures"])
def test_only_apps_print(package):
    assert [module for module in within(package) if uses(module, "print")] == []


@pytest.mark.parametrize("app", [app for app in APPS if app != "serve"])  # it runs the others' jobs
def test_a_job_knows_no_flags_result_folder_or_console(app):
    reached = [module for module in within(f"apps.{app}") if "job" in module.split(".")]
    assert reached
    for module in reached:
        assert not IMPORTS[module] & {"argparse", "apps.cli", "apps.console", "scenarios.output"}, module
        assert not uses(module, "print", "open"), module
        reached += [name for name in IMPORTS[module] if name.startswith("apps.") and name not in reached]


@pytest.mark.parametrize("app", APPS)
def test_help_shows_examples_and_loads_nothing_heavy(app):
    command = [sys.executable, "-X", "importtime", "-m", f"apps.{app}", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True, cwd=ROOT)
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "examples:" in done.stdout
    assert "argparse" in loaded
    assert not loaded & {"numpy", "scipy", "numba", "matplotlib", "shapely"}
