"""All that we use of numba's private parts: its cache, its compiler and its typing of attributes.

pyproject.toml bounds numba's version for their sake. Look here first if a new one breaks the build.
"""

from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core import cgutils, types
from numba.core.caching import CompileResultCacheImpl, FunctionCache, _CacheLocator
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing.templates import AttributeTemplate
from numba.extending import (
    NativeValue,
    infer_getattr,
    lower_getattr_generic,
    models,
    register_model,
    unbox,
)

from ijsp_cli.kernels.cache import cache_folder

# Kernels allocate nothing, so they can do without numba's reference counts, which would otherwise
# be updated for each array of a named tuple in each call.
WITHOUT_REFERENCE_COUNTS = {"_nrt": False}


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


class ForgivingCache(FunctionCache):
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


def keep_on_disk(compiled: Any) -> None:
    compiled._cache = ForgivingCache(compiled.py_func)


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


class KernelCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.typingctx = _remembering(self.state.typingctx, self.state.flags)
        return super().compile_extra(function)


class PartCompiler(KernelCompiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _PartCode(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


class Reference(types.Type):
    """numba's type for a pointer to a named tuple, whose members compiled code reads by name.

    numba passes a tuple member by member, and each array as seven words or more, so a real shop
    would make some two hundred arguments in every call. A pointer leaves much less to compile.
    """

    def __init__(self, members: Any) -> None:
        self.dtype, self.instance_class = members, members.instance_class
        super().__init__(f"reference({members})")

    @property
    def key(self) -> Any:
        return self.dtype  # two classes may share their name


@register_model(Reference)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, reference: Reference) -> None:
        members = manager.lookup(reference.dtype).get_value_type()
        super().__init__(manager, reference, members.as_pointer())


@unbox(Reference)
def _on_the_stack(reference: Reference, value: Any, call: Any) -> NativeValue:
    """Copies the tuple to the stack, where it lasts as long as the call from Python."""
    native = call.unbox(reference.dtype, value)

    def lower_reference_counts() -> None:
        if call.context.enable_nrt:
            call.context.nrt.decref(call.builder, reference.dtype, native.value)

    pointer = cgutils.alloca_once_value(call.builder, native.value)
    return NativeValue(pointer, native.is_error, lower_reference_counts)


@infer_getattr
class _Members(AttributeTemplate):
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        return dict(zip(reference.dtype.fields, reference.dtype, strict=True)).get(name)


@lower_getattr_generic(Reference)
def _member(context: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    place = reference.dtype.fields.index(name)
    member = builder.load(cgutils.gep_inbounds(builder, pointer, 0, place))
    # A tuple never changes, so no store into an array makes this load necessary again.
    member.set_metadata("invariant.load", builder.module.add_metadata([]))
    return impl_ret_borrowed(context, builder, reference.dtype[place], member)
