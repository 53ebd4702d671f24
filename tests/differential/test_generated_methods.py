"""Generated methods compute the same compiled and plain. `python -m tests.differential` tries many more."""

import random

import numpy as np

from .compare import AGREES, DIFFERS, Judge, Verdict, cases_of, difference
from .grammar import Tree, grow, source_of


def test_generated_cases_agree():
    with Judge() as judge:
        verdicts = judge.verdicts(cases_of(0))
    assert not {case: verdict for case, verdict in verdicts.items() if verdict.is_failure}
    assert sum(verdict.kind == AGREES for verdict in verdicts.values()) > 0.7 * len(verdicts)


def test_a_difference_is_found():
    numbers = np.array([1.0, 2.0])
    assert not difference(numbers, numbers + 1e-12, 1e-9) and not difference(KeyError(), LookupError(), 1e-9)
    assert difference(numbers, numbers * [1, 2], 1e-9) == "plain [2.0], compiled [4.0]"
    for other in (numbers[:1], IndexError()):
        assert difference(numbers, other, 1e-9) and difference(other, ValueError(), 1e-9)


def test_a_failure_shrinks_to_its_cause():
    class FaultsMedians(Judge):
        def verdicts(self, cases):
            return {each: Verdict(DIFFERS if "median" in each else AGREES) for each in cases}

    median = Tree(
        "real", "np.median(<vector>)", (Tree("vector", "np.sort(<vector>)", (Tree("vector", "y"),)),)
    )
    real = Tree("real", "(<real> + <number>)", (median, Tree("number", "n")))
    case = Tree(
        "case", "<step>$<note>", (Tree("step", "x[i] = a"), Tree("note", "out.append(<real>)", (real,)))
    )
    assert str(FaultsMedians().shrink(case, Verdict(DIFFERS))[0]) == "out.append(np.median(y))"


def test_the_grammar_writes_python():
    rng = random.Random(0)
    source, owners = source_of([str(grow(rng)) for _ in range(50)])
    assert compile(source, "mine.py", "exec") and set(owners.values()) == set(range(50))
