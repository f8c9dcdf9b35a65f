"""Files of the user's that are named like chaosnav's top-level packages, and so would be imported instead."""

import os
import sys
from collections.abc import Iterable
from importlib.machinery import PathFinder

PACKAGES = ("optim", "problems", "scenarios", "figures", "apps")
_IMPORTED = {"optim": (), "problems": PACKAGES[:1], "scenarios": PACKAGES[:2], "figures": PACKAGES[:2]}
_ROOT = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))


def guard_start() -> None:
    """A command's process is its own, so it searches the user's folders last. A user's program is told."""
    launched = os.path.basename(sys.argv[0]) if sys.argv else ""
    if launched == "-m":  # while `python -m` loads a package, its name is only in the original words
        launched = sys.orig_argv[-len(sys.argv)].removeprefix("-m")
    if launched in ("chaosnav", "chaosnav.exe") or launched.startswith("apps."):
        found = _shadows(PACKAGES)
        folders = {os.getcwd(), *map(os.path.dirname, found.values())} - {_ROOT}
        sys.path.sort(key=lambda entry: os.path.abspath(entry) in folders)
        if found and launched.startswith("apps."):
            print(f"warning: {_advice(found)}, or run `chaosnav` instead", file=sys.stderr)
    refuse_shadows("optim")


def refuse_shadows(package: str) -> None:
    """Raise ImportError if this package, or one that it imports, is hidden."""
    if found := _shadows({*_IMPORTED[package], package}):
        raise ImportError(_advice(found))


def _shadows(packages: Iterable[str]) -> dict[str, str]:
    """The file or folder that Python finds in place of each of these packages, for those that have one."""
    found = {}
    for name in sorted(packages):
        spec = getattr(sys.modules.get(name), "__spec__", None) or PathFinder.find_spec(name)
        if spec is not None and spec.has_location and spec.origin:
            path = os.path.dirname(spec.origin) if spec.submodule_search_locations else spec.origin
            if os.path.realpath(path) != os.path.realpath(os.path.join(_ROOT, name)):
                found[name] = path
    return found


def _advice(found: dict[str, str]) -> str:
    return "; ".join(f"{path} hides chaosnav's `{name}`" for name, path in found.items()) + ": rename it"
