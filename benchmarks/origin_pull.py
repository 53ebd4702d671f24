"""Every method's pull to the origin: its error on shifted functions over its error on centred ones.

    python -m benchmarks.origin_pull [METHOD ...]

`fastmh check METHOD` takes the same measure, of one method.
"""

import sys

import fastmh
from fastmh._driver.catalogue import find_method
from fastmh.check.centre_bias import FLOOR, FUNCTIONS, CentreBias, rough_text
from fastmh.check.method_under_test import MethodUnderTest


def row(method: str, bias: CentreBias) -> str:
    pairs = zip(bias.median_errors("centred"), bias.median_errors("shifted"), strict=True)
    ratios = [
        "floor" if shifted == centred == FLOOR else rough_text(shifted / centred)
        for centred, shifted in pairs
    ]
    errors = bias.typical_error("centred"), bias.typical_error("shifted")
    figures = map(rough_text, (*errors, bias.ratio(), bias.ratio("moved with its box")))
    return f"| {' | '.join([f'`{method}`', *ratios, *figures, bias.pulled_to or ''])} |"


def main(names: list[str]) -> None:
    biases = {
        find_method(name)[0]: CentreBias(MethodUnderTest(name)) for name in names or fastmh.list_methods()
    }
    columns = ["method", *FUNCTIONS, "centred error", "shifted error", "pull", "box moved", "pulled to"]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for method in sorted(biases, key=lambda each: -biases[each].ratio()):
        print(row(method, biases[method]))


if __name__ == "__main__":
    main(sys.argv[1:])
