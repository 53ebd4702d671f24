"""The tuned constants of the plans of `auto` and `lsgo`, and of `auto`'s stages.

D is the number of variables. A length "per variable" is a number of evaluations divided by D.

`auto` was tuned as a whole, on generated constrained problems and fits, on BBOB's functions (other
instances than docs/auto.md reports) and on CEC2014. A few choices were also compared on CEC2006, NIST's
fits and ESA's trajectories, and one stage was shortened after a look at CEC2017. There is no record of which
problems decided a single value, so each heading names the sets on which its constants have an effect.
`python -m benchmarks.regimes`, `benchmarks.auto` and `benchmarks.large_record` measure a change.
"""

import math
from collections.abc import Callable
from typing import NamedTuple


class Allowance(NamedTuple):
    """The evaluations that a stage may spend."""

    share: float = 1.0
    """The stage may spend this share of what is left of the epoch."""
    most: float | Callable[[int], float] = math.inf
    """It may spend no more than this per variable, given as a number or as a function of D.
    In an epoch longer than EPOCH_LENGTH, this limit grows in proportion."""
    least: float = 0.0
    """The stage is skipped if it would get less than this per variable."""
    overtime: float = 1.0
    """While the stage keeps improving the best point, it may spend up to this many allowances."""


class DeSettings(NamedTuple):
    allowance: Allowance
    evaluations_per_member: int
    """The first population has one member for this many evaluations of the allowance."""


def one_descent(dim: int) -> int:
    """The evaluations per variable that are set aside for one descent by BFGS or SQP."""
    return 100 + 5 * dim


def one_cmaes_run(dim: int) -> int:
    """The evaluations per variable that are set aside for one run of CMA-ES."""
    return 300 + 10 * dim


# Epochs, and the choice between `auto`'s own plan and `lsgo`. No tuning set of their own is on record.

EPOCH_LENGTH = 10_000
"""An epoch, which is one pass through the stages, is planned for at least this length per variable."""
EPOCH_GROWTH = 4
"""A later epoch is this many times as long as all before it, if that is longer."""
LAST_EPOCH_STRETCH = 3
"""An epoch takes all the remaining budget if that is less than this many times its length."""
OVERTIME_PATIENCE = 0.2
"""A stage in overtime ends once it has spent this share of its allowance without improving the best point."""
FEW_VARIABLES = 50
"""With up to this many variables, `auto` follows its own plan whatever the budget."""
EVALUATIONS_PER_COVARIANCE = 20
"""With over FEW_VARIABLES variables, `auto` turns to `lsgo` unless the budget is this many times D²."""

# The opening stages. Tuned on BBOB and CEC2014; the first descent also on the constrained problems and fits.

SEPARABILITY_TEST_BUDGET = 60
"""The three evaluations that test for separability are spent only on a budget above this per variable."""
LEAST_NOISE = 1e-9
"""The objective counts as noisy if two values at one point differ by more than this, relatively."""
LEAST_INTERACTION = 1e-4
"""The objective is separable if two moves interact by at most this share of the smaller move's effect."""
COORDINATE_SEARCH = Allowance(share=0.2, most=4)
"""A brief coordinate search follows the broad trend."""
FIRST_DESCENT = Allowance(share=0.7, most=one_descent, overtime=1.5)
"""The first descent solves a smooth problem with one valley."""
SCAN_OF_ONE_VARIABLE = Allowance(share=0.4, most=120)
"""With one variable the axis scan is a global search, and comes before the descent."""
SCAN_IF_SEPARABLE = Allowance(share=0.4, most=160)
"""A separable objective gets a long axis scan."""
SHORT_SCAN = Allowance(share=0.015, most=120, least=15)
"""Any deterministic objective gets a short axis scan."""
SCAN_UNDER_NOISE = Allowance(share=0.08, most=160, least=15)
"""With `noisy=True`, this axis scan replaces the short one."""
AMPLE_SCAN_BUDGET = 1000
"""From a budget of this much per variable, the scans are more patient."""
SCAN_PATIENCE, AMPLE_SCAN_PATIENCE = 2, 4
"""A scan stalls after this many sweeps without gain, below that budget and from it on."""
DESCENT_AFTER_SCANS = Allowance(share=0.4, most=one_descent)
"""A second descent starts from the valley that the scans have found."""
CMAES_AROUND_X0 = Allowance(share=0.3, most=lambda dim: one_cmaes_run(dim) / 2, overtime=2)
"""If the user gave an x0, CMA-ES searches around the best point before any search across the box."""

# The portfolio of restarts, and the closing stages. Tuned on BBOB and CEC2014.

LEADER_SHARE = 0.75
"""The member that has found the best point gets this share of a portfolio's evaluations."""
HEAD_START = 100
"""A member with the usual head start spends this much per variable before its share limits it."""
PORTFOLIO_BEFORE_DE = Allowance(share=0.5, most=lambda dim: one_cmaes_run(dim) + 100, overtime=2)
"""Where differential evolution follows, the portfolio has time for little more than one run of CMA-ES."""
PORTFOLIO_WITHOUT_DE = Allowance(share=0.95, overtime=2)
"""Where no differential evolution follows, the portfolio leaves only a little for the closing stages."""
CMAES_SIZE_WITHOUT_DE = 4
"""Without differential evolution, CMA-ES meets many valleys and starts at this multiple of its size."""
UNCONSTRAINED_DE = DeSettings(Allowance(share=0.98, least=2000), evaluations_per_member=150)
"""L-SRTDE gets nearly all that the portfolio leaves."""
DE_HEADROOM = 2
"""Differential evolution is planned only if its share of the whole budget is this many times its least."""
DE_MEMBERS_PER_VARIABLE = 20
"""Differential evolution starts with at most this many members per variable."""
DE_HOPELESS_SPREAD = 1e-6
"""Differential evolution stalls when its scores spread under this share of their gap to the best point."""
FINAL_HOPS = Allowance(share=0.6, most=one_cmaes_run)
"""Basin hopping from the best point is the last stage but one."""
FINAL_CMAES = Allowance(most=one_cmaes_run, overtime=2)
"""CMA-ES around the best point is the last stage."""

# Multistart and the restarts of CMA-ES. Tuned on BBOB and CEC2014.

HOP_SHARE = 0.45
"""This share of the portfolio's descents start from a hop, and the others from a random sample."""
EXTRA_SAMPLES = 2
"""A descent starts from the best of up to this many samples, plus one for each variable."""
LONGEST_HOP, SHORTEST_HOP = 0.5, 0.01
"""The standard deviation of a hop lies between these shares of a variable's range."""
FEWEST_HOPPING_VARIABLES = 3.0
"""On average, a hop moves between this many variables and all of them."""
GLOBAL_SIGMA, LOCAL_SIGMA = 0.18, 0.01
"""A run across the box, and one around the best point, start with these step sizes, as shares of the box."""
LOCAL_SIGMA_RANGE = 20.0
"""A local run around a point that was tried before starts with a step up to this many times longer."""
POPULATION_GROWTH = 2
"""Each restart of CMA-ES across the box has this multiple of the last one's population."""
RUN_GENERATIONS, RUN_GENERATIONS_PER_VARIABLE = 50, 5
"""A run needs the first number of generations, plus the second for each variable. That limits its size."""
CMAES_HOPELESS_SPREAD = 0.05
"""A generation is flat if its median is above the run's best by at most this share of that best's gap to the
best point."""
WINDOW_EVALUATIONS = 10
"""The two rules below count in windows, each of the generations that spend this much per variable."""
FLAT_GENERATIONS = 3
"""A run ends after one window and this many more flat generations."""
IDLE_GENERATIONS, IDLE_WINDOWS = 100, 3
"""A run also ends after this many generations and this many windows without improving its own best."""

# Constraints. Tuned on the generated constrained problems; a few choices were compared on CEC2006.

CONSTRAINED_PORTFOLIO = Allowance(share=0.5, overtime=1.5)
"""Under constraints, the portfolio gets this before differential evolution."""
CONSTRAINED_DE = DeSettings(Allowance(share=0.6, least=300), evaluations_per_member=200)
"""jSO follows the portfolio under inequalities."""
WIDEST_EQUALITY = 0.02
"""A constraint whose limits are at most this far apart is treated as an equality."""
PROJECTED_DE = DeSettings(Allowance(share=0.6, least=100), evaluations_per_member=500)
"""With an equality jSO has fewer members, since each trial's projection costs evaluations."""
LARGE_SQP, LARGE_LSGO = Allowance(share=0.9, most=300), Allowance(share=0.9)
"""A large constrained problem has only these two stages: SQP, and then `lsgo`."""

# Loose boxes. Tuned on the generated fits; a few choices were compared on NIST's fits and the trajectories.

VAST_RATIO = 1e3
"""A box is vast if a range's far end is this many times its near end, or beyond this if it includes zero."""
UNEVEN_RATIO = 30
"""A box is uneven if the far ends of two ranges differ by more than this factor."""
NEAR_ZERO_RATIO = 100
"""A range reaches down to zero if its far end is more than this many times its near end."""
LEAST_TRANSFORMED_RATIO = 3
"""A variable stays linear unless its far end is more than this many times its near end."""
MILD_KNEE, DEEP_KNEE = 1e-2, 1e-4
"""In a range that includes zero, the mild and the deep transform are linear up to these shares of it."""
LARGEST_DEEP_KNEE = 1e-2
"""The deep transform is logarithmic beyond this magnitude, however wide the range."""
ASINH_COORDINATE_SEARCH = Allowance(share=0.2, most=12)
"""In a vast box, a coordinate search in asinh coordinates first finds the orders of magnitude."""
LOOSE_PORTFOLIO = Allowance(share=0.5, most=lambda dim: one_cmaes_run(dim) + 3000, overtime=2)
"""In a loose box the portfolio has more members, and gets longer before differential evolution."""
LOOSE_SAMPLES_PER_VARIABLE = 5
"""Without constraints, a descent then starts from the best of up to this many samples per variable, not 1."""
SCALING_HOP_SHARE = 0.8
"""In a loose box, this share of the hops multiply the variables instead of adding to them."""
SCALING_HOP_SIGMA = 1.5
"""The logarithm of such a hop's factors has this standard deviation."""

# Discrete variables, noise and full batches. No tuning set of their own is on record.

DISCRETE_PORTFOLIO = Allowance(share=0.25, overtime=1.5)
"""With discrete variables and no constraints, the portfolio gets this before differential evolution."""
DISCRETE_DE = DeSettings(Allowance(share=0.8, least=150), evaluations_per_member=60)
"""With discrete variables and no constraints, jSO follows the portfolio."""
NOISY_PORTFOLIO, NOISY_FINAL_CMAES = Allowance(share=0.55), Allowance(overtime=2)
"""Under noise, the portfolio leaves nearly half of the epoch, and the final CMA-ES may spend it all."""
NOISY_CMAES_SIZE = 2
"""Under noise, CMA-ES starts with this multiple of its usual size."""
CLEAR_SIGNAL, FAINT_SIGNAL = 8.0, 3.5
"""The step size is held up once the scores' spread has been above the first multiple of the noise, and
has fallen below the second."""
SIGMA_GROWTH_UNDER_NOISE = 1.03
"""While it is held up, the step size grows by at least this factor in each generation."""
NOISE_SMOOTHING = 0.2
"""The estimate of the spread moves by this share in each generation, and that of the noise by half of it."""
NOISE_WARM_UP = 3
"""The two estimates are not trusted in this many first generations."""
BATCH_PORTFOLIO_WITHOUT_DE = Allowance(overtime=2)
"""In full batches and without differential evolution, the portfolio may spend the whole epoch."""
CMAES_BATCH_SHARE = 0.5
"""The population of CMA-ES is at least this share of a batch."""
FEWEST_DE_BATCHES = 300
"""Differential evolution is skipped if it would get fewer batches than this."""
MOST_EXTRA_DESCENTS = 8
"""A wide batch holds up to this many more multistarts."""


def places_per_extra_descent(dim: int) -> int:
    """A batch holds one more multistart for each time that it has this many places."""
    return 6 * dim + 12


# `lsgo`. Tuned on the suite `large/`.

QUASI_NEWTON, COORDINATE, GROUPS, SCAN, STRATEGY, EVOLUTION = LSGO_SEARCHES = range(6)
ROUND_ROBIN = (QUASI_NEWTON, COORDINATE, GROUPS, STRATEGY, SCAN, STRATEGY, EVOLUTION, STRATEGY, SCAN)
"""The turns that no search has earned by its gain go to the searches in this order."""
SHORTEST_TURN = 3
"""A turn lasts at least this long per variable."""
TURNS_SO_FAR = 50
"""Later, a turn lasts the evaluations spent so far divided by this."""
LONGEST_STREAK = 8
"""A search may earn this many turns in a row."""
OPENING_TURNS = 3
"""No search earns two turns in a row until the round robin has given more than this many."""
LEAST_STREAK_GAIN = 1e-3
"""A search earns another turn only if its rate of gain, kept up for as long as the run has lasted, is worth
this share of the best score."""
CATCH_UP_TURNS = 4.0
"""The quasi-Newton search keeps its own point while it lags by less than it gains in this many turns."""
FEWEST_PERTURBED_VARIABLES = 2.0
"""On average, a perturbation redraws between this many variables and all of them."""
