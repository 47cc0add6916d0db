import sys

import numpy as np
import pytest

import rbfmu


@pytest.fixture(scope="module")
def run():
    return rbfmu.simulate(rbfmu.load("s_lay"), 2)


def test_what_a_notebook_shows_is_short(run):
    for each in (run, run.pipe, run.model, *run.pipe.checks):
        assert len(repr(each)) < 400 and "\n" not in repr(each)
    assert run.pipe.verdict[:200] in repr(run) and run.pipe.judged.governing in repr(run.pipe)


def test_a_data_frame_is_a_copy_indexed_by_time(run):
    frame = run.to_pandas()
    assert frame.index.name == "time" and np.array_equal(frame.index, run.time)
    assert all(np.array_equal(frame[name], run[name]) for name in run if name != "time")
    frame.iloc[:] = 0
    assert run["pipe.top_tension"].all() and frame.attrs["units"]["pitch"] == "rad"


def test_a_plot_has_a_panel_for_each_column(run):
    figure = run.plot("pitch", "pipe.top_tension")
    for axes, name in zip(figure.axes, ("pitch", "pipe.top_tension"), strict=True):
        assert np.array_equal(axes.lines[0].get_ydata(), run[name]) and axes.get_ylabel() == run.units[name]
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert len(run.plot().axes) > 4
    with pytest.raises(KeyError, match="did you mean pitch"):
        run.plot("pich")


@pytest.mark.parametrize("name", ["pipelay", "pipelay_rotation"])
def test_moordyn_is_asked_for_by_name_where_it_is_not_installed(name, monkeypatch):
    model = rbfmu.load(name).replace({"pipe.simulator": "moordyn"})
    monkeypatch.setitem(sys.modules, "cmoordyn", None)
    with pytest.raises(rbfmu.ModelError, match=rf"{name}: pipe\.\w+: needs MoorDyn.*Intel macOS"):
        rbfmu.simulate(model, 1)
