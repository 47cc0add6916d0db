"""The resource and the serialized state: wherever they are found, and however they are damaged."""

import json
import math
import struct
import sys
import zlib
from ctypes import byref, c_size_t, c_void_p, create_string_buffer
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pytest
from hull_files import SHIP, write_set
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from raw_fmi import OK, Exported, Unit

import rbfmu
from rbfmu.compiled import _layout as layout

# Offsets in bytes
COUNTS, FIRST_VARIABLE, VARIABLE_SIZE = 56, 120, 96
START_TIME, PHASE, PARAMETERS = 56, 72, 128


@pytest.mark.skipif(sys.platform == "win32", reason="these are POSIX paths")
@pytest.mark.parametrize("name", ["a b", "Ærø 船", "100%", "a%20b", "a#b?c"])
def test_the_resource_is_found_however_its_place_is_spelt(vessel, tmp_path, name):
    folder = tmp_path / name
    folder.mkdir()
    (folder / "model.bin").write_bytes(vessel.resource)
    for start in ("file://", "file:///", "file:", "file://localhost", "FILE://"):
        for path in (quote(str(folder)), str(folder), f"{folder}/"):
            assert Unit(vessel, location=start + path).handle, start + path
    assert Unit(vessel, location=str(folder)).handle and Unit(vessel, location=f"{folder}/").handle


def with_resource(fmu, folder, data):
    (folder / "model.bin").write_bytes(data)
    return Unit(fmu, location=fmu.location_of(folder))


def test_a_missing_or_foreign_resource(vessel, ship, tmp_path):
    unit = Unit(vessel, location=vessel.location_of(tmp_path))
    assert unit.refused(unit.handle, "model.bin in") and unit.refused(unit.handle, "missing")
    unit = with_resource(vessel, tmp_path, ship.resource)
    assert unit.refused(unit.handle, "is not this FMU's")


@st.composite
def damage(draw):
    """Cuts bytes short, or flips one bit."""
    place, bit = draw(st.integers(0, 90) | st.integers(0, 10**6)), draw(st.integers(-1, 7))

    def apply(data):
        at = place % len(data)
        return data[:at] if bit < 0 else data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :]

    return apply


@settings(max_examples=25)
@given(damage())
def test_any_damage_is_noticed(either, tmp_path_factory, damaged):
    unit = with_resource(either, tmp_path_factory.getbasetemp(), damaged(either.resource))
    assert unit.refused(unit.handle, "damaged")
    unit = Unit(either).start()
    assert unit.refused(unit.restore(damaged(unit.save())), "the state is")


def patched(data, offset, form, *values):
    changed = bytearray(data)
    struct.pack_into("<" + form, changed, offset, *values)
    return bytes(changed)


def last_value(state):
    return PARAMETERS + 8 * (struct.unpack_from("<q", state, PARAMETERS - 8)[0] - 1)


def test_a_resource_is_not_trusted_for_its_checksum(vessel, tmp_path):
    packed = FIRST_VARIABLE + VARIABLE_SIZE * len(vessel.references)
    at = {name: FIRST_VARIABLE + VARIABLE_SIZE * reference for name, reference in vessel.references.items()}
    for change, reason in [
        ((8, "I", 2), "another version"),
        ((16, "40s", b"x" * 40), "damaged"),
        ((COUNTS, "II", 2**32 - 1, 2**32 - 1), "damaged"),
        ((COUNTS, "II", 0, 0), "damaged"),
        ((at["roll"], "I", 31), "damaged"),
        ((at["roll"] + 8, "88s", b"x" * 88), "damaged"),
        *(((at[name] + 4, "I", 2**31), "damaged") for name in ("roll", "torque.x", "vessel.mass")),
        ((at["vessel.mass"] + 4, "I", layout.PARAMETERS["point_count"]), "damaged"),
        ((at["vessel.mass"], "I", 5), "damaged"),
        ((COUNTS + 8, "I", 1), "damaged"),
        ((COUNTS + 8, "I", 2), "damaged"),
        ((packed + 8 * layout.PARAMETERS["point_count"], "d", 3), "damaged"),
        ((packed + 8 * layout.PARAMETERS["gravity"], "d", math.nan), "damaged"),
        ((packed + 8 * layout.PARAMETERS["method"], "d", 1e300), "solver.method"),
    ]:
        data = patched(vessel.resource, *change)
        unit = with_resource(vessel, tmp_path, patched(data, 12, "I", zlib.crc32(data[16:])))
        assert unit.refused(unit.handle, reason), change
    unit = with_resource(vessel, tmp_path, vessel.resource + b"\0")
    assert unit.refused(unit.handle, "damaged")


def test_a_state_is_not_trusted_for_its_checksum(vessel):
    unit = Unit(vessel).start()
    saved, before = unit.save(), list(unit.get())
    attitude = saved.rindex(struct.pack("<d", unit.get(["attitude.w"])[0]))
    for change in [
        (PHASE, "i", 0),
        (PHASE, "i", 6),
        (PHASE, "ii", 4, 0),
        (START_TIME, "d", math.nan),
        (PARAMETERS + 8 * layout.PARAMETERS["method"], "d", 1e300),
        (PARAMETERS + 8 * layout.PARAMETERS["inertia"], "d", -1),
        (attitude, "d", 2),
        (last_value(saved), "d", math.inf),
    ]:
        data = patched(saved, *change)[:-4]
        assert unit.refused(unit.restore(data + struct.pack("<I", zlib.crc32(data))), "damaged"), change
        assert list(unit.get()) == before


def test_a_states_list_of_fields_is_not_trusted_for_its_checksum(either):
    unit, draw = Unit(either).start(), np.random.default_rng(3)
    saved = unit.save()
    first, count = last_value(saved) + 8, struct.unpack_from("<I", saved, 12)[0]
    for field in [*range(count - 12, count), *draw.integers(count, size=12)]:
        wild = int(draw.choice([-(2**31), -48, -1, 0, 5000, 2**31 - 1]))
        data = patched(saved, first + 112 * field + 4 * draw.integers(1, 5), "i", wild)[:-4]
        outcome = unit.restore(data + struct.pack("<I", zlib.crc32(data)))
        assert np.isfinite(unit.get()).all() if outcome == OK else unit.refused(outcome, "damaged")


def test_a_restored_state_leaves_the_stop_time_to_the_run(either):
    short, long = Unit(either).start(stop=1), Unit(either).start(stop=3)
    assert short.step(0, 0.2) == OK and long.restore(short.save()) == OK and long.step(0.2, 1) == OK
    assert short.restore(long.save()) == OK and short.refused(short.step(1.2, 0.1), "stop time of 1 s")


def test_another_fmus_state_is_refused(vessel, ship):
    unit, other, state = Unit(vessel).start(), Unit(ship).start(), c_void_p()
    assert unit.refused(unit.restore(other.save()), "from another FMU")
    assert other.call("GetFMUstate", byref(state)) == OK
    assert unit.refused(unit.call("SetFMUstate", state), "from another FMU")
    assert unit.refused(unit.call("GetFMUstate", byref(state)), "from another FMU")
    short = create_string_buffer(100)
    assert other.refused(other.call("SerializeFMUstate", state, short, c_size_t(100)), "bytes, not 100")
    assert other.call("FreeFMUstate", byref(state)) == OK and not any(short.raw)


def test_a_pipes_state_is_not_trusted_for_its_checksum(pipe):
    unit = Unit(pipe).start()
    saved, before = unit.save(), list(unit.get())
    speed = saved.index(struct.pack("<d", pipe.model.current.speed))
    doubles = np.frombuffer(saved[: last_value(saved)], "<f8", offset=PARAMETERS)
    attitude = PARAMETERS + 8 * np.flatnonzero(abs(doubles - unit.get(["attitude.w"])) < 1e-14)[-1]
    for change in [
        (speed, "d", -1),
        (attitude, "d", 2),
        (last_value(saved), "d", math.inf),
    ]:
        data = patched(saved, *change)[:-4]
        assert unit.refused(unit.restore(data + struct.pack("<I", zlib.crc32(data))), "damaged"), change
        assert list(unit.get()) == before


VERSION_1 = Path(__file__).with_name("version1")
SOURCES = {"model": VERSION_1.parents[1] / "stored/version1/model.toml"}


def former(name):
    return (VERSION_1 / f"{name}.state").read_bytes()


@pytest.mark.parametrize(("name", "fmi"), [("ship", 2), ("model", 3), ("supply_vessel", 2)])
def test_a_state_of_version_1_goes_on_as_it_did(name, fmi, tmp_path):
    """Each was taken at 45 s, with changed parameters, a held input and, in FMI 2, a ramped one."""
    unit = Unit(Exported(rbfmu.load(SOURCES.get(name, name)), fmi, tmp_path))
    assert unit.restore(former(name)) == OK and unit.restore(unit.save()) == OK and unit.step(45, 10) == OK
    expected = json.loads((VERSION_1 / "ten_seconds_on.json").read_text())[name]
    assert_allclose(unit.get(list(expected)), list(expected.values()), rtol=1e-4, atol=1e-6)
    if name == "ship":
        assert unit.restore(former("ship_unstarted")) == OK
        assert list(unit.start().get(["vessel.gm_transverse", "setpoint.east"])) == [1.7, 3]


def test_a_state_of_version_1_from_another_model_or_damaged_is_refused(at_sea):
    """The ship here has another current and ramp than the bundled one."""
    unit = Unit(at_sea)
    for data in (former("ship"), former("supply_vessel"), former("ship")[:100], former("ship")[:-1]):
        assert unit.refused(unit.restore(data), "damaged, or from another FMU")


def test_a_state_of_version_1_is_migrated_as_in_python_where_the_hull_now_has_other_modes(tmp_path):
    """Version 1 took this file's added mass at zero frequency for that at infinity."""
    texts = {suffix: SHIP.with_suffix(suffix).read_text() for suffix in (".1", ".3", ".hst")}
    rows = [line.split() for line in texts[".1"].splitlines()]
    rows = [row if len(row) == 5 else ["0" if float(row[0]) else "-1", *row[1:]] for row in rows]
    path = write_set(tmp_path, texts | {".1": "".join(" ".join(row) + "\n" for row in rows)})
    fmu = Exported(rbfmu.load("ship").replace({"hydrodynamics.file": str(path)}), 2, tmp_path)
    unit, sim, data = Unit(fmu), fmu.in_python(), former("swapped_limits")
    assert fmu.model.core.hull.former_data is not None
    sim.set_state(rbfmu.State(1, fmu.model.core.fingerprint, data[80 + 8 * (174 + 3 + 15) : -4]))
    sim.do_step(45, 10)
    assert unit.restore(data) == OK and unit.step(45, 10) == OK
    assert_allclose(unit.get(), sim.get_real(fmu.outputs), rtol=1e-8, atol=1e-10)
