"""The decorators that compile a function with numba, and the choice of a function by type.

A kernel takes arrays that Python has allocated, and only changes them.
"""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import numba
from numba.extending import overload, typeof_impl
from numpy.typing import NDArray

from ijsp_cli.kernels.cache import cache_folder
from ijsp_cli.kernels.numba_internals import (
    WITHOUT_REFERENCE_COUNTS,
    KernelCompiler,
    PartCompiler,
    Reference,
    keep_on_disk,
)

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])
Class = TypeVar("Class", bound=type)

# An unsigned index spares numba's test for a negative one.
unsigned: Callable[[Any], int] = numba.uint64
# Also for a constant argument, which numba would compile the callee again for.
signed: Callable[[Any], int] = numba.int64
boolean: Callable[[Any], bool] = numba.boolean

_OPTIONS = {**WITHOUT_REFERENCE_COUNTS, "error_model": "numpy", "no_cfunc_wrapper": True}


_OF_A_PART = {"no_cpython_wrapper": True, "pipeline_class": PartCompiler, **_OPTIONS}


def kernel(function: Function) -> Function:
    """An entry point from Python, kept on disk once compiled."""
    compiled = numba.njit(nogil=True, pipeline_class=KernelCompiler, **_OPTIONS)(function)
    if cache_folder():
        keep_on_disk(compiled)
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
    return chosen_by(lambda first, *_: functions[first.instance_class])


def chosen_by(choose: Callable[..., Any]) -> Callable[..., Any]:
    """A function that stands for the one that `choose` gives for the types of its arguments."""

    def chosen(*arguments: Any) -> Any:
        raise NotImplementedError("callable from compiled code only")

    @overload(chosen, jit_options={"forceinline": True, **_OPTIONS})
    def for_types(*arguments):  # type: ignore[no-untyped-def]  # must match the lambda
        function = choose(*arguments)
        return lambda *arguments: function(*arguments)

    return chosen
