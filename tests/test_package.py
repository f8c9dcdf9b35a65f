"""`import chaosnav` and `python -m chaosnav`."""

import ast
import importlib
import os
import subprocess
import sys
from pathlib import Path

import pytest

import chaosnav

ROOT = Path(__file__).resolve().parents[1]


def python(*words):
    return subprocess.run(
        [sys.executable, *words], capture_output=True, text=True, check=True, cwd=ROOT
    ).stdout


def test_it_has_the_public_names_of_every_package():
    homes = [importlib.import_module(home) for home in chaosnav._HOMES]
    assert sorted(name for home in homes for name in home.__all__) == chaosnav.__all__
    for home in homes:
        assert all(getattr(chaosnav, name) is getattr(home, name) for name in home.__all__)


@pytest.mark.parametrize("package", ["chaosnav", "optim", "scenarios", "figures"])
def test_type_checkers_and_dir_see_the_lazy_names(package):
    module = importlib.import_module(package)
    tree = ast.parse(Path(module.__file__).read_text(encoding="utf-8"))
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    seen = {}
    exec(ast.unparse(block.body), seen)
    assert seen.keys() - {"__builtins__"} == set(module.__all__) <= set(dir(module))
    assert not hasattr(module, "nothing")


def test_importing_it_loads_no_numpy():
    assert "numpy" not in python("-c", "import chaosnav, sys; dir(chaosnav); print(*sys.modules)").split()


def test_a_lazy_package_still_reaches_its_modules():
    assert python("-c", "import optim; print(optim.version.__name__)") == "optim.version\n"


def test_it_runs_as_a_command():
    assert python("-m", "chaosnav", "--version") == f"chaosnav {chaosnav.__version__}\n"
    assert "--sensors" in python("-m", "chaosnav", "snl", "--help")


def beside(folder, names, *words):
    """Run Python in a folder where the user has files of these names."""
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("MINE = True\n")
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    return subprocess.run(
        [sys.executable, *words], capture_output=True, text=True, cwd=folder, env=environment
    )


OWN_FILES = ("figures.py", "problems.py", "optim.py", "scenarios/__init__.py")


def test_the_command_and_its_workers_ignore_the_working_folder(tmp_path):
    words = [
        "bench",
        "--functions",
        "sphere",
        "--dim",
        "2",
        "--runs",
        "2",
        "--max-evals",
        "200",
        "--workers",
        "2",
    ]
    done = beside(tmp_path, (*OWN_FILES, "apps/__init__.py", "yaml.py"), "-m", "chaosnav", *words)
    assert done.returncode == 0
    assert "hides" not in done.stderr
    assert list(tmp_path.glob("results/bench/*.png"))


def test_a_command_run_by_its_module_names_the_files_first_and_still_works(tmp_path):
    done = beside(tmp_path, OWN_FILES, "-m", "apps.snl", "--sensors", "8")
    assert all(name.partition("/")[0] in done.stderr.splitlines()[0] for name in OWN_FILES)
    assert (tmp_path / "results/snl/network.png").exists()


@pytest.mark.parametrize(
    ("own", "works", "fails"),
    [
        ("figures.py", "load_network", "draw_path"),
        ("problems.py", "minimize", "localize"),
        ("optim.py", "", ""),
    ],
)
def test_a_program_keeps_its_own_module_and_is_told_once_that_hides_what_it_needs(
    tmp_path, own, works, fails
):
    code = f"import chaosnav, {own[:-3]} as own; use = chaosnav.__getattr__; "
    code += f"use({works!r}); print(own.MINE); use({fails!r})"
    done = beside(tmp_path, [own], "-c", code)
    assert done.stdout == "True\n" * bool(works)
    assert (
        done.stderr.splitlines()[-1]
        == f"ImportError: {tmp_path / own} hides chaosnav's `{own[:-3]}`: rename it"
    )
