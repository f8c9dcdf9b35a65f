"""How the planner's hot loops are compiled. Python can call an `entry`; only compiled code, the others."""

from collections.abc import Callable
from typing import cast

import numpy as np

from optim.jit import compiled
from problems.mrpp.compiler import KernelCompiler

# No kernel allocates, so reference counting is turned off: with an index of several arrays it would cost
# more than the geometry. Leaving out the wrappers that Python would call through halves the compile time.
_OPTIONS = {"_nrt": False, "no_cfunc_wrapper": True, "pipeline_class": KernelCompiler}
# Only an entry becomes machine code, with its own copy of all it calls. So a large kernel that Python seldom
# calls is an inner one, with an entry of one line.
entry = compiled(**_OPTIONS)
inner = compiled(**_OPTIONS, no_cpython_wrapper=True)
# For a small step of a hot loop, which takes less time than passing it the index does.
inlined = compiled(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)

# Wrap a count's first value in this: given a bare literal, numba compiles each callee a second time for it.
plain_int = cast(Callable[[int], int], np.int64)
