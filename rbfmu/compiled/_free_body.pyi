from rbfmu.support.arrays import Array

def solve(
    inertia: Array,
    momentum: Array,
    attitude: Array,
    t: Array,
    flow: int,
    step: float,
    gamma: tuple[float, float] | None,
    fixed_pole: bool,
    momenta: Array,
    attitudes: Array,
) -> None: ...
def solve_plainly(
    inertia: object, momentum: object, attitude: object, t: object
) -> tuple[Array, Array] | None: ...
