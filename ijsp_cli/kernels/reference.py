"""numba's type for a pointer to a named tuple, whose members compiled code reads by name.

numba passes a tuple member by member, and each array as seven words or more, so a real shop would
make some two hundred arguments in every call. With a pointer there is much less to compile.
"""

from typing import Any

from numba.core import cgutils, types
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


class Reference(types.Type):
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
