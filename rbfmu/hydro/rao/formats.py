"""Which reader a file of RAOs needs, and the shortest of them: that of WAMIT's .4."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.hydro.rao.csv import parse_csv
from rbfmu.hydro.rao.orcaflex import MARKER, parse_orcaflex
from rbfmu.hydro.rao.table import RaoTable
from rbfmu.hydro.readers import wamit
from rbfmu.hydro.readers.fortran import parse_table
from rbfmu.schema.rao import Rao
from rbfmu.support import files

MOST_BYTES = 64_000_000

_COPY_OUT = "copy its displacement RAOs into a CSV table"
_OF_A_HULL = "holds a hull's coefficients, not its motions; name it in hydrodynamics.file"
_NOT_READ = {
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), "is a spreadsheet; save its table as CSV"),
    **dict.fromkeys((".yml", ".yaml", ".sim", ".owr"), f"is OrcaFlex's or OrcaWave's own file; {_COPY_OUT}"),
    **dict.fromkeys((".1", ".2", ".3", ".hst", ".nc", ".ah1", ".cal"), _OF_A_HULL),
    **dict.fromkeys((".7", ".8", ".9"), "holds mean drift, not motions; name it in hydrodynamics.drift_file"),
    ".lis": f"is AQWA's listing; {_COPY_OUT}",
}
_WAMIT_CONVENTIONS = {"phase": "lead", "rotations": "rad/m"}


def read_text(path: Path) -> str:
    if cause := _NOT_READ.get(path.suffix.lower()):
        raise ModelError(f"{path}: {cause}")
    return files.read_text(path, MOST_BYTES)


def is_wamit(path: Path) -> bool:
    return path.suffix == ".4"


def parse_raos(text: str, section: Rao) -> RaoTable:
    """Raises ModelError, or ValueError with a message that still lacks the file."""
    path = section.file
    if is_wamit(path):
        return _parse_wamit(path, text, section)
    if section.length_scale is not None:
        raise ValueError("is not WAMIT's .4, so rao.length_scale does not apply; remove it")
    if MARKER.search(text) or re.search(r"(?im)^[ \t]*(WP|WFH|WFR)[ \t]+XA[ \t]+XP\b", text):
        return parse_orcaflex(path, text, section)
    return parse_csv(path, text, section)


def _parse_wamit(path: Path, text: str, section: Rao) -> RaoTable:
    if section.draught is not None:
        raise ValueError("has one draught, so rao.draught does not apply; remove it")
    table = parse_table(path, text, wamit.LOAD_COLUMNS)
    waves = wamit.wave_loads(table)
    written = replace(waves, load=waves.load / np.repeat([1, section.length_scale or 1], 3))
    return RaoTable(path, (int(table.lines[0]), int(table.lines[-1])), written, stated=_WAMIT_CONVENTIONS)
