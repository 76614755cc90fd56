"""Numba's dispatchers, changed so that they compile sooner. They rest on its private interfaces.

Numba makes machine code for every function, with wrappers for Python and C, though a callee is only
ever inlined. Here a callee gets neither: it becomes a part of the kernel that Python calls.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from typing import Any

import numba
from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from gwsbite.core.code_cache import CodeCache


class Kernel(CPUDispatcher):
    """What Python calls. Compiled code that names it gets its callee."""

    def __init__(self, function: Callable[..., object], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options | {"no_cfunc_wrapper": True})
        self._cache = self._code_cache = CodeCache(function)

    def compile(self, sig: Any) -> Any:
        with global_compiler_lock, _no_garbage_collection(), self._code_cache.turn:
            return super().compile(sig)

    def __reduce__(self) -> Any:
        """It is pickled by name, as a function is."""
        return str(self.py_func.__qualname__)

    @cached_property
    def _callee(self) -> "_Callee":
        return _Callee(self.py_func, self.targetoptions)

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self._callee if _callees_work() else self)


class _Callee(CPUDispatcher):
    def __init__(self, function: Callable[..., object], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=options, pipeline_class=_Translator)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        """Numba would compile once more for each constant that is passed."""
        plain = tuple(types.unliteral(each) for each in args)
        named = {name: types.unliteral(each) for name, each in kws.items()}
        return super().get_call_template(plain, named)

    def add_overload(self, cres: Any) -> None:
        """Callers look code up by its entry point. This has none, so its description stands in."""
        self.targetctx.insert_user_function(cres.fndesc, cres.fndesc, [cres.library])
        self.overloads[tuple(cres.signature.args)] = cres._replace(entry_point=cres.fndesc)


class _Translator(Compiler):
    def define_pipelines(self) -> Any:
        state = self.state
        # Set only now, so that kernels and callees share what numba compiles of NumPy.
        state.flags.no_compile = True
        state.flags.no_cpython_wrapper = True
        state.library = _Linkable(state.targetctx.codegen(), state.func_id.func_qualname)
        return super().define_pipelines()


class _Linkable(JITCodeLibrary):
    """Code that is only ever linked into other code.

    It is still optimised: some loops vectorise on their own, but not once they are inlined.
    """

    def _finalize_final_module(self) -> None:
        self._finalized = True


@cache
def _callees_work() -> bool:
    """Whether this release of numba can call a callee. If not, kernels call each other whole."""
    try:
        double = _Callee(lambda x: 2 * x, {"nopython": True, "no_cfunc_wrapper": True})
        return bool(numba.njit(lambda x: double(x) + double(1))(2) == 6)
    except Exception:
        return False


@contextmanager
def _no_garbage_collection() -> Iterator[None]:
    """Numba makes millions of objects that last, and the collector would go over them in vain."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
