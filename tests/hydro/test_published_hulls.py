"""Other people's hulls and results: one ellipsoid by five programs, and a sphere's decay by six."""

import numpy as np
import pytest
from hull_files import ELLIPSOID_CAPYTAINE, ELLIPSOID_WAMIT, published

import rbfmu
from rbfmu.compiled._simulator import linear_model
from rbfmu.hydro.hull.response import response_operators

ELLIPSOIDS = {
    "WAMIT": ELLIPSOID_WAMIT,
    "Capytaine": ELLIPSOID_CAPYTAINE,
    "AQWA": "ellipsoid/ellipsoid.AH1",
    "Nemoh 2": "ellipsoid/nemoh2/Nemoh.cal",
    "Nemoh 3": "ellipsoid/nemoh3/Nemoh.cal",
}
OMEGA = np.array([0.6, 1.5, 2.1, 2.5])
MOTIONS = ("position.x", "position.z", "pitch")


def floating(name, mass, inertia, **sections):
    vessel = {"motion": "full", "mass": mass, "inertia": inertia} | sections.pop("vessel", {})
    keys = {"hydrodynamics": {"file": published(name)}, "environment": {"water_density": 1000.0}}
    return rbfmu.Model.from_dict({"vessel": vessel} | keys | sections)


def in_regular_waves(model, omega):
    period, small = 2 * np.pi / omega, 0.001
    sea = {"kind": "regular", "height": 2 * small, "period": period, "towards_deg": 0, "ramp": 15 * period}
    run = rbfmu.simulate(model.replace({"sea": sea}), duration=40 * period, output_step=period / 16)
    time = run.time[-160:]
    basis = np.column_stack([np.cos(omega * time), -np.sin(omega * time), time**0, time])
    signals = np.column_stack([run[name][-160:] for name in MOTIONS])
    return [1, 1j, 0, 0] @ np.linalg.lstsq(basis, signals, rcond=None)[0] / small


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*(spikes at|computed with rho = 1025):rbfmu.ModelWarning")
def test_the_ellipsoid_moves_alike_by_all_five_data_sets():
    """In amplitude and phase, over the largest amplitude of each motion."""
    simulated, solved, fitted = [], [], []
    for name in ELLIPSOIDS.values():
        model = floating(name, 76214.0, [357453.0, 357453.0, 616266.0])
        hull, (mass, *others) = model.core.hull, linear_model(rbfmu.Simulator(model))
        for responses, is_fit in ((solved, False), (fitted, True)):
            responses.append(
                response_operators(hull, mass - hull.added_mass, *others, OMEGA, fitted=is_fit)[:, 0, ::2]
            )
        simulated.append([in_regular_waves(model, omega) for omega in OMEGA])
    simulated, solved, fitted = np.array([simulated, solved, fitted]) / np.abs(solved).max(axis=(0, 1))
    for k, program in enumerate(ELLIPSOIDS):
        own, by_run, by_file = (
            np.abs(a - b).max()
            for a, b in ((simulated[k], solved[k]), (simulated[k], simulated[0]), (solved[k], solved[0]))
        )
        print(f"{program}: {own:.1%} from its own file; from WAMIT {by_run:.1%}, and its file {by_file:.1%}")
        # A causal model's added mass follows from its damping, and Nemoh 2's does not: it is 3 % low in heave
        # above 7 rad/s, and 0.5 % off in pitch among the waves. So the error is all in the fit.
        assert own < (0.025 if program == "Nemoh 2" else 0.01)
        assert np.abs(simulated[k] - fitted[k]).max() < 0.005
        assert by_run < min(by_file + 0.01, 0.05)


def test_the_decay_of_a_sphere_lies_among_six_codes():
    """IEA OES Task 10 (Wendt and others, 2017): let go from 1 m above rest."""
    records = published("../outside/sphere_decay/decay_1m_participants.txt")
    names = records.read_text().partition("\n")[0].split("\t")[1:]
    time, *heights = np.loadtxt(records, skiprows=1).T
    sections = {"vessel": {"cg_depth": 2.0}, "initial": {"position": [0.0, 0.0, 1.0]}}
    model = floating("../outside/sphere_decay/sphere.1", 261.8e3, [1.7e6, 1.7e6, 2.6e6], **sections)
    run = rbfmu.simulate(model, duration=40.0, output_step=0.01)
    ours = 2 - np.interp(time, run.time, run["position.z"])
    for name, theirs in zip(names, heights, strict=True):
        apart = np.abs(ours - theirs).max()
        print(f"{name}: {apart * 1e3:.0f} mm")
        assert apart < (0.07 if name.startswith("ProteusDS") else 0.035)
