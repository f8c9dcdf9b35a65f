"""Sensor network localization and smooth robot paths, on a core of chaotic optimizers.

Every public name is here, and is imported on first use.

>>> import chaosnav
>>> chaosnav.Planner(chaosnav.World()).shortest((0, 0), (3, 4)).length
5.0
"""

from typing import TYPE_CHECKING, Any

from chaosnav import shadows as _shadows

_shadows.guard_start()

from optim.lazy import lazy_names  # noqa: E402
from optim.version import __version__ as __version__  # noqa: E402

_HOMES = {
    "figures": ["draw_coverage", "draw_network", "draw_path", "draw_track", "draw_world"],
    "optim": [
        "METHODS",
        "Optimizer",
        "Problem",
        "Run",
        "Space",
        "Variant",
        "load_study",
        "minimize",
        "run_study",
    ],
    "optim.chaos": [
        "CGWO_MAPS",
        "CHAPTER_MAPS",
        "MAPS",
        "ChaoticMap",
        "lyapunov_exponents",
        "memristive",
        "stream",
    ],
    "optim.studies.statistics": ["friedman", "rank_sum", "summarize"],
    "problems.functions": ["SUITES", "function", "suite"],
    "problems.mrpp": ["Grid", "NoPath", "Path", "Planner", "Robot", "World"],
    "problems.placement": ["Placement", "Site", "evaluate_anchors", "place_anchors"],
    "problems.snl": ["Fix", "Frame", "Network", "PathLoss", "localize"],
    "problems.tracking": ["Log", "Track", "Tracker", "Tracks", "track"],
    "scenarios": [
        "load_log",
        "load_map",
        "load_network",
        "random_field",
        "random_grid",
        "random_network",
        "save_map",
    ],
}

if TYPE_CHECKING:  # type checkers read each package's own `__all__`
    from figures import *
    from optim import *
    from optim.chaos import *
    from optim.studies.statistics import *
    from problems.functions import *
    from problems.mrpp import *
    from problems.placement import *
    from problems.snl import *
    from problems.tracking import *
    from scenarios import *
else:
    __all__ = sorted(name for names in _HOMES.values() for name in names)
    _get, __dir__ = lazy_names(__name__, _HOMES)

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                _shadows.refuse_shadows(home.partition(".")[0])
        globals()[name] = value = _get(name)
        return value
