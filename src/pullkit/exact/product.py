"""A vector times a small matrix: nearly all the arithmetic of a model with two or more species.

Numba's own loops keep the sums in memory, and BLAS cannot mix precisions. This writes the loop for
LLVM, which keeps the sums in whatever vector registers the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from pullkit._runtime import intrinsic

STRIP = 16
"""Columns are taken this many at a time."""

_DOUBLES = ir.VectorType(ir.DoubleType(), STRIP)
_ALL_FROM_THE_FIRST = ir.VectorType(ir.IntType(32), STRIP)(None)
_PREFETCH = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
_DATA_TO_READ_SOON = [cgutils.int32_t(flag) for flag in (0, 2, 1)]


def _generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
    out, weights, matrix = (
        context.make_array(kind)(context, code, array)
        for kind, array in zip(signature.args[:3], arguments, strict=False)
    )
    rows, columns = cgutils.unpack_tuple(code, matrix.shape)
    stored = ir.VectorType(context.get_data_type(signature.args[2].dtype), STRIP)
    prefetch = cgutils.get_or_insert_function(code.module, _PREFETCH, "llvm.prefetch.p0")

    def at(array: Any, index: Any, kind: Any) -> Any:
        return code.bitcast(code.gep(array.data, [index]), kind.as_pointer())

    total, width = cgutils.alloca_once(code, _DOUBLES), rows.type(STRIP)
    with cgutils.for_range_slice(code, rows.type(0), columns, width) as (column, _):
        code.store(code.load(at(out, column, _DOUBLES), align=8), total)
        with cgutils.for_range(code, rows) as row:
            if signature.args[3] != types.none:
                done = code.add(code.mul(column, rows), code.mul(row.index, width))
                upcoming = at(matrix, code.add(arguments[3], done), ir.IntType(8))
                code.call(prefetch, [upcoming, *_DATA_TO_READ_SOON])
            place = code.add(code.mul(row.index, columns), column)
            strip = code.fpext(code.load(at(matrix, place, stored), align=4), _DOUBLES)
            weight = code.load(code.gep(weights.data, [row.index]))
            weight = code.insert_element(_DOUBLES(None), weight, cgutils.int32_t(0))
            weight = code.shuffle_vector(weight, weight, _ALL_FROM_THE_FIRST)
            term = code.fmul(weight, strip, flags=["contract"])
            code.store(code.fadd(code.load(total), term, flags=["contract"]), total)
        code.store(code.load(total), at(out, column, _DOUBLES), align=8)


@intrinsic
def add_product(_: Any, out: Any, weights: Any, matrix: Any, ahead: Any) -> Any:
    """In compiled code, `out += weights @ matrix` for contiguous arrays.

    The last strip is read and written whole, so `out` and `matrix` need room beyond their ends.
    Unless `ahead` is None, the next matrix starts that many entries on, and is fetched meanwhile.
    """
    return types.void(out, weights, matrix, ahead), _generate
