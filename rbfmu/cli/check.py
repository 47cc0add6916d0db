"""rbfmu check"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import rbfmu
from rbfmu.cli.console import PICTURE_SUFFIXES, ModelArgument, check_target, files_of, print_table
from rbfmu.errors import ModelError, warn
from rbfmu.support.method_table import FREE_FLOWS, METHODS, name_of

if TYPE_CHECKING:
    from rbfmu.compiled._simulator import Simulator
    from rbfmu.hydro.hull import Hull
    from rbfmu.support.arrays import Array

# The step times the fastest rate at which a method of each order errs by about 1 % a period.
_COARSE = {2: 0.3, 4: 1.5, 6: 3.0, 8: 3.0}


def check(
    model: ModelArgument,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the hydrodynamic fit and the response amplitude operators.")
    ] = None,
    raos: Annotated[
        Path | None, typer.Option(help="Write the hull's response amplitude operators as CSV, for [rao].")
    ] = None,
) -> None:
    """Show a model's natural periods, damping ratios, step, static lay and warnings."""
    loaded = rbfmu.load(model)
    hull, table = loaded.core.hull, loaded.core.raos
    if plot and hull is None and table is None:
        raise ModelError(
            f"{loaded.source}: --plot draws hydrodynamic data, and there is no [hydrodynamics] or [rao]"
        )
    if raos and hull is None:
        raise ModelError(f"{loaded.source}: --raos writes a hull's RAOs, and there is no [hydrodynamics]")
    check_target(plot, *PICTURE_SUFFIXES, reading=files_of(loaded))
    check_target(raos, ".csv", reading=files_of(loaded))
    sim = rbfmu.Simulator(loaded)
    if loaded.vessel.motion == "prescribed":
        print(f"{loaded.name}: prescribed motion, so no natural periods")
    else:
        _show_dynamics(sim)
    if table is not None:
        print()
        print_table(table.facts())
    if loaded.pipe is not None:
        _show_pipe(loaded)
    if plot or raos:
        _write(sim, plot, raos)
        print("\nWrote", ", ".join(str(path) for path in (plot, raos) if path))


def _write(sim: "Simulator", plot: Path | None, raos: Path | None) -> None:
    from rbfmu.hydro.hull.response import write_raos
    from rbfmu.hydro.plots import plot_hull, plot_raos

    model, hull = sim.model, sim.model.core.hull
    if hull is None:
        assert plot and model.core.raos
        plot_raos(model.core.raos, plot, model.name)
        return
    if plot:
        plot_hull(hull, *_dry_matrices(sim, hull), plot, model.name)
    if raos:
        write_raos(hull, *_dry_matrices(sim, hull), raos)


def _show_dynamics(sim: "Simulator") -> None:
    from rbfmu.model.oscillation import oscillations

    model, hull = sim.model, sim.model.core.hull
    print(f"{model.name}: {len(model.vessel.motions)} degrees of freedom\n")
    if modes := oscillations(sim, model.vessel.motions, hull):
        rows = [(motion, f"{period:.4g} s", f"{ratio:.3g}") for motion, period, ratio in modes]
        print_table([("", "natural period", "damping ratio"), *rows], numbers_from=1)
    else:
        print("  No restoring, so no natural periods.")
    print()
    print_table(_stepping(sim) + (_hull_facts(sim, hull) if hull else []))


def _hull_facts(sim: "Simulator", hull: "Hull") -> list[tuple[str, str]]:
    from rbfmu.hydro.hull.response import response_error

    fit = [f"{2 * len(hull.modes)} states", f"fit error {hull.fit_error:.1%}"]
    if hull.excitation:
        error, motion = response_error(hull, *_dry_matrices(sim, hull))
        fit.insert(1, f"response error {error:.1%} ({motion})")
    facts = [("fluid memory", ", ".join(fit))]
    if hull.displacement:
        tonnes = hull.displacement / 1e3
        facts.append(("displacement", f"{tonnes:{'.0f' if tonnes >= 1e3 else '.4g'}} t, by the hull's data"))
    return facts


def _dry_matrices(sim: "Simulator", hull: "Hull") -> tuple["Array", "Array", "Array"]:
    """Mass, damping and stiffness, without the hull's added mass."""
    from rbfmu.compiled._simulator import linear_model

    mass, damping, stiffness = linear_model(sim)
    return mass - hull.added_mass, damping, stiffness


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


def _show_pipe(model: "rbfmu.Model") -> None:
    """Prints the static lay. Starting the pipe finds what is wrong with it."""
    from rbfmu.coupling.run import first_row
    from rbfmu.results.series import force_text, roller_rows, static_rows, top_tensions

    start = first_row(model)
    assert start.pipe is not None
    print()
    print_table((label, f"{force_text(row[0])} at the start") for label, row in top_tensions(start).items())
    if lay := start.pipe.lay:
        print("\nThe lay at rest in still water\n")
        print_table(static_rows(lay.statics))
        if lay.statics.roller_loads.any():
            print()
            print_table(roller_rows(lay.statics), numbers_from=1)
