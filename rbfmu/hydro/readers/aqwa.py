"""AQWA's .AH1 file. Its matrices, loads and phases refer to the centre of gravity."""

import re
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import (
    Coefficients,
    Particulars,
    Water,
    WaveLoads,
    check_size,
    in_other_water,
    length_unit,
)
from rbfmu.hydro.readers.fortran import Block, blocks_of
from rbfmu.support.arrays import Array
from rbfmu.support.tables import CUT_SHORT

_HEADING = re.compile(r"[A-Z][A-Z_0-9 ]{2,}$")
_REMARK = re.compile(r"\*(?!\*{3})")  # a row of asterisks is a number that overflowed its field
_NEEDED = ("GENERAL", "COG", "HYDSTIFFNESS", "ADDEDMASS", "DAMPING", "FORCERAO")


def parse_aqwa(path: Path, text: str, water: Water, warnings: list[str]) -> Coefficients:
    """The coefficients in AQWA's axes."""
    blocks: dict[str, Block] = {}
    head, *others = blocks_of(path, text, _HEADING, _REMARK)
    headings, omega = _grid(head)
    for block in others:
        if blocks.setdefault(block.heading, block) is not block:
            block.fail(f"{block.heading} is there twice; keep one run of one structure in the file")
    for name in _NEEDED:
        if name not in blocks:
            raise ModelError(f"{path}: has no {name} block; {CUT_SHORT}")
    depth, own = _surroundings(blocks["GENERAL"])
    centre = blocks["COG"].records(1, 4)[0, 1:]
    if "FIDD" in blocks and any(any(row[-6:]) for row in blocks["FIDD"].rows):
        warnings.append(f"{path}: its additional damping (FIDD) is not read; give it as vessel.damping")
    loads = _numbered(blocks["FORCERAO"], (1, headings.size, omega.size), 2)
    size, lag = loads.reshape(headings.size, omega.size, 2, 6).transpose(2, 1, 0, 3)
    load, order = np.asarray(size * np.exp(-1j * np.radians(lag)), dtype=complex), np.argsort(omega)
    added_mass, damping = (
        _numbered(blocks[name], (1, 1, omega.size), 6)[order] for name in ("ADDEDMASS", "DAMPING")
    )
    highest, volume = blocks.get("ADDEDMASS_HF"), blocks.get("DISPLACEMENT")
    data = Coefficients(
        omega=omega[order],
        added_mass=added_mass,
        damping=damping,
        infinite_added_mass=None if highest is None else _numbered(highest, (1, 1), 6)[0],
        stiffness=_numbered(blocks["HYDSTIFFNESS"], (1,), 6)[0],
        waves=WaveLoads(omega[order], np.radians(headings), load[order]),
        water_depth=depth,
        gravity=own.gravity,
        stated=Particulars(centre, centre, None if volume is None else volume.records(1, 2)[0, 1]),
    )
    return in_other_water(path, data, own, water, warnings, length_unit(path, own.gravity))


def _grid(head: Block) -> tuple[Array, Array]:
    """The headings in degrees, and the frequencies."""
    numbers = np.array([value for row in head.rows for value in row])
    if numbers.size < 3 or (numbers[:3] % 1).any() or numbers[:3].min() < 1:
        head.fail(f"does not start with the numbers of structures, directions and frequencies; {CUT_SHORT}")
    structures, directions, frequencies = map(int, numbers[:3])
    if structures > 1:
        head.fail(f"has {structures} structures; compute the vessel alone", 0)
    check_size(head.path, frequencies, directions)
    if numbers.size != 3 + directions + frequencies:
        head.fail(f"should list {directions} directions and {frequencies} frequencies; {CUT_SHORT}", 0)
    headings, omega = np.split(numbers[3:], [directions])
    if omega.min() <= 0 or np.unique(omega).size < omega.size or np.abs(headings).max() > 360:
        head.fail("the frequencies must be positive and differ, and the directions lie within 360°", 0)
    return headings, omega


def _surroundings(general: Block) -> tuple[float, Water]:
    """Later versions put the structure's number before depth, density and gravity, and more flags after."""
    row = general.rows[0] if general.rows else []
    values = row[1:4] if len(row) > 4 else row[:3]
    if len(values) < 3 or min(values) <= 0:
        general.fail(f"GENERAL should give a positive water depth, density and gravity; {CUT_SHORT}")
    return values[0], Water(*values[1:])


def _numbered(block: Block, counts: tuple[int, ...], rows: int) -> Array:
    """Records of `rows` rows of six. Each starts with its indices, which run up to `counts`."""
    indices = np.indices(counts).reshape(len(counts), -1).T + 1
    records = block.records(len(indices), len(counts) + 6, *[6] * (rows - 1))
    for wrong in np.flatnonzero((records[:, : len(counts)] != indices).any(axis=1)):
        block.fail(f"should start with {' '.join(map(str, indices[wrong]))}; {CUT_SHORT}", int(wrong) * rows)
    return records[:, len(counts) :].reshape(-1, rows, 6)
