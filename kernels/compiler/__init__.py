"""How Python becomes machine code. Only this room uses Numba's internals or llvmlite.

The bridges to users' functions are not offered here, so that an edit to them recompiles no kernel.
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
    from .codecache.loading import compile_together, prepare
    from .constraint_values import Constraint, ConstraintValues, make_constraint_values, measure, record_value
    from .function import Function, evaluate, evaluate_rows, sum_of
    from .jit import CompileError, Kernel, inlined, kernel, parallel_kernel
    from .simd import (
        WIDTH,
        Lanes,
        Mask,
        Span,
        any_lane,
        lane_max,
        lane_min,
        lane_product,
        lane_sum,
        lanes,
        live,
        no_lanes,
        only,
        pinned_lanes,
        position,
        span,
        span_bit,
        splat,
        trailing_zeros,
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
