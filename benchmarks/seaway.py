"""Three hours in a sea of 200 waves, holding station, against MCSimPython."""

import contextlib
import io
import tracemalloc
from collections.abc import Callable

import numpy as np

import rbfmu
from benchmarks.report import Row, best_times, duration

STORM, STEP, COMPONENTS = 10800.0, 0.1, 200
STEPS = round(STORM / STEP)
_PEER_STEPS = 2000  # its steps all cost the same, and 3 hours of them take minutes


def rows() -> list[Row]:
    ship = rbfmu.load("ship").replace({"sea.components": COMPONENTS})
    spread = ship.replace({"sea.spreading": 4.0})
    with contextlib.redirect_stdout(io.StringIO()):
        peer_run = _peer(ship)
    ours, ours_spread, peer = best_times(
        *(lambda model=model: rbfmu.simulate(model, STORM, STEP) for model in (ship, spread)), peer_run
    )
    peer *= STEPS / _PEER_STEPS
    against = f"MCSimPython, from {_PEER_STEPS} steps"
    return [
        *(
            Row(
                f"3 hours in a {sea} sea",
                against,
                time / peer,
                "≤ 0.01",
                f"{duration(time)}, {duration(peer)}",
            )
            for sea, time in (("long-crested", ours), ("short-crested", ours_spread))
        ),
        _memory(ship),
    ]


def _peer(ship: rbfmu.Model) -> Callable[[], None]:
    """Its 6-dof vessel by RK4, with first-order wave loads and a PID, each found once a step.

    It has no fluid memory and no wave filter, and its drift loads, which cost far more, are left out.
    """
    from MCSimPython.control.basic import PID
    from MCSimPython.simulator.csad import CSAD_DP_6DOF
    from MCSimPython.waves.wave_loads import WaveLoad

    # Its vessel is a model at a scale of 1:90, so the sea and the step are scaled to suit.
    step = STEP / 90**0.5
    vessel = CSAD_DP_6DOF(step, method="RK4")
    waves = WaveLoad(
        wave_amps=np.full(COMPONENTS, ship.sea.significant_height / 90 / (8 * COMPONENTS) ** 0.5),
        freqs=np.linspace(0.6, 2.5, COMPONENTS) * 2 * np.pi / ship.sea.peak_period * 90**0.5,
        eps=np.random.default_rng(0).uniform(0, 2 * np.pi, COMPONENTS),
        angles=np.full(COMPONENTS, ship.sea.towards),
        config_file=vessel._config_file,
        qtf_interp_angles=False,
    )
    level, station = [0, 1, 5], np.zeros(3)

    def run() -> None:
        vessel.reset()
        control = PID([50, 50, 30], [100, 100, 60], [1, 1, 1], step)
        for i in range(_PEER_STEPS):
            pose = vessel.get_eta()
            load = waves.first_order_loads(i * step, pose)
            load[level] += control.get_tau(pose[level], station, vessel.get_nu()[level], station)
            vessel.integrate(0.0, 0.0, load)
        assert np.abs(vessel.get_eta()).max() < 1, "the peer has left its station"

    return run


def _memory(ship: rbfmu.Model) -> Row:
    """The core allocates one block of a few kilobytes before the run; the rest is traced."""
    tracemalloc.start()
    run = rbfmu.simulate(ship, STORM, STEP)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    results = sum(column.nbytes for column in run.values())
    detail = f"{peak / 1e6:.2f} MB, {results / 1e6:.2f} MB"
    return Row("peak memory of those 3 hours", "their results", peak / results, "≤ 1.01", detail)
