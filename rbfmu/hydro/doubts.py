"""What is wrong or doubtful in a hull's data, whatever vessel they serve."""

from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import MOTIONS, Coefficients, computed_motions
from rbfmu.hydro.hydrostatics import terms_left_out
from rbfmu.hydro.memory import Memory
from rbfmu.hydro.wave_band import is_good_in_waves

FREQUENCY_RANGE = (1e-6, 1e4)
POOR_FIT = 0.05


def check_data(path: Path, data: Coefficients, doubts: list[str]) -> None:
    lowest, highest = FREQUENCY_RANGE
    for omega in (data.omega, data.waves.omega if data.waves else data.omega):
        if omega[0] < lowest or omega[-1] > highest:
            raise ModelError(
                f"{path}: its frequencies, {omega[0]:.3g} to {omega[-1]:.3g} rad/s, are not all those of "
                f"water waves; keep them between {lowest:g} and {highest:g}"
            )
    if data.stiffness is not None and not np.isfinite(data.stiffness).all():
        raise ModelError(f"{path}: the hydrostatic stiffness is not finite; compute it again, or remove it")
    absent = ~computed_motions(data.added_mass)
    surge, sway = data.added_mass[0].diagonal()[:2]
    # A body of revolution has no added mass in yaw, which may be left out or written as zero.
    if absent[:5].any() or (absent[5] and not np.isclose(surge, sway, rtol=0.01)):
        doubts.append(
            f"{path}: has no added mass in {', '.join(np.array(MOTIONS)[absent])}, so it is taken as zero; "
            "compute all six motions, or give vessel.added_mass and vessel.damping for these"
        )


def doubts_about_fit(path: Path, data: Coefficients, memory: Memory, water_density: float) -> list[str]:
    doubts = []
    if (error := memory.errors.max()) > POOR_FIT and not is_good_in_waves(data, memory, water_density):
        worst = "–".join(dict.fromkeys(MOTIONS[k] for k in divmod(int(memory.errors.argmax()), 6)))
        doubts.append(
            f"{path}: the fit of the fluid memory is poor, {error:.0%} off in {worst}; "
            "see it with rbfmu check --plot. Compute more frequencies, on a finer mesh with a lid against "
            "irregular frequencies; in WAMIT files, the first column must be the period"
        )
    spikes = data.omega[memory.spikes.any(axis=1)]
    if spikes.size:
        listed = ", ".join(f"{omega:.3g}" for omega in spikes[:8]) + (", …" if spikes.size > 8 else "")
        doubts.append(
            f"{path}: the added mass and damping have spikes at {listed} rad/s, which the fit leaves "
            "out; remove irregular frequencies with a lid, or compute more frequencies round a true resonance"
        )
    return doubts


def doubts_about_stiffness(path: Path, data: Coefficients) -> list[str]:
    if data.stiffness is None or not (terms := terms_left_out(data.stiffness)):
        return []
    return [
        f"{path}: the stiffness in {', '.join(terms)} is left out, since a hull that floats freely and "
        "upright has none; check the centre of gravity that it was computed for, and apply a mooring as a "
        "load"
    ]
