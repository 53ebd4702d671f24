"""What a method is. The loop that drives one is in `loop`, which methods never import."""

from .box import Box, bounds_at, draw_point, make_box
from .grid import Grid, make_grid, snap
from .limits import ConstraintLimits, Linear, hard_constraint, linear_constraint, make_limits, total_only
from .options import BATCH, ChoiceOption, FlagOption, IntegerOption, Option, RealOption, SubsetOption
from .rng import Rng, below, cauchy, cauchys, normal, normals, seeded, uniform, uniform_pairs, uniforms
from .score import INFEASIBLE, WORST, score_of
from .search import Estimate, Method, Search, Setup, begin_with_members, next_step, replace
