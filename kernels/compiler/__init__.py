"""The compiler, which turns Python into machine code. Only this package uses Numba or llvmlite.

The bridges to users' functions are not exported here, so that an edit to them recompiles no kernel.
"""

from .codecache.numba_versions import explaining_changes

with explaining_changes():
    from .across_lanes import last_lane, predecessors, running_sums
    from .arrays import (
        IndexMatrix,
        Indices,
        Matrix,
        Vector,
        aligned,
        index_matrix,
        indices,
        matrix,
        require_memory,
        vector,
    )
    from .codecache.kernel import Kernel
    from .codecache.loading import compile_together, prepare
    from .constraint_values import Constraint, ConstraintValues, make_constraint_values, measure, record_value
    from .function import Function, evaluate, evaluate_rows, sum_of
    from .jit import CompileError, inlined, kernel, parallel_kernel
    from .masks import any_lane, no_lanes, span_bit, trailing_zeros
    from .simd import (
        WIDTH,
        Lanes,
        Mask,
        Span,
        lane_max,
        lane_product,
        lane_sum,
        lanes,
        live,
        only,
        pinned_lanes,
        position,
        span,
        splat,
        uint64,
        where,
    )
    from .span_access import padded
    from .state import State, bytes_held, call
    from .unchecked import gather, item, items, strips, window
    from .vecmath import (
        ROUNDER,
        copysign,
        cos,
        cospi,
        exp,
        floor,
        log,
        log_of_normal,
        maximum,
        minimum,
        power,
        rint,
        sin,
        sinpi,
        sinpi_squared,
        sqrt,
        square,
    )
    from .vectors import add_scaled, copy, copy_but_one, copy_rows, differ, dot, fill, squared_distance
