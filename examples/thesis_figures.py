"""The four figures of the thesis, and the free body that they share with its tables. Run thesis.py."""

import numpy as np
from matplotlib.figure import Figure

import rbfmu
from rbfmu import quaternion

INERTIA = (1, 1.648785782711929, 1.972012709664193)
MOMENTUM = np.array([0.48, 0.64, 0.6])
ORDERS = (2, 4, 6, 8)


def random_starts():
    """50 unit momenta and attitudes."""
    rng = np.random.default_rng(0)
    starts = rng.normal(size=(50, 3)), rng.normal(size=(50, 4))
    return [rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in starts]


def mean_error(method, step, **variant):
    m, q = random_starts()
    error = (
        rbfmu.free_body(INERTIA, m, q, 10, method, step, **variant)[1] - rbfmu.free_body(INERTIA, m, q, 10)[1]
    )
    return np.linalg.norm(error, axis=1).mean()


def momentum(figure):
    t = np.linspace(0, 100, 1001)
    axes = figure.subplots()
    axes.plot(t, rbfmu.free_body(INERTIA, MOMENTUM, [1, 0, 0, 0], t)[0], label=["m₁", "m₂", "m₃"])
    axes.set(xlabel="t", ylabel="Body-frame momentum", xlim=(0, 100))
    figure.legend(loc="outside right center", frameon=False)


def orders(figure):
    steps = 2.0 ** np.arange(-5, 1)
    panels = {
        "Magnus": ("magnus", {}),
        "Factorization, fixed pole": ("factorization", {"pole": "fixed"}),
        "Factorization, default pole": ("factorization", {}),
    }
    for axes, (title, (family, variant)) in zip(
        figure.subplots(1, 3, sharey=True), panels.items(), strict=True
    ):
        for order in ORDERS:
            errors = [mean_error(f"{family}{order}", step, **variant) for step in steps]
            axes.loglog(steps, errors, "o-", markersize=3, label=f"order {order}")
        axes.set(title=title, xlabel="Step")
        axes.grid(alpha=0.3)
    figure.axes[0].set_ylabel("Mean error of q at t = 10")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)


def sphere(figure):
    """The world momentum points down, so the exact "down" follows the momentum's closed orbit."""
    upright = [1 + MOMENTUM[2], MOMENTUM[1], -MOMENTUM[0], 0]
    orbit = rbfmu.free_body(INERTIA, MOMENTUM, upright, np.linspace(0, 60, 400))[0]
    around, along = np.meshgrid(np.linspace(0, 2 * np.pi, 25), np.linspace(0, np.pi, 13))
    globe = np.sin(along) * np.cos(around), np.sin(along) * np.sin(around), np.cos(along)
    for axes, order in zip(figure.subplots(1, 4, subplot_kw={"projection": "3d"}), ORDERS, strict=True):
        m, q = rbfmu.free_body(INERTIA, MOMENTUM, upright, np.arange(4001), f"magnus{order}", 1)
        down = quaternion.to_matrix(q)[:, 2]
        axes.plot_wireframe(*globe, color="0.85", linewidth=0.4)
        axes.plot(*down.T, ".", markersize=1.5, label="u = Qᵀe₃, 4000 steps of 1")
        axes.plot(*orbit.T, "k", linewidth=0.6, label="exact")
        axes.set_title(f"Magnus {order}\noff by {np.linalg.norm(down - m, axis=1).max():.0e}")
        axes.set_box_aspect((1, 1, 1), zoom=1.5)
        axes.view_init(25, 15)
        axes.set_axis_off()
    figure.legend(
        *axes.get_legend_handles_labels(), loc="lower center", ncols=2, frameon=False, markerscale=4
    )


def vessel(figure):
    damped = rbfmu.load("supply_vessel")
    undamped = damped.replace({"vessel.damping": None})
    free = undamped.replace({"vessel.gm_transverse": None, "vessel.gm_longitudinal": None})
    models = {"Free": free, "Restoring": undamped, "Restoring and damping": damped}
    columns = figure.subplots(2, 3, sharex=True, sharey="row").T
    for (upper, lower), (title, model) in zip(columns, models.items(), strict=True):
        run = rbfmu.simulate(model, 15, 0.02)
        for part in "xyz":
            upper.plot(run.time, run[f"angular_momentum.{part}"] / 1e9)
        for part in "xyzw":
            lower.plot(run.time, run[f"attitude.{part}"], label=part)
        upper.set_title(title)
        lower.set(xlabel="t, s", xlim=(0, 15))
    columns[0, 0].set_ylabel("m, 10⁹ kg·m²/s")
    columns[0, 1].set_ylabel("q")
    figure.legend(*lower.get_legend_handles_labels(), loc="outside right center", frameon=False)


def draw_figures(folder):
    for draw, height in ((momentum, 2.6), (orders, 3.4), (sphere, 3.1), (vessel, 4.4)):
        figure = Figure(figsize=(9, height), layout="constrained")
        draw(figure)
        path = folder / f"thesis-{draw.__name__}.png"
        figure.savefig(path, dpi=85)
        yield path
