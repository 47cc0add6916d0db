"""Reproduce Gustafsson, "Accurate discretizations of torqued rigid body dynamics" (NTNU, 2010).

    python examples/thesis.py [FOLDER]

prints the thesis's tables beside rbfmu's figures, as Markdown, and draws its four figures into FOLDER.
"""

import argparse
import sys
import timeit
from pathlib import Path

import numpy as np
from thesis_figures import INERTIA, ORDERS, draw_figures, mean_error, random_starts

import rbfmu
from rbfmu.quaternion import to_matrix

FREE_BODY_STEPS = (0.25, 0.5, 1.0)
PUBLISHED_FACTORIZATION = (5.87e-15, 7.33e-13, 2.21e-10)
PUBLISHED_MAGNUS = (7.11e-13, 1.59e-10, 4.54e-8)
# For each step: the relative error of m and the error of q with Magnus 2, and then with Magnus 8.
PUBLISHED_VESSEL = {
    0.1: (1.382e-2, 4.494e-4, 1.283e-2, 5.056e-4),
    0.05: (3.459e-3, 1.130e-4, 3.207e-3, 1.263e-4),
    0.025: (8.650e-4, 2.828e-5, 8.017e-4, 3.158e-5),
    0.0125: (2.162e-4, 7.072e-6, 2.004e-4, 7.893e-6),
}
PUBLISHED_OPERATIONS = {"magnus": (47, 77, 140, 323), "factorization": (146, 171, 195, 219)}


def print_table(title, header, rows):
    print(f"{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(row) + " |")
    print()


def free_body_rows():
    m, q = random_starts()
    exact = to_matrix(rbfmu.free_body(INERTIA, m, q, 10)[1])

    def factorization(**variant):
        return [mean_error("factorization8", step, **variant) for step in FREE_BODY_STEPS]

    def magnus(start, as_matrix):
        ends = [as_matrix(rbfmu.free_body(INERTIA, m, start, 10, "magnus8", h)[1]) for h in FREE_BODY_STEPS]
        return [np.linalg.norm(end - exact, 2, axis=(1, 2)).mean() for end in ends]

    errors = {
        "factorization, published": PUBLISHED_FACTORIZATION,
        "fixed pole, γ = (½, ½)": factorization(pole="fixed", gamma=(0.5, 0.5)),
        "fixed pole, γ = (0, 1/√2)": factorization(pole="fixed", gamma=(0, 0.5**0.5)),
        "the default pole": factorization(),
        "Magnus, published": PUBLISHED_MAGNUS,
        "quaternion form": magnus(q, to_matrix),
        "matrix form": magnus(to_matrix(q), np.asarray),
    }
    return [(name, *(f"{error:.2e}" for error in row)) for name, row in errors.items()]


def vessel_rows():
    model = rbfmu.load("supply_vessel")

    def end(**solver):
        sim = rbfmu.Simulator(model, **solver)
        sim.do_step(0, 15)
        return sim.angular_momentum, sim.attitude

    exact_m, exact_q = end(method="split6", max_step=0.01)
    for step, published in PUBLISHED_VESSEL.items():
        errors = []
        for flow in ("magnus2", "magnus8"):
            m, q = end(method="strang", free_flow=flow, max_step=step)
            errors += [np.linalg.norm(m - exact_m) / np.linalg.norm(exact_m), np.linalg.norm(q - exact_q)]
        yield f"{step}", *(f"{ours:.3e} ({its:.3e})" for ours, its in zip(errors, published, strict=True))


def nanoseconds_a_step(method):
    """With the momentum at its end and at each Gauss node, but without the cost of the call."""

    def seconds(steps):
        arguments = INERTIA, [0.3, 0.5, 0.4], [1, 0, 0, 0], 0.1 * steps, method, 0.1
        return min(timeit.repeat(lambda: rbfmu.free_body(*arguments), number=1, repeat=30))

    return 1e9 * (seconds(1001) - seconds(1)) / 1000


def cost_rows():
    for family, counts in PUBLISHED_OPERATIONS.items():
        yield f"{family}, published operations", *map(str, counts)
        yield f"{family}, measured ns", *(f"{nanoseconds_a_step(f'{family}{n}'):.0f}" for n in ORDERS)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", nargs="?", type=Path, default=Path(), help="for the figures")
    folder = parser.parse_args().folder
    sys.stdout.reconfigure(encoding="utf-8")  # a redirected output on Windows has no γ
    print_table(
        "Free body: mean error of the attitude at t = 10",
        ["order 8", *(f"h = {step:g}" for step in FREE_BODY_STEPS)],
        free_body_rows(),
    )
    print_table(
        "Supply vessel: error at t = 15, with the published value in brackets",
        ["h", "Magnus 2: m", "Magnus 2: q", "Magnus 8: m", "Magnus 8: q"],
        vessel_rows(),
    )
    print_table("Cost of a step", ["order", *map(str, ORDERS)], cost_rows())
    folder.mkdir(parents=True, exist_ok=True)
    print("Wrote", ", ".join(map(str, draw_figures(folder))))


if __name__ == "__main__":
    main()
