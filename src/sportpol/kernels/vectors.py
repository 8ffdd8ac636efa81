"""Short vectors of floats for kernels, which stay in the processor's vector registers.

numba vectorises only long inner loops, and picks the width itself. A `Vector` has the length that
it is given: LLVM fits it to the registers at hand, be they SSE, NEON, AVX2 or AVX-512. Vectors
take +, - and * with each other, and with a number on the right.

numba's cache does not watch this file: after a change, delete the folder __pycache__ beside it.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.extending import models, overload, register_model

intrinsic: Any = extending.intrinsic  # whose stated type counts the typing context as an argument


class Vector(types.Type):
    def __init__(self, dtype: types.Float, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Vector({dtype}, {count})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        element = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(element, kind.count))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: Vector) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    index = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [index]), context.get_value_type(kind).as_pointer())


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, index: Any, count: Any) -> Any:
    """Return `count`, a constant, values of a C-contiguous array, from a flat `index` on."""
    kind = Vector(array.dtype, count.literal_value)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments, kind), align=4)

    return kind(array, index, count), generate


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector there, in the array's precision."""
    kind = Vector(array.dtype, vector.count)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        value = _converted(context, builder, arguments[2], vector, kind)
        builder.store(value, _address(context, builder, signature, arguments, kind), align=4)

    return types.void(array, index, vector), generate


def _converted(context: Any, builder: Any, value: Any, given: Any, kind: Vector) -> Any:
    """Bring a vector to another precision, or spread a number over all lanes."""
    target = context.get_value_type(kind)
    if isinstance(given, Vector):
        wider = kind.dtype.bitwidth > given.dtype.bitwidth
        return (builder.fpext if wider else builder.fptrunc)(value, target)
    number, int32 = context.cast(builder, value, given, kind.dtype), ir.IntType(32)
    first = builder.insert_element(ir.Constant(target, None), number, int32(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(int32, kind.count), None))


def _define(operation: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            other = _converted(context, builder, arguments[1], right, left)
            return getattr(builder, instruction)(arguments[0], other, flags=["contract"])

        return left(left, right), generate

    @overload(operation)
    def _(left, right):  # type: ignore[no-untyped-def]  # numba wants both signatures alike
        return (lambda left, right: apply(left, right)) if isinstance(left, Vector) else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
