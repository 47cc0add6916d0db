"""rbfmu check"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import rbfmu
from rbfmu.cli.console import PICTURE_SUFFIXES, ModelArgument, check_target, print_table
from rbfmu.errors import ModelError, warn
from rbfmu.support.method_table import FREE_FLOWS, METHODS, name_of

if TYPE_CHECKING:
    from rbfmu.compiled._simulator import Simulator

# The step times the fastest rate at which a method of each order errs by about 1 % a period.
_COARSE = {2: 0.3, 4: 1.5, 6: 3.0, 8: 3.0}


def check(
    model: ModelArgument,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the hydrodynamic fit and the response amplitude operators.")
    ] = None,
) -> None:
    """Show a model's natural periods, damping ratios, step and warnings."""
    from rbfmu.model.oscillation import oscillations

    loaded = rbfmu.load(model)
    hull = loaded.core.hull
    if plot and hull is None:
        raise ModelError(f"{loaded.source}: --plot draws hydrodynamic data, and there is no [hydrodynamics]")
    check_target(plot, *PICTURE_SUFFIXES)
    sim = rbfmu.Simulator(loaded)
    print(f"{loaded.name}: {len(loaded.vessel.motions)} degrees of freedom\n")
    if modes := oscillations(sim, loaded.vessel.motions, hull):
        rows = [(motion, f"{period:.4g} s", f"{ratio:.3g}") for motion, period, ratio in modes]
        print_table([("", "natural period", "damping ratio"), *rows], numbers_from=1)
    else:
        print("  No restoring, so no natural periods.")
    facts = _stepping(sim)
    if hull is not None:
        facts.append(("fluid memory", f"{2 * len(hull.modes)} states, fit error {hull.fit_error:.1%}"))
    if loaded.pipe is not None:
        facts += _pipe(loaded)
    print()
    print_table(facts)
    if plot and hull is not None:
        from rbfmu.compiled._simulator import linear_model
        from rbfmu.hydro.plots import plot_hull

        mass, damping, stiffness = linear_model(sim)
        plot_hull(hull, mass - hull.added_mass, damping, stiffness, plot, loaded.name)
        print("\nWrote", plot)


def _stepping(sim: "Simulator") -> list[tuple[str, str]]:
    model = sim.model
    from rbfmu.compiled._simulator import plan_of

    method_code, flow_code, step, rate = plan_of(sim, model.run.output_step)
    method = METHODS[name_of(method_code, METHODS)]
    name = f"{method.name} with {name_of(flow_code, FREE_FLOWS)}" if method.symmetric else method.name
    if method.name == "taylor":
        return [("method", name), ("step", f"at most {step:.3g} s at the start, and within solver.tolerance")]
    how = "from solver.max_step" if model.solver.max_step else "automatic"
    if model.solver.max_step and step * rate > _COARSE[int(method.order)]:
        warn(
            f"{model.source}: solver.max_step: steps of {step:.3g} s are too long for {method.name} on this "
            f"vessel; go below {_COARSE[int(method.order)] / rate:.2g} s, or leave it out"
        )
    return [
        ("method", name),
        ("step", f"{step:.3g} s at the start ({how}), for an output step of {model.run.output_step:g} s"),
    ]


def _pipe(model: "rbfmu.Model") -> list[tuple[str, str]]:
    """Starting the pipe finds what is wrong with it."""
    from rbfmu.coupling.run import first_row

    start = first_row(model)
    assert model.pipe is not None
    return [
        (f"tension at {point}", f"{start[f'{point}.tension'][0] / 1e3:.4g} kN at the start")
        for point in model.pipe.coupled_points
    ]
