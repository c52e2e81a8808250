"""The decorators that compile a function with numba, and the choice of a function by type.

A kernel takes arrays that Python has allocated, and only changes them.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import CompileResultCacheImpl, FunctionCache, _CacheLocator
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.extending import overload, typeof_impl
from numpy.typing import NDArray

from ijsp_cli.kernels.cache import cache_folder
from ijsp_cli.kernels.reference import Reference

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

# An unsigned index spares numba's test for a negative one.
unsigned: Callable[[Any], int] = numba.uint64
# Also for a constant argument, which numba would compile the callee again for.
signed: Callable[[Any], int] = numba.int64

# Kernels allocate nothing, so they can do without numba's reference counts (`_nrt`), which
# would otherwise be updated for each array of a named tuple in each call.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _ByContent(_CacheLocator):
    """The cache folder's name covers the source, so a file's date and place do not count."""

    def __init__(self, file: str) -> None:
        self._py_file = file

    @classmethod
    def from_function(cls, _function: Any, file: str) -> "_ByContent":
        return cls(file)

    def get_cache_path(self) -> str:
        return str((cache_folder() or Path()) / Path(self._py_file).parent.name)

    def get_disambiguator(self) -> str:
        return ""

    def get_source_stamp(self) -> int:
        return 0


class _Storage(CompileResultCacheImpl):
    _locator_classes = (_ByContent,)


class _ForgivingCache(FunctionCache):
    """A full disk or a damaged cache file costs a compilation, not the run."""

    _impl_class = _Storage

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _PartCode(JITCodeLibrary):
    """The code of a function that only kernels call. numba would optimise and assemble it alone,
    and again in each of its callers. Leaving that to the kernel saves a quarter of the time."""

    @property
    def codegen(self) -> "_PartCode":
        return self

    def set_env(self, *_: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _RememberingContext:
    """numba's typing context, which works out each signature only once. Type inference asks again
    in each of its rounds, and searches dozens of overloads for every answer."""

    def __init__(self, context: Any) -> None:
        self._context = context
        self._signatures: dict[Any, Any] = {}

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def resolve_function_type(self, function: Any, arguments: Any, keywords: Any) -> Any:
        call = function, tuple(arguments), tuple(keywords.items())
        if self._signatures.get(call) is None:
            self._signatures[call] = self._context.resolve_function_type(
                function, arguments, keywords
            )
        return self._signatures[call]


@cache
def _remembering(context: Any, _flags: Any) -> _RememberingContext:
    """Each set of flags has its own, since numba compiles an overload with its caller's flags."""
    return _RememberingContext(context)


class _KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.typingctx = _remembering(self.state.typingctx, self.state.flags)
        return super().compile_extra(function)


class _PartCompiler(_KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _PartCode(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


_OF_A_PART = {"no_cpython_wrapper": True, "pipeline_class": _PartCompiler, **_OPTIONS}


def kernel(function: Function) -> Function:
    """An entry point from Python, kept on disk once compiled."""
    compiled = numba.njit(nogil=True, pipeline_class=_KernelCompiler, **_OPTIONS)(function)
    if cache_folder():
        compiled._cache = _ForgivingCache(function)
    return compiled


def step(function: Function) -> Function:
    """A large part of a kernel, callable from compiled code only."""
    return numba.njit(**_OF_A_PART)(function)


def inline(function: Function) -> Function:
    """A small part of a kernel, callable from compiled code only."""
    return numba.njit(forceinline=True, **_OF_A_PART)(function)


def by_reference(named_tuple: Class) -> Class:
    """Kernels get a tuple of this class as one pointer, and cannot make, unpack or return it."""
    as_a_tuple = typeof_impl.dispatch(tuple)
    typeof_impl.register(named_tuple, lambda value, how: Reference(as_a_tuple(value, how)))
    return named_tuple


def by_type(functions: Mapping[type, Any]) -> Callable[..., Any]:
    """The function for the class of the first argument, which is a named tuple.

    The choice is made when the caller is compiled, so it costs nothing, and the other functions
    are not compiled at all. A class that is not listed fails the compilation.
    """

    def chosen(*arguments: Any) -> Any:
        raise NotImplementedError("callable from compiled code only")

    @overload(chosen, jit_options={"forceinline": True, **_OPTIONS})
    def choose(*arguments):  # type: ignore[no-untyped-def]  # must match the lambda
        function = functions[arguments[0].instance_class]
        return lambda *arguments: function(*arguments)

    return chosen
