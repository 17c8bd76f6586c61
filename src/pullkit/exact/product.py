"""A vector times a small matrix, which is nearly all the arithmetic of an elimination.

Numba's own loops keep the sums in memory, and BLAS would start threads of its own. This writes the
loop for LLVM, which keeps the sums in whatever vector registers the processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

STRIP = 16
"""Columns are taken this many at a time. A matrix must have a multiple of it."""

_DOUBLES = ir.VectorType(ir.DoubleType(), STRIP)
_ALL_FROM_THE_FIRST = ir.VectorType(ir.IntType(32), STRIP)(None)


def _generate(context: Any, code: Any, signature: Any, arguments: Any) -> None:
    out, weights, matrix = (
        context.make_array(kind)(context, code, array)
        for kind, array in zip(signature.args, arguments, strict=True)
    )
    rows, columns = cgutils.unpack_tuple(code, matrix.shape)

    def strip(array: Any, index: Any) -> Any:
        return code.bitcast(code.gep(array.data, [index]), _DOUBLES.as_pointer())

    total = cgutils.alloca_once(code, _DOUBLES)
    with cgutils.for_range_slice(code, rows.type(0), columns, rows.type(STRIP)) as (column, _):
        code.store(code.load(strip(out, column), align=8), total)
        with cgutils.for_range(code, rows) as row:
            weight = code.load(code.gep(weights.data, [row.index]))
            weight = code.insert_element(_DOUBLES(None), weight, cgutils.int32_t(0))
            weight = code.shuffle_vector(weight, weight, _ALL_FROM_THE_FIRST)
            place = code.add(code.mul(row.index, columns), column)
            term = code.fmul(weight, code.load(strip(matrix, place), align=8), flags=["contract"])
            code.store(code.fadd(code.load(total), term, flags=["contract"]), total)
        code.store(code.load(total), strip(out, column), align=8)


@intrinsic  # type: ignore[untyped-decorator]
def add_product(_: Any, out: Any, weights: Any, matrix: Any) -> Any:
    """In compiled code, `out += weights @ matrix` for contiguous arrays of doubles."""
    return types.void(out, weights, matrix), _generate
