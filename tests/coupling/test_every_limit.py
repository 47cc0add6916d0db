"""No limit that the model file accepts may go unchecked."""

import pytest

import rbfmu
from rbfmu.schema.pipe_limits import PipeLimits

pytestmark = pytest.mark.filterwarnings("ignore::rbfmu.ModelWarning")


@pytest.mark.parametrize("key", PipeLimits.model_fields)
def test_a_limit_gives_a_check_even_where_it_is_zero(key):
    name = "cable_lay" if key == "sidewall_pressure" else "s_lay"
    model, accepted = rbfmu.load(name).replace({"pipe.limits": None, "pipe.code": None}), 0
    for value in (0.0, [0.0, 80.0], 0.002):
        try:
            limited = model.replace({f"pipe.limits.{key}": value})
        except rbfmu.ModelError:
            continue
        accepted += 1
        assert [check.name for check in rbfmu.simulate(limited, 0.2).pipe.checks] == [key], value
    assert accepted


def test_a_least_separation_of_zero_forbids_contact():
    calm = {"sea": None, "pipe.limits": {"minimum_tip_separation": 0.0}, "pipe.code": None}
    model = rbfmu.load("s_lay").replace(calm)
    assert rbfmu.simulate(model, 1).within_limits
    (check,) = rbfmu.simulate(model.replace({"pipe.top_tension": 5.5e5}), 1).pipe.checks
    assert check.value == 0 and check.exceeded and check.utilisation > 1
