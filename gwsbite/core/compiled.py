"""The decorator that compiles hot loops."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from gwsbite.core.cache_folders import warn_of_no_cache

Function = TypeVar("Function", bound=Callable[..., object])

_OPTIONS: dict[str, Any] = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    # Sums may be reordered, so that they vectorise; NaN and infinity keep their meaning.
    "fastmath": {"reassoc", "contract", "arcp", "nsz"},
    # A callee that is not inlined exists in several copies, which order their sums differently.
    # Which of them ran, and so the last digit, would depend on what was compiled or loaded first.
    "forceinline": True,
}


def compiled(function: Function) -> Function:
    """Compile on first call. The code is cached beside the source, or else in the user's home."""
    plain = numba.jit(**_OPTIONS)(function)
    if plain is function:  # NUMBA_DISABLE_JIT is set
        return function
    try:
        from gwsbite.core.kernels import Kernel

        return cast(Function, Kernel(function, plain.targetoptions))
    except Exception:  # numba's private interfaces have changed
        warn_of_no_cache()
        return cast(Function, plain)
