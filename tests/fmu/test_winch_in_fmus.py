"""The bundled abandonment, exported as the pipe and as the lay, pays out as it does in Python."""

import pytest
from numpy.testing import assert_allclose
from raw_fmi import OK, Exported, Unit

import rbfmu

NAMES = ["pipe.top_tension", "pipe.paid_out", "pipe.head.position.x", "pipe.head.position.z"]


@pytest.mark.parametrize(("part", "fmi"), [("pipe", 2), ("lay", 3)])
def test_a_wire_is_paid_out_and_a_state_saved_under_way_goes_on_in_another_instance(part, fmi, tmp_path):
    fmu = Exported(
        rbfmu.load("abandonment").replace({"sea": None, "pipe.tensioner": None}), fmi, tmp_path, part
    )
    unit, other, twin = Unit(fmu).start(), Unit(fmu).start(), fmu.in_python()
    depth = twin.get_real(NAMES)[-1]
    for time in range(20):
        twin.set_real(["pipe.pay_out_speed"], [0.02 * time])
        twin.do_step(time, 1)
        assert unit.set({"pipe.pay_out_speed": 0.02 * time}) == unit.step(time, 1) == OK, unit.log
    assert_allclose(unit.get(NAMES), twin.get_real(NAMES), rtol=1e-6)
    assert 3.75 < unit.get(NAMES)[1] < 3.81 and unit.get(NAMES)[-1] > depth + 2
    assert other.restore(unit.save()) == OK and unit.step(20, 3) == other.step(20, 3) == OK
    assert other.save() == unit.save()
