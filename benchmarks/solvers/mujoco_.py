"""MuJoCo, which can state a free body, with or without equal damping about its axes, but no restoring."""

import mujoco

from benchmarks.solvers import Trial, step_counts


def body(problem, step, integrator):
    model = mujoco.MjModel.from_xml_string(
        f"""<mujoco>
        <option timestep="{step!r}" integrator="{integrator}" gravity="0 0 0">
            <flag constraint="disable"/>
        </option>
        <worldbody><body>
            <joint type="ball" damping="{problem.damping[0]}"/>
            <inertial pos="0 0 0" mass="1" diaginertia="{" ".join(map(repr, problem.inertia))}"/>
        </body></worldbody></mujoco>"""
    )
    data = mujoco.MjData(model)
    data.qpos[:], data.qvel[:] = problem.start[:4], problem.start[4:]
    return model, data


def _trial(problem, count):
    model, data = body(problem, problem.duration / count, "RK4")

    def run():
        data.qpos[:], data.qvel[:] = problem.start[:4], problem.start[4:]
        mujoco.mj_step(model, data, count)
        return data.qpos.copy()

    return Trial(f"RK4, {count} steps", run)


def trials(problem):
    if not problem.restores:
        yield from (_trial(problem, count) for count in step_counts(8, 30_000, ratio=1.6))
