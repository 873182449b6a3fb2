"""SIMD vectors for the kernels, each held in one register and worked on by single instructions.

The solver's loops are too short, and too indirect, for the compiler to vectorise them well. A place
is an offset into an array's memory, whatever its shape. Places are checked only under
``NUMBA_BOUNDSCHECK=1``, so arrays are padded to whole vectors.
"""

import inspect
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

DOUBLES = 4  # the elements of a vector in double precision
SINGLES = 8  # and in single precision

_FASTMATH = ("reassoc", "contract", "nsz")


@extending.register_jitable
def padded(count: Any, vector_size: int) -> Any:
    """Round `count` up to whole vectors."""
    return -(-count // vector_size) * vector_size


def aligned_zeros(size: int, dtype: Any = np.float64) -> NDArray[Any]:
    """Return zeros that start a cache line, so that no vector straddles two."""
    memory = np.zeros(size + 16, dtype)
    skip = -memory.__array_interface__["data"][0] % 64 // memory.itemsize
    return memory[skip : skip + size]


class _Vector(types.Type):
    """A vector's type in numba: the type of an `element`, and the whole as an `llvm` type."""

    def __init__(self, element: Any, llvm: Any) -> None:
        self.element, self.llvm = element, llvm
        super().__init__(f"Vector({element})")


@extending.register_model(_Vector)
class _VectorModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


_DOUBLE_VECTOR = _Vector(types.float64, ir.VectorType(ir.DoubleType(), DOUBLES))
_SINGLE_VECTOR = _Vector(types.float32, ir.VectorType(ir.FloatType(), SINGLES))


def _broadcast(context: Any, builder: Any, vector: _Vector, kinds: Any, values: Any) -> Any:
    """Yield the values as vectors, with a number repeated in every element."""
    all_first = ir.Constant(ir.VectorType(cgutils.int32_t, vector.llvm.count), None)
    for kind, value in zip(kinds, values, strict=True):
        if kind != vector:
            value = context.cast(builder, value, kind, vector.element)
            value = builder.insert_element(vector.llvm(None), value, cgutils.int32_t(0))
            value = builder.shuffle_vector(value, value, all_first)
        yield value


def _overload(function: Any, build: Callable[..., Any], result: Any = None) -> None:
    """Let kernels call `function` on vectors, or on a mix of vectors and numbers.

    ``build(builder, *vectors)`` emits its instructions. The `result` type is by default a vector.
    """

    def typer(*kinds: Any) -> Any:
        vectors = [kind for kind in kinds if isinstance(kind, _Vector)]
        return (result or vectors[0]) if vectors else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = next(kind for kind in signature.args if isinstance(kind, _Vector))
        return build(builder, *_broadcast(context, builder, vector, signature.args, values))

    # numba reads the number of arguments off the typer's signature.
    typers: Any = [lambda a: typer(a), lambda a, b: typer(a, b), lambda a, b, c: typer(a, b, c)]
    n_arguments = len(inspect.signature(build).parameters) - 1
    extending.type_callable(function)(lambda _: typers[n_arguments - 1])
    extending.lower_builtin(function, _Vector, types.VarArg(types.Any))(lower)
    extending.lower_builtin(function, types.Number, _Vector)(lower)


def _new_function(build: Callable[..., Any], result: Any = None) -> Any:
    """Return a function that only kernels can call; see `_overload`."""

    def stub(*_: Any) -> Any:
        raise TypeError("vectors exist only inside kernels")

    _overload(stub, build, result)
    return stub


def _arithmetic(instruction: str) -> Callable[..., Any]:
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FASTMATH)


def _llvm_function(name: str) -> Callable[..., Any]:
    def build(builder: Any, a: Any) -> Any:
        signature = ir.FunctionType(a.type, [a.type])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v4f64")
        return builder.call(function, [a])

    return build


def _selection(relation: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a, b)


def _reduction(combine: Callable[..., Any]) -> Callable[..., Any]:
    def build(builder: Any, a: Any) -> Any:
        while half := a.type.count // 2:
            places = ir.VectorType(cgutils.int32_t, half)
            low = builder.shuffle_vector(a, a, places(list(range(half))))
            high = builder.shuffle_vector(a, a, places(list(range(half, 2 * half))))
            a = combine(builder, low, high)
        return builder.fpext(builder.extract_element(a, cgutils.int32_t(0)), ir.DoubleType())

    return build


def _is_positive(builder: Any, a: Any) -> Any:
    return builder.fcmp_ordered(">", a, a.type(None))


def _any_positive(builder: Any, a: Any) -> Any:
    bits = builder.bitcast(_is_positive(builder, a), ir.IntType(a.type.count))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _if_positive(builder: Any, a: Any, yes: Any, no: Any) -> Any:
    return builder.select(_is_positive(builder, a), yes, no)


_overload(operator.add, _arithmetic("fadd"))
_overload(operator.iadd, _arithmetic("fadd"))
_overload(operator.sub, _arithmetic("fsub"))
_overload(operator.mul, _arithmetic("fmul"))
_overload(operator.truediv, _arithmetic("fdiv"))
# Element by element:
sqrt, absolute = _new_function(_llvm_function("sqrt")), _new_function(_llvm_function("fabs"))
maximum, minimum = _new_function(_selection(">")), _new_function(_selection("<"))
if_positive = _new_function(_if_positive)
# Over the elements of one vector:
total = _new_function(_reduction(_arithmetic("fadd")), types.float64)
largest = _new_function(_reduction(_selection(">")), types.float64)
any_positive = _new_function(_any_positive, types.boolean)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, place: Any, count: int = 1) -> Any:
    """Return a pointer to `count` elements from `place` on, in an `array` of the type `kind`."""
    array = context.make_array(kind)(context, builder, array)
    if context.enable_boundscheck:
        for end in place, builder.add(place, place.type(count - 1)):
            cgutils.do_boundscheck(context, builder, end, array.nitems)
    pointer = builder.gep(array.data, [place])
    elements = ir.VectorType(context.get_value_type(kind.dtype), count)
    return pointer if count == 1 else builder.bitcast(pointer, elements.as_pointer())


def _strided_pointers(context: Any, builder: Any, signature: Any, values: Any) -> Iterator[Any]:
    array, first, stride = values[:3]
    for element in range(DOUBLES):
        place = builder.add(first, builder.mul(stride, stride.type(element)))
        yield _pointer(context, builder, signature.args[0], array, place)


def _loader(vector: _Vector) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = _pointer(
            context, builder, signature.args[0], values[0], values[1], vector.llvm.count
        )
        return builder.fpext(builder.load(pointer, align=4), vector.llvm)

    return intrinsic(lambda _, array, place: (vector(array, types.intp), build))


def _store(_: Any, array: Any, place: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        pointer = _pointer(context, builder, array, values[0], values[1], vector.llvm.count)
        stored = ir.VectorType(context.get_value_type(array.dtype), vector.llvm.count)
        builder.store(builder.fptrunc(values[2], stored), pointer, align=4)

    return types.void(array, types.intp, vector), build


def _load_strided(_: Any, array: Any, place: Any, stride: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _DOUBLE_VECTOR.llvm(None)
        for i, pointer in enumerate(_strided_pointers(context, builder, signature, values)):
            vector = builder.insert_element(vector, builder.load(pointer), cgutils.int32_t(i))
        return vector

    return _DOUBLE_VECTOR(array, types.intp, types.intp), build


def _store_strided(_: Any, array: Any, place: Any, stride: Any, vector: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for i, pointer in enumerate(_strided_pointers(context, builder, signature, values)):
            builder.store(builder.extract_element(values[3], cgutils.int32_t(i)), pointer)

    return types.void(array, types.intp, types.intp, vector), build


def _zeros(vector: _Vector) -> Any:
    return intrinsic(lambda _: (vector(), lambda *_: vector.llvm(None)))


zeros, single_zeros = _zeros(_DOUBLE_VECTOR), _zeros(_SINGLE_VECTOR)
# `load(array, place)` and `store(array, place, vector)` convert between the two precisions.
load, load_singles = _loader(_DOUBLE_VECTOR), _loader(_SINGLE_VECTOR)
store: Any = intrinsic(_store)
# These have a `stride` after the place, and use every `stride`-th double.
load_strided: Any = intrinsic(_load_strided)
store_strided: Any = intrinsic(_store_strided)
