"""A hint to the processor's cache, for kernels. Numba learns this one function, and no more."""

from collections.abc import Callable
from typing import Any, cast

from numba.core import cgutils, types
from numba.extending import lower_builtin, type_callable
from numpy.typing import NDArray


def prefetch(array: NDArray[Any], row: int) -> None:
    """In a kernel, start fetching a row of `array` into the processor's cache. Any row is safe.

    A walk through a large graph otherwise spends most of its time waiting for one row at a time.
    """


@type_callable(prefetch)
def _type_prefetch(_: Any) -> Callable[[object, object], object]:
    return lambda array, row: types.none


@lower_builtin(prefetch, types.Array, types.Integer)  # type: ignore[untyped-decorator]
def _lower_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    offset = builder.mul(row, builder.extract_value(array.strides, 0))
    address = cgutils.pointer_add(builder, array.data, offset, cgutils.voidptr_t)
    # A read, to be kept in all levels of the cache, of data.
    hints = [cgutils.int32_t(hint) for hint in (0, 3, 1)]
    parameters = [address.type, *(hint.type for hint in hints)]
    ir = cast("Any", cgutils).ir
    kind = ir.FunctionType(ir.VoidType(), parameters)
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, *hints])
    return context.get_dummy_value()
