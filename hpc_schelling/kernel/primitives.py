"""The jit settings, and the few LLVM operations that numba lacks. All are target-independent."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

# Indexing a raw pointer costs no reference count and no test for a negative index.
Pointer: TypeAlias = Any
# One element of a structured array, changed in place.
Record: TypeAlias = Any

Function = TypeVar("Function", bound=Callable[..., Any])
# Python's error model would test every divisor for zero. There is no fastmath: sums must round
# alike on every machine.
OPTIONS: dict[str, Any] = {"error_model": "numpy", "nogil": True}
_INNER = {**OPTIONS, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}


def jitted(function: Function) -> Function:
    """Compile a function that only other jitted functions call."""
    return cast(Function, numba.njit(**_INNER)(function))


def inlined(function: Function) -> Function:
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))


def operation(typer: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(typer)


@operation
def pointer(typing: Any, array: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return types.CPointer(array.dtype)(array), generate


@operation
def as_uint64(typing: Any, base: Any) -> Any:
    """The same memory, which must be aligned for it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], ir.IntType(64).as_pointer())

    return types.CPointer(types.uint64)(base), generate


@operation
def record_at(typing: Any, base: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.gep(arguments[0], [arguments[1]])

    return base.dtype(base, types.int64), generate


@operation
def choose(typing: Any, condition: Any, if_true: Any, if_false: Any) -> Any:
    """A conditional move that the optimizer will not turn back into a branch."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen = builder.select(*arguments)
        chosen.set_metadata("unpredictable", builder.module.add_metadata([]))
        return chosen

    return types.int64(types.boolean, types.int64, types.int64), generate


@operation
def rarely(typing: Any, condition: Any) -> Any:
    """The condition itself, with a hint that keeps its branch out of the hot path."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        bit = ir.IntType(1)
        kind = ir.FunctionType(bit, [bit, bit])
        expect = cgutils.get_or_insert_function(builder.module, kind, "llvm.expect.i1")
        return builder.call(expect, [arguments[0], bit(0)])

    return types.boolean(types.boolean), generate


@operation
def prefetch(typing: Any, base: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        word = ir.IntType(32)
        address = builder.bitcast(builder.gep(arguments[0], [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        fetch = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(fetch, [address, word(0), word(3), word(1)])  # read, keep close, data

    return types.void(base, types.int64), generate


SPAN = 64  # bytes that `matches` reads


@operation
def matches(typing: Any, base: Any, start: Any, mask: Any, value: Any) -> Any:
    """Bit k is set where `base[start + k] & mask == value`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(ir.IntType(8), SPAN)

        def repeated(scalar: Any) -> Any:
            byte = builder.trunc(scalar, vector.element)
            first = builder.insert_element(vector(None), byte, ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), SPAN)(None))

        address = builder.bitcast(builder.gep(arguments[0], [arguments[1]]), vector.as_pointer())
        masked = builder.and_(builder.load(address, align=1), repeated(arguments[2]))
        equal = builder.icmp_unsigned("==", masked, repeated(arguments[3]))
        return builder.bitcast(equal, ir.IntType(SPAN))

    return types.int64(base, types.int64, types.int64, types.int64), generate


@operation
def count_bits(typing: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), generate
