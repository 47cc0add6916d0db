"""The built-in pipe alone against CableDyn, each stepped from Python.

The error is the largest in the top's force, against CableDyn with 320 elements and steps of 25 ms. CableDyn
gets the cheapest of 21 settings that is as accurate as the built-in pipe's defaults, to a tenth of that
error; and then the cheapest within 0.5 %, since its cost rises steeply in between.
"""

from functools import cache
from itertools import product

from benchmarks.report import Row, duration
from tests.external import cabledyn_case as case

_SETTINGS = sorted(product((0.2, 0.1, 0.05), (40, 50, 60, 70, 80, 100, 120)), key=lambda s: s[1] / s[0])
_REPEATS = 5


def rows() -> list[Row]:
    right, peer, found = case.cabledyn(0.025, 320), cache(case.cabledyn), []
    force, curvature = case.built_in().errors(right)
    for against, allowed, target in [("equal accuracy", 1.1 * force, "≥ 50"), ("0.5 %", 0.005, "")]:
        step, elements = next((s for s in _SETTINGS if peer(*s).errors(right)[0] <= allowed), _SETTINGS[-1])
        pairs = [(case.built_in().seconds, case.cabledyn(step, elements).seconds) for _ in range(_REPEATS)]
        ours, theirs = (min(seconds) / case.DURATION for seconds in zip(*pairs, strict=True))
        their_force, their_curvature = peer(step, elements).errors(right)
        detail = (
            f"{duration(ours)} and {duration(theirs)} a simulated second; force off by {force:.2%} and "
            f"{their_force:.2%}, curvature by {curvature:.2%} and {their_curvature:.2%}; "
            f"its {elements} elements at {step} s"
        )
        found.append(Row("the pipe alone, speed", f"CableDyn at {against}", theirs / ours, target, detail))
    return found
