import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
KERNEL = "from optim.jit import compiled\nfrom kernels import {}\n@compiled\ndef value(): return {}\n"


def run(folder, **environment):
    """The outer kernel's value in a new process, and how often it came from the cache."""
    code = "from kernels.outer import value; print(value(), len(value.stats.cache_hits))"
    variables = {name: text for name, text in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    variables |= {"PYTHONPATH": str(ROOT), **environment}
    command = [sys.executable, "-B", "-c", code]
    return subprocess.run(command, cwd=folder, env=variables, capture_output=True, text=True).stdout.split()


def write_kernels(folder):
    package = folder / "kernels"
    package.mkdir()
    (package / "outer.py").write_text(KERNEL.format("inner", "inner.value() + 1"))
    (package / "inner.py").write_text(KERNEL.format("constants", "constants.N"))
    (package / "constants.py").write_text("N = 1\n")
    return package


def test_a_change_two_imports_away_drops_the_cache(tmp_path):
    package = write_kernels(tmp_path)
    assert [run(tmp_path), run(tmp_path)] == [["2", "0"], ["2", "1"]]
    (package / "constants.py").write_text("N = 5\n")
    assert run(tmp_path) == ["6", "0"]


def test_a_cache_that_names_a_type_which_has_since_moved_is_passed_over(tmp_path):
    package = write_kernels(tmp_path)
    source = (
        "from optim.jit import compiled\nfrom kernels.{} import Pair\n"
        "@compiled\ndef total(pair): return pair.a\n"
        "def value(): return total(Pair(7))\nvalue.stats = total.stats\n"
    )
    (package / "old.py").write_text("import collections\nPair = collections.namedtuple('Pair', 'a')\n")
    (package / "outer.py").write_text(source.format("old"))
    assert run(tmp_path) == ["7", "0"]
    (package / "old.py").rename(package / "new.py")
    (package / "outer.py").write_text(source.format("new"))
    assert run(tmp_path) == ["7", "0"]


def test_kernels_run_where_no_cache_can_be_written(tmp_path):
    blocked = write_kernels(tmp_path) / "__pycache__"
    blocked.touch()
    assert run(tmp_path, XDG_CACHE_HOME=str(blocked), HOME=str(blocked)) == ["2", "0"]
