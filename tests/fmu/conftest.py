import pytest
from raw_fmi import Exported

import rbfmu

SUPPLY_VESSEL = {
    "vessel": {
        "mass": 6.3622e6,
        "inertia": [3.2164e8, 5.4782e9, 5.7426e9],
        "gm_transverse": 2.1444,
        "gm_longitudinal": 103.628,
        "damping": [3e7, 9e8, 4e8],
    },
    "initial": {"angular_velocity": [0.05, 0.02, 0.005], "roll_pitch_yaw_deg": [2, 0, 350]},
    "points": {"hangoff": [-40.0, 0.0, 1.0], "crane": [10.0, 8.0, -12.0]},
}


@pytest.fixture(scope="session", params=[2, 3], ids=["fmi2", "fmi3"])
def fmi(request):
    return request.param


@pytest.fixture(scope="session")
def rotating():
    return rbfmu.Model.from_dict(SUPPLY_VESSEL)


@pytest.fixture(scope="session")
def in_waves():
    """With fluid memory, a sea, a current and a controller."""
    return rbfmu.load("ship").replace({"sea.ramp": 2.0, "current": {"speed": 0.5, "towards_deg": 200}})


@pytest.fixture(scope="session")
def vessel(rotating, fmi, tmp_path_factory):
    return Exported(rotating, fmi, tmp_path_factory.mktemp("vessel"))


@pytest.fixture(scope="session")
def ship(in_waves, fmi, tmp_path_factory):
    return Exported(in_waves, fmi, tmp_path_factory.mktemp("ship"))


@pytest.fixture(scope="session")
def laying():
    return rbfmu.load("pipelay").replace({"sea.ramp": 2.0, "current": {"speed": 0.3, "towards_deg": 100}})


@pytest.fixture(scope="session")
def pipe(laying, fmi, tmp_path_factory):
    return Exported(laying, fmi, tmp_path_factory.mktemp("pipe"), "pipe")


@pytest.fixture(scope="session")
def lay(laying, fmi, tmp_path_factory):
    return Exported(laying, fmi, tmp_path_factory.mktemp("lay"), "lay")


@pytest.fixture(scope="session", params=["ship", "pipe", "lay"])
def each_part(request, ship, pipe, lay):
    return {"ship": ship, "pipe": pipe, "lay": lay}[request.param]


@pytest.fixture(scope="session", params=["vessel", "pipe"])
def either(request, vessel, pipe):
    return {"vessel": vessel, "pipe": pipe}[request.param]


@pytest.fixture(scope="session", params=["ship", "pipe"])
def at_sea(request, ship, pipe):
    return {"ship": ship, "pipe": pipe}[request.param]


@pytest.fixture(scope="session")
def ecos():
    try:
        import ecospy
    except OSError as error:
        pytest.skip(f"ecospy needs Debian's libtbb12: {error}")
    return ecospy
