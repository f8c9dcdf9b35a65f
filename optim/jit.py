"""The one way this project compiles a hot loop."""

import functools
import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast, overload

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

_IMPORT = re.compile(r"^from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)

# Wrap a count's first value in this: given a bare literal, numba compiles each callee a second time for it.
plain_int = cast(Callable[[int], int], np.int64)


@overload
def compiled(function: Function, /) -> Function: ...
@overload
def compiled(**options: Any) -> Callable[[Function], Function]: ...
def compiled(function: Any = None, /, **options: Any) -> Any:
    """Compile with numba, cached on disk wherever a cache can be written.

    Division by zero gives inf or NaN, as in NumPy. `options` go to `numba.njit`.
    """
    options.setdefault("error_model", "numpy")

    def decorate(plain: Function) -> Function:
        try:
            kernel: Any = numba.njit(cache=True, **options)(_named_by_content(plain))
        except RuntimeError:  # neither the package's folder nor the user's cache can be written
            return cast(Function, numba.njit(**options)(plain))
        kernel.__qualname__ = plain.__qualname__
        return cast(Function, kernel)

    return decorate if function is None else decorate(function)


def entry(function: Function, /) -> Function:
    """Compile a kernel that makes no arrays, and so need not count references to those it is given.

    That counting takes longer than a short call's work, and compiling it longer than compiling the loop.
    """
    return compiled(_nrt=False, no_cfunc_wrapper=True)(function)


def inner(function: Function, /) -> Function:
    """As `entry`, for a kernel that only other kernels may call. It compiles in half the time."""
    return compiled(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)(function)


def inlined(function: Function, /) -> Function:
    """As `inner`, for a small step of a hot loop, which takes less time than passing it its arguments."""
    return compiled(_nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True, forceinline=True)(function)


def vectorized(function: Function, /) -> Function:
    """As `inner`, for one loop whose sum may be reordered. It must call no other kernel, unless inlined.

    Callers optimize their copy of a kernel again, and which copy runs depends on what was cached. With
    reordering in more than such a loop, the copies round differently, and a seed gives two results.
    """
    return compiled(fastmath=True, _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True)(function)


def _named_by_content(plain: Any) -> Any:
    """A copy whose name, and so that of its cache file, holds a digest of all the code that it may reach.

    numba drops a cache only when the kernel's own file changes, and unpickles it even then. After an upgrade
    it would keep the old code of callees from other files, or fail on a type that has moved.
    """
    with suppress(IndexError, OSError):  # a function that has no file
        file = Path(plain.__code__.co_filename)
        digest = _imports_digest(file, file.parents[plain.__module__.count(".")])
        copy = FunctionType(plain.__code__, plain.__globals__, None, plain.__defaults__, plain.__closure__)
        functools.update_wrapper(copy, plain).__qualname__ = f"{plain.__qualname__}_{digest[:12]}"
        return copy
    return plain


@functools.cache
def _imports_digest(file: Path, root: Path) -> str:
    """A digest of `file` and of all that it imports from `root`, directly or not."""
    files, digest = [file], hashlib.sha256()
    seen = {file}
    for reached in files:
        own, imported = _read(reached, root)
        digest.update(own)
        files += [other for other in imported if other not in seen]
        seen.update(imported)
    return digest.hexdigest()


@functools.cache
def _read(file: Path, root: Path) -> tuple[bytes, list[Path]]:
    """A file's digest, and the project's files that its `from ... import` lines name."""
    content = file.read_bytes()
    package_names = {"optim", "problems", file.relative_to(root).parts[0]}
    candidates = []
    for module, names in _IMPORT.findall(content.decode()):
        if module.partition(".")[0] in package_names:
            path = root.joinpath(*module.split("."))
            is_package = path.is_dir()
            candidates.append(path / "__init__.py" if is_package else path.with_suffix(".py"))
            candidates += [path / f"{name}.py" for name in re.findall(r"\w+", names) if is_package]
    return hashlib.sha256(content).digest(), list(filter(Path.is_file, dict.fromkeys(candidates)))
