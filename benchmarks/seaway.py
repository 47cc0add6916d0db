"""Three hours in a sea of 200 waves, holding station, against MCSimPython."""

import contextlib
import io
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

import rbfmu
from benchmarks.report import Row, best_times, duration

STORM, STEP, COMPONENTS = 10800.0, 0.1, 200
_PEER_STEPS = 1000  # its steps all cost the same, and 3 hours of them take minutes
_SCALE = 90  # of its vessel, which is a model; the sea and the step are scaled to suit


def rows() -> list[Row]:
    ship = rbfmu.load("ship").replace({"sea.components": COMPONENTS})
    runs = [partial(rbfmu.simulate, m, STORM, STEP) for m in (ship, ship.replace({"sea.spreading": 4.0}))]
    with contextlib.redirect_stdout(io.StringIO()):
        peer = _peer(ship)
    long, short, alike, bare = best_times(*runs, partial(peer, True), partial(peer, False), budget=8.0)

    def row(sea: str, time: float, against: str, peer_time: float, target: str) -> Row:
        peer_time *= STORM / STEP / _PEER_STEPS
        detail = f"{duration(time)}, {duration(peer_time)} from {_PEER_STEPS} steps"
        return Row(f"3 hours in a {sea} sea", against, time / peer_time, target, detail)

    return [
        row("long-crested", long, "MCSimPython", alike, "≤ 0.01"),
        row("short-crested", short, "MCSimPython", alike, "≤ 0.01"),
        row("long-crested", long, "MCSimPython with no fluid memory or wave filter", bare, ""),
        _exchanges(ship),
        _memory(ship),
    ]


def _peer(ship: rbfmu.Model) -> Callable[[bool], None]:
    """Its 6-dof vessel by RK4, with first-order wave loads, a PID, fluid memory and a wave filter.

    It finds each of those once a step, as rbfmu does only the waves. Its drift loads are left out.
    """
    from MCSimPython.control.basic import PID
    from MCSimPython.observer.nonlinobs import NonlinObs3dof
    from MCSimPython.simulator.csad import CSAD_DP_6DOF
    from MCSimPython.waves.wave_loads import FluidMemory, WaveLoad

    step, peak = STEP / _SCALE**0.5, 2 * np.pi / ship.sea.peak_period * _SCALE**0.5
    vessel = CSAD_DP_6DOF(step, method="RK4")
    memory = FluidMemory(step, Path(vessel._config_file).with_name("vesselABC_json.json"), "CSAD")
    waves = WaveLoad(
        wave_amps=np.full(COMPONENTS, ship.sea.significant_height / _SCALE / (8 * COMPONENTS) ** 0.5),
        freqs=np.linspace(0.6, 2.5, COMPONENTS) * peak,
        eps=np.random.default_rng(0).uniform(0, 2 * np.pi, COMPONENTS),
        angles=np.full(COMPONENTS, ship.sea.towards),
        config_file=vessel._config_file,
        qtf_interp_angles=False,
    )
    level, station = [0, 1, 5], np.zeros(3)
    mass, damping = (matrix[np.ix_(level, level)] for matrix in (vessel._M, vessel._D))

    def run(with_memory_and_filter: bool) -> None:
        vessel.reset()
        memory.reset()
        control = PID([50, 50, 30], [100, 100, 60], [1, 1, 1], step)
        observer = NonlinObs3dof(step, 1.2 * peak, peak, 0.1, 100.0, mass, damping)
        thrust = station
        for i in range(_PEER_STEPS):
            load = waves.first_order_loads(i * step, vessel.get_eta())
            pose, velocity = vessel.get_eta()[level], vessel.get_nu()[level]
            if with_memory_and_filter:
                memory.integrate(vessel.get_nu())
                load -= memory.mu
                observer.update(pose, thrust)
                pose, velocity = observer.eta, observer.nu
            thrust = control.get_tau(pose, station, velocity, station)
            load[level] += thrust
            vessel.integrate(0.0, 0.0, load)
        assert np.abs(vessel.get_eta()).max() < 1, "the peer has left its station"

    return run


def _exchanges(ship: rbfmu.Model) -> Row:
    """As a pipe steps it. The classical rule at the same step sums the waves at each of its four stages."""
    time = np.arange(0, 600 + STEP / 2, STEP)
    pull = {"time": time, "hangoff.force.x": -2e5, "hangoff.force.z": 4e5 + 3e4 * np.sin(time)}
    run = partial(rbfmu.simulate, ship, 600.0, 600.0, inputs=pull)
    own, staged = best_times(run, partial(run, method="rk4", max_step=STEP), budget=1.0)
    detail = f"{duration(own / 600)} and {duration(staged / 600)} a simulated second"
    return Row("`ship` in exchanges of 0.1 s, under a ramped pull", "`rk4`", own / staged, "", detail)


def _memory(ship: rbfmu.Model) -> Row:
    """The core allocates one small block before the run; all the rest is traced."""
    tracemalloc.start()
    run = rbfmu.simulate(ship, STORM, STEP)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    results = sum(column.nbytes for column in run.values())
    detail = f"{peak / 1e6:.2f} MB, {results / 1e6:.2f} MB"
    return Row("peak memory of those 3 hours", "their results", peak / results, "≤ 1.01", detail)
