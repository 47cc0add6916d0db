"""Readers of a hull's data: which program a file is from, and which files go with it."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from rbfmu.errors import ModelError
from rbfmu.hydro.coefficients import Coefficients, Water
from rbfmu.hydro.readers import nemoh, wamit
from rbfmu.hydro.readers.aqwa import parse_aqwa
from rbfmu.hydro.readers.capytaine import is_netcdf, parse_capytaine
from rbfmu.schema.waves import Hydrodynamics
from rbfmu.support import files

_READ = "WAMIT's .1, Capytaine's .nc, AQWA's .AH1 or Nemoh's Nemoh.cal"
_CONVERT = "convert it to WAMIT's .1, .3 and .hst, for instance with BEMRosetta"
_RAOS = 'name it as rao.file, with vessel.motion = "prescribed"'
# By their suffixes: what such files are, and what to do.
_NOT_READ = (
    (".out", "WAMIT's formatted output", f"give the .1 file of that run, or {_CONVERT}"),
    (".pot .frc .p2f .cfg", "one of WAMIT's working files", "give the .1 file of that run"),
    (".3sc .3fk .2sc .2fk", "a part of WAMIT's wave loads", "give the .1 file of that run"),
    (".4", "WAMIT's RAOs", f"give the .1 file of that run, or {_RAOS}"),
    (".7 .8 .9", "WAMIT's mean drift", "name it as hydrodynamics.drift_file, and give the .1 file here"),
    (".10d .10s .11d .11s .12d .12s .qtf", "a quadratic transfer function", f"give {_READ}"),
    (
        ".lis",
        "one of AQWA's other outputs",
        f"run AQWA with the option AHD1 for a .AH1, or for its RAOs {_RAOS}",
    ),
    (".hyd .res .pac .plt", "one of AQWA's other outputs", "run AQWA with the option AHD1 for a .AH1"),
    (".tec", "one of Nemoh's results", "give Nemoh.cal, with the folders Results and Mesh beside it"),
    (".h5", "a BEMIO file, as WEC-Sim uses", "give the panel program's files that it was made from"),
    (".mat", "a MATLAB file", "give the panel program's files that it was made from"),
    (
        ".owr .owd .yml .sim",
        "an OrcaWave or OrcaFlex file",
        f"{_CONVERT}; or for the RAOs in a .yml, {_RAOS}",
    ),
    (".sif .sin .siu", "a Sesam file, as Wadam writes", "have Wadam write WAMIT's .1, .3 and .hst"),
    (".hdb .hdb5", "a hydrodynamic database of Diodore's or FRyDoM's", _CONVERT),
    (".rao", "HydroStar's output", f"{_CONVERT}; or for its motions, {_RAOS}"),
    (".re1 .re7 .re8", "ShipX's output", f"give {_READ}, or for the RAOs in a .re1, {_RAOS}"),
    (".ss .ssexctn", "OpenFAST's state-space fit", "give the .1 file that it was fitted to"),
    (".gdf .stl .obj .msh .pnl .mar", "a mesh", "compute the hull with a panel program, such as Capytaine"),
    (".csv .xls .xlsx", "a table", f"give {_READ}; if it holds RAOs, save it as CSV and {_RAOS}"),
)


def is_wamit(path: Path) -> bool:
    return path.suffix.lower() in wamit.SUFFIXES


def companions(path: Path) -> dict[str, Path]:
    """Every file that `hydrodynamics.file = path` needs, by its name relative to that file's folder."""
    is_nemoh = path.suffix.lower() == ".cal"
    paths = wamit.file_set(path) if is_wamit(path) else nemoh.file_set(path) if is_nemoh else [path]
    return {each.relative_to(path.parent).as_posix(): each for each in paths}


def parse(
    section: Hydrodynamics, contents: Mapping[Path, bytes], water: Water, warnings: list[str]
) -> Coefficients:
    """The coefficients in the `contents` of the file's companions, in its axes."""
    path, depth = section.file, section.water_depth
    suffix = path.suffix.lower()

    def texts() -> dict[Path, str]:
        return {each: files.decoded(each, content, warnings.append) for each, content in contents.items()}

    if is_wamit(path):
        return wamit.parse_wamit(
            texts(),
            length_scale=section.length_scale,
            water_depth=depth or np.inf,
            gravity=water.gravity,
            water_density=water.density,
            warnings=warnings,
        )
    if suffix == ".ah1":
        data = parse_aqwa(path, texts()[path], water, warnings)
    elif suffix == ".cal":
        data = nemoh.parse_nemoh(texts(), water, warnings)
    elif is_netcdf(contents[path]) and (suffix not in (".h5", ".hdb5") or b"radiating_dof" in contents[path]):
        data = parse_capytaine(path, contents[path], water, warnings)
    else:
        raise ModelError(f"{path}: {_not_read(suffix, contents[path])}")
    if section.length_scale != 1:
        warnings.append(f"{path}: has its own units, so hydrodynamics.length_scale is not used; remove it")
    if depth is not None and not np.isclose(depth, data.water_depth, rtol=1e-3):
        warnings.append(
            f"{path}: was computed for a depth of {data.water_depth:g} m, so "
            f"hydrodynamics.water_depth = {depth:g} is not used; remove it, or compute the hull at that depth"
        )
    return data


def _not_read(suffix: str, content: bytes) -> str:
    start = content[:20_000]
    if start.startswith(b"version https://git-lfs"):
        return "is a Git LFS pointer, and not the data; fetch them with git lfs pull"
    if b"OrcaFlex Displacement RAO" in start:
        return f"holds RAOs, and not a hull's coefficients; {_RAOS}"
    if b"ADDEDMASS" in start and b"HYDSTIFFNESS" in start:
        return "looks like AQWA's; give it the suffix .AH1"
    for suffixes, kind, remedy in _NOT_READ:
        if suffix in suffixes.split():
            return f"is, by its name, {kind}, which rbfmu does not read as a hull; {remedy}"
    return f"is neither a NetCDF file nor named as another format's are; give {_READ}"
