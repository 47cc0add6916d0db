"""Which files make up a set of RAOs, and which reader takes them."""

import re
from pathlib import Path

from rbfmu.errors import ModelError
from rbfmu.hydro.rao import orcaflex, programs
from rbfmu.hydro.rao.csv import parse_csv
from rbfmu.hydro.rao.table import RaoTable
from rbfmu.schema.vessel import MOTIONS
from rbfmu.schema.waves import Rao
from rbfmu.support import files

MOST_BYTES = 64_000_000

_OF_A_HULL = "holds a hull's coefficients, not its motions; name it in hydrodynamics.file"
_NOT_READ = {
    **dict.fromkeys((".xlsx", ".xlsm", ".xls", ".ods"), "is a spreadsheet; save its table as CSV"),
    **dict.fromkeys((".sim", ".owr"), "is a binary file of OrcaFlex's or OrcaWave's; save it as .yml"),
    **dict.fromkeys((".1", ".2", ".3", ".hst", ".nc", ".ah1", ".cal"), _OF_A_HULL),
    **dict.fromkeys((".7", ".8", ".9"), "holds mean drift, not motions; name it in hydrodynamics.drift_file"),
    **dict.fromkeys((".re2", ".re7", ".re8"), "holds ShipX's loads, not its motions; give the .re1 file"),
}
_SUFFIXES = {
    ".4": "WAMIT",
    ".yml": "YAML",
    ".yaml": "YAML",
    ".lis": "AQWA",
    ".re1": "ShipX",
    ".rao": "HydroStar",
}
# What a file of each format holds, whatever its name. The suffixes .rao and .lis have other uses too.
_MARKS = {
    "OrcaFlex": re.compile(rf"{orcaflex.MARKER.pattern}|^[ \t]*(WP|WFH|WFR)[ \t]+XA[ \t]+XP\b"),
    "HydroStar": re.compile(r"(?i)#[ \t]*NBHEADING"),
    "AQWA": re.compile(r"(?i)R\.A\.O\.S-VARIATION"),
    "ShipX": re.compile(r"(?i)TRANSFER FUNCTIONS\W{1,20}VERES"),
    "YAML": re.compile(r"(?im)^(%YAML|VesselTypes:)"),
    "waveresponse": re.compile(r"(?im)\d[-+][\d.]{1,30}(e[-+]?\d{1,3})?[ij]\)?\"?[ \t]*([,;\t]|$)"),
}
# The keys of [rao] that apply only to some formats.
_KEYS = {
    "length_scale": ("WAMIT",),
    "first_column": ("WAMIT", "waveresponse"),
    "vessel": ("WAMIT", "YAML", "AQWA"),
    "draught": ("OrcaFlex", "YAML", "CSV"),
}

# Each file's text. Of a set with a file for each motion, the one that the model names comes first.
Texts = tuple[tuple[Path, str], ...]


def read_texts(path: Path) -> Texts:
    if cause := _NOT_READ.get(path.suffix.lower()):
        raise ModelError(f"{path}: {cause}")
    texts = {path: files.read_text(path, MOST_BYTES)}
    if _format_of(path, texts[path]) in ("HydroStar", "waveresponse"):
        for name in _names_by_motion(path):
            if (other := files.in_any_case(path.parent, name)) and other.name.lower() != path.name.lower():
                texts[other] = files.read_text(other, MOST_BYTES)
    return tuple(texts.items())


def companions(path: Path) -> dict[str, Path]:
    """Every file that `rao.file = path` needs, by its name."""
    return {each.name: each for each, _ in read_texts(path)}


def parse_raos(texts: Texts, section: Rao) -> RaoTable:
    """The RAOs in these files. Raises ModelError, or ValueError with a message that lacks the file."""
    path, text = texts[0]
    kind = _format_of(path, text)
    for key, kinds in _KEYS.items():
        if getattr(section, key) is not None and kind not in kinds:
            raise ValueError(f"has a format ({kind}) to which rao.{key} does not apply; remove the key")
    if kind == "HydroStar":
        return programs.parse_hydrostar(dict(texts))
    if kind == "waveresponse":
        return programs.parse_complex_tables(dict(texts), section)
    reader = {
        "WAMIT": programs.parse_wamit,
        "AQWA": programs.parse_aqwa,
        "ShipX": programs.parse_shipx,
        "YAML": orcaflex.parse_yaml,
        "OrcaFlex": orcaflex.parse_orcaflex,
        "CSV": parse_csv,
    }[kind]
    return reader(path, text, section)


def _format_of(path: Path, text: str) -> str:
    by_name = _SUFFIXES.get(path.suffix.lower(), "CSV")
    if by_name in ("WAMIT", "YAML", "ShipX"):
        return by_name
    # AQWA's table and OrcaFlex's blocks may stand anywhere; the others' marks are near the top.
    top = text[:20_000]
    marked = (
        kind for kind, mark in _MARKS.items() if mark.search(text if kind in ("OrcaFlex", "AQWA") else top)
    )
    return next(marked, by_name if by_name != "HydroStar" or top.lstrip().startswith("# Project") else "CSV")


def _names_by_motion(path: Path) -> list[str]:
    """The six names that differ from this one in a motion's name, or else in a last digit from 1 to 6."""
    if match := programs.MOTION_IN_NAME.fullmatch(path.stem):
        return [f"{match[1]}{motion}{match[3]}{path.suffix}" for motion in MOTIONS]
    if match := programs.NUMBER_IN_NAME.fullmatch(path.stem):
        return [f"{match[1]}{number}{path.suffix}" for number in range(1, 7)]
    return []
