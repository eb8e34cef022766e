"""The only module that imports numba. It is loaded when code is not yet in the cache."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.errors import NumbaError
from numba.extending import lower_builtin, models, register_jitable, register_model, type_callable

from surge.model import kernel
from surge.native import primitives
from surge.native.records import Layout

# Only contraction into fused multiply-adds: full fast-math would let a NaN pass as a converged result.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_TYPES = {
    "float": types.float64,
    "int": types.int64,
    "floats": types.CPointer(types.float64),
    "ints": types.CPointer(types.int64),
    "residual": types.UniTuple(types.float64, 4),
}
_registered: set[Callable[..., Any]] = set()


class _Struct(types.Record):  # type: ignore[misc]
    """A record that may hold pointers, for which numpy has no type."""

    @property
    def dtype(self) -> Any:
        return np.dtype((np.void, self.size))


register_model(_Struct)(models.RecordModel)


class CompileError(Exception):
    """numba cannot compile a function. The text is numba's."""


def compile_function(
    function: Callable[..., Any], helpers: Iterable[Callable[..., Any]], signature: tuple[str | Layout, ...]
) -> Any:
    """A numba ``cfunc``. ``signature`` is the kind of the result, then of each argument."""
    for helper in set(helpers) - _registered:
        register_jitable(no_cfunc_wrapper=True, **_OPTIONS)(helper)
        _registered.add(helper)
    result, *arguments = (_TYPES[kind] if isinstance(kind, str) else _record(kind) for kind in signature)
    try:
        return numba.cfunc(result(*arguments), **_OPTIONS)(function)
    except NumbaError as error:
        raise CompileError(str(error)) from error


def _record(layout: Layout) -> Any:
    fields = [(name, {"type": _TYPES[kind], "offset": 8 * at}) for at, (name, kind) in enumerate(layout)]
    return _Struct(fields, 8 * len(fields), aligned=True)


def _primitive(placeholder: Callable[..., Any], result: str) -> Callable[[Callable[..., Any]], None]:
    """Make ``placeholder`` mean the instructions that the decorated function emits."""

    def define(emit: Callable[..., Any]) -> None:
        def result_type(_: Any) -> Any:
            return functools.wraps(placeholder)(lambda *arguments: _TYPES[result])

        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return emit(builder, context.get_value_type(signature.return_type), *arguments)

        type_callable(placeholder)(result_type)
        lower_builtin(placeholder, types.VarArg(types.Any))(lower)

    return define


def _call_address(builder: Any, result: Any, address: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)


def _for_long_loops(builder: Any, result: Any) -> Any:
    set.add(builder.function.attributes, '"prefer-vector-width"="512"')  # llvmlite's own add refuses it
    for argument in builder.function.args:
        if isinstance(argument.type, ir.PointerType):
            argument.add_attribute("noalias")
    return result(0)


def _for_short_loops(builder: Any, result: Any) -> Any:
    builder.function.attributes.add("optsize")
    return result(0)


def _multiply_add(builder: Any, result: Any, *terms: Any) -> Any:
    kind = ir.FunctionType(result, [result] * 3)
    return builder.call(builder.module.declare_intrinsic("llvm.fmuladd", [result], kind), terms)


_primitive(primitives.has_long_loops, "int")(_for_long_loops)
_primitive(primitives.has_short_loops, "int")(_for_short_loops)
_primitive(primitives.multiply_add, "float")(_multiply_add)
_primitive(primitives.call_residual, "residual")(_call_address)
_primitive(primitives.call_pipe_model, "int")(_call_address)
_primitive(primitives.call_substeps, "int")(_call_address)
_primitive(primitives.call_cluster, "int")(_call_address)
_primitive(primitives.call_procedure, "int")(_call_address)
_primitive(primitives.shifted, "floats")(lambda builder, _, array, offset: builder.gep(array, [offset]))
_primitive(kernel.table_cell, "float")(lambda builder, _, table, at: builder.load(builder.gep(table, [at])))
_primitive(primitives.float_bits, "int")(lambda builder, result, value: builder.bitcast(value, result))
_primitive(primitives.float_from_bits, "float")(lambda builder, result, bits: builder.bitcast(bits, result))
_primitive(primitives.atomic_add, "int")(
    lambda builder, _, counter, amount: builder.atomic_rmw("add", counter, amount, "seq_cst")
)
