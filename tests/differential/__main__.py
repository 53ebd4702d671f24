"""Compare generated methods, compiled and plain, over a range of seeds: python -m tests.differential 0 100"""

import argparse
import collections
import sys
import textwrap

from .compare import REFUSED, Judge, cases_of


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("first", type=int, help="the first seed")
    parser.add_argument("end", type=int, help="the seed after the last")
    parser.add_argument("--no-shrink", action="store_true", help="show failures as they were generated")
    parser.add_argument("--refusals", action="store_true", help="show the refused cases too")
    options, counts, failures = parser.parse_args(), collections.Counter(), 0
    with Judge() as judge:
        for seed in range(options.first, options.end):
            trees = cases_of(seed)
            verdicts = judge.verdicts(trees)
            for tree in trees:
                verdict = verdicts[str(tree)]
                counts[verdict.kind] += 1
                failures += verdict.is_failure
                if verdict.is_failure and not options.no_shrink:
                    tree, verdict = judge.shrink(tree, verdict)
                if verdict.is_failure or (options.refusals and verdict.kind == REFUSED):
                    print(f"{verdict.kind}: {verdict.detail}\n{textwrap.indent(str(tree), '    ')}")
            print(f"after seed {seed}: {dict(counts)}", flush=True)
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
