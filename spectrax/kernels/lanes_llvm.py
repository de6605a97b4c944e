"""Teaches numba the functions of `lanes.py`. LLVM fits its vectors to any processor."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import lower_builtin, models, register_model

from spectrax.kernels import lanes
from spectrax.kernels.lanes import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INT = ir.IntType(32)


class LanesType(types.Type):
    """numba's name for the vector."""


_LANES = LanesType("lanes")


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _instruction(function: Any, result: Any, *kinds: Any) -> Callable[[Any], Any]:
    """Register `emit(builder, *arguments)` as the code of `function`, for arguments of `kinds`."""

    def register(emit: Any) -> Any:
        @templates.infer_global(function)
        class Typing(templates.AbstractTemplate):
            def generic(self, given: Any, keywords: Any) -> Any:
                is_ours = function.__module__ == lanes.__name__ or _LANES in given
                return templates.signature(result, *given) if is_ours else None

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            arguments = [
                _converted(context, builder, *each)
                for each in zip(values, signature.args, kinds, strict=True)
            ]
            return emit(builder, *arguments) or context.get_dummy_value()

        if function.__module__ == lanes.__name__:
            lower_builtin(function, *[types.Any] * len(kinds))(lower)
        else:
            for pair in ((LanesType,) * 2, (LanesType, types.Number), (types.Number, LanesType)):
                lower_builtin(function, *pair)(lower)
        return emit

    return register


def _converted(context: Any, builder: Any, value: Any, given: Any, kind: Any) -> Any:
    if kind is types.Array:
        assert given.layout == "C", "lanes are taken from contiguous arrays"
        return context.make_array(given)(context, builder, value)
    if kind == _LANES and given != _LANES:
        return _vector(builder, [context.cast(builder, value, given, types.float64)] * LANES)
    return context.cast(builder, value, given, kind)


def _vector(builder: Any, values: list[Any]) -> Any:
    vector = ir.VectorType(values[0].type, len(values))(ir.Undefined)
    for lane, value in enumerate(values):
        vector = builder.insert_element(vector, value, _INT(lane))
    return vector


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def _is_finite(builder: Any, vector: Any) -> Any:
    difference = builder.fsub(vector, vector)  # a test against infinity would take two registers
    return builder.fcmp_ordered("ord", difference, difference)


def _stored_type(array: Any) -> Any:
    return ir.VectorType(array.data.type.pointee, LANES)


def _across(builder: Any, array: Any, start: Any) -> Any:
    return builder.bitcast(builder.gep(array.data, [start]), _stored_type(array).as_pointer())


def _down(builder: Any, array: Any, first: Any, band: Any) -> list[Any]:
    n_rows, n_bands = cgutils.unpack_tuple(builder, array.shape)
    places, last = [], builder.sub(n_rows, first.type(1))
    for lane in range(LANES):
        row = builder.add(first, first.type(lane))
        row = builder.select(builder.icmp_signed("<", row, last), row, last)
        places.append(builder.gep(builder.gep(array.data, [builder.mul(row, n_bands)]), [band]))
    return places


@_instruction(lanes.repeated, _LANES, _LANES)
def _repeated(builder: Any, vector: Any) -> Any:
    return vector


@_instruction(lanes.load, _LANES, types.Array, types.intp)
def _load(builder: Any, array: Any, start: Any) -> Any:
    return builder.fpext(builder.load(_across(builder, array, start), align=1), _VECTOR)


@_instruction(lanes.store, types.none, types.Array, types.intp, _LANES)
def _store(builder: Any, array: Any, start: Any, vector: Any) -> None:
    builder.store(builder.fptrunc(vector, _stored_type(array)), _across(builder, array, start), 1)


@_instruction(lanes.load_down, _LANES, types.Array, types.intp, types.intp)
def _load_down(builder: Any, array: Any, first: Any, band: Any) -> Any:
    values = [builder.load(place) for place in _down(builder, array, first, band)]
    return builder.fpext(_vector(builder, values), _VECTOR)


@_instruction(lanes.store_down, types.none, types.Array, types.intp, types.intp, _LANES)
def _store_down(builder: Any, array: Any, first: Any, band: Any, vector: Any) -> None:
    vector = builder.fptrunc(vector, _stored_type(array))
    for lane, place in enumerate(_down(builder, array, first, band)):
        builder.store(builder.extract_element(vector, _INT(lane)), place)


@_instruction(lanes.if_valid, _LANES, _LANES, _LANES, _LANES)
def _if_valid(builder: Any, test: Any, valid: Any, missing: Any) -> Any:
    return builder.select(_is_finite(builder, test), valid, missing)


@_instruction(lanes.all_valid, types.boolean, _LANES)
def _all_valid(builder: Any, vector: Any) -> Any:
    flags = builder.bitcast(_is_finite(builder, vector), ir.IntType(LANES))
    return builder.icmp_signed("==", flags, flags.type(-1))


@_instruction(lanes.if_at_most, _LANES, _LANES, _LANES, _LANES, _LANES)
def _if_at_most(builder: Any, test: Any, limit: Any, within: Any, beyond: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<=", test, limit), within, beyond)


@_instruction(lanes.multiply_add, _LANES, _LANES, _LANES, _LANES)
def _multiply_add(builder: Any, *vectors: Any) -> Any:
    return _call(builder, f"llvm.fmuladd.v{LANES}f64", _VECTOR, *vectors)


@_instruction(lanes.finite, _LANES, _LANES)
def _finite(builder: Any, vector: Any) -> Any:
    return _multiply_add(builder, vector, _VECTOR(None), vector)  # times 0, infinity is NaN


@_instruction(lanes.fetch, types.none, types.Array, types.intp)
def _fetch(builder: Any, array: Any, place: Any) -> None:
    address = builder.bitcast(builder.gep(array.data, [place]), cgutils.voidptr_t)
    to_read, into_second_cache, as_data = _INT(0), _INT(2), _INT(1)
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), address, to_read, into_second_cache, as_data)


for _function, _name in {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}.items():
    _instruction(_function, _LANES, _LANES, _LANES)(getattr(ir.IRBuilder, _name))
