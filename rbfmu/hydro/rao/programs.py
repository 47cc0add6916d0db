"""RAOs as WAMIT, HAMS, AQWA, ShipX, HydroStar and waveresponse write them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from rbfmu.hydro.coefficients import WaveLoads, length_unit
from rbfmu.hydro.rao import table
from rbfmu.hydro.rao.table import RaoTable, Row
from rbfmu.hydro.readers import fortran, wamit
from rbfmu.schema.vessel import MOTIONS
from rbfmu.schema.waves import Rao
from rbfmu.support import tables
from rbfmu.support.arrays import Array, ComplexArray
from rbfmu.support.tables import CUT_SHORT

MOTION_IN_NAME = re.compile(rf"(.*)({'|'.join(MOTIONS)})(.*)", re.IGNORECASE | re.DOTALL)
NUMBER_IN_NAME = re.compile(r"(.*?)([1-6])", re.DOTALL)

_HAMS_WEIGHT = 1025 * 9.80665  # its ρg, in N/m³
_SHIPX = {
    "phase": "lead",
    "heading_0": "head",
    "heading_90": "from port",
    "rotations": "rad/m",
    "reversed": ("surge", "sway", "roll", "pitch"),  # x is aft, and y to starboard
}


def parse_wamit(path: Path, text: str, section: Rao) -> RaoTable:
    """The .4 file of WAMIT or HAMS, whose first column may be the frequency."""
    rows = fortran.parse_table(path, text, wamit.LOAD_COLUMNS)
    mode = rows.values[:, 2]
    bodies = (mode - 1) // 6
    if section.vessel is not None or (bodies > 0).any():
        starts = {
            f"{body + 1:g}": int(rows.lines[at])
            for body, at in zip(*np.unique(bodies, return_index=True), strict=True)
        }
        if section.vessel is None and len(starts) > 1:
            rows.refuse(bodies > 0, "has a mode above 6, and so several bodies; pick one with rao.vessel = 1")
        body = float(table.chosen("vessel", starts, section.vessel)) - 1
        mode -= 6 * body
        rows = rows.only(bodies == body)
    waves, warnings = wamit.wave_loads(rows), []
    if absent := [name for k, name in enumerate(MOTIONS, 1) if k not in rows.values[:, 2]]:
        warnings.append(f"has no rows for {', '.join(absent)}, which the vessel will lack")
    size = np.abs(waves.load[..., :3]).max(axis=(1, 2))
    # No floating body moves more in the shortest waves than in the longest.
    is_turned = section.first_column is None and size[-1] > max(3 * size[0], 0.2 * size.max())
    if is_turned:
        warnings.append(
            "the vessel would move most in the shortest waves, so are its periods frequencies? They are read "
            'as such; if that is right, set rao.first_column = "rad/s"'
        )
    if (unit := "rad/s" if is_turned else section.first_column or "s") != "s":
        omega = [table.frequency(value, unit.lower()) for value in 2 * np.pi / waves.omega[::-1]]
        waves = WaveLoads(np.array(omega), waves.headings, waves.load[::-1])
    length = section.length_scale or 1
    load, program = waves.load / np.repeat([1, length], 3), "WAMIT"
    # HAMS divides its motions as it does its loads, by ρg L² or ρg L³, and its wave is a sine.
    as_hams = -1j * waves.load * _HAMS_WEIGHT * length ** np.repeat([2, 3], 3)
    if np.abs(as_hams[0, :, 2] - 1).max() < 0.5:
        load, program = as_hams, "HAMS"
        warnings.append(
            "is 10,000 times too small and a quarter of a period early, as HAMS writes it, and is corrected "
            "for both; HAMS's Motion_1.rao needs no such correction"
        )
    return RaoTable(
        path,
        (int(rows.lines[0]), int(rows.lines[-1])),
        replace(waves, load=load),
        f"{program}'s .4, about the origin of its body",
        stated={"phase": "lead", "rotations": "rad/m"},
        length_scale=length if program == "WAMIT" else None,
        warnings=tuple(warnings),
    )


def parse_aqwa(path: Path, text: str, section: Rao) -> RaoTable:
    """The displacement RAOs in AQWA's listing. They and their phases refer to the centre of gravity."""
    lines = [" ".join(line.strip(' \t\f",;').split()) for line in table.lines_of(text.upper())]
    stated = {"WATER DEPTH": None, "ACCELERATION DUE TO GRAVITY": 9.81}
    for number, line in enumerate(lines, 1):
        if match := re.match(rf"\W*({'|'.join(stated)})[ .]*= ?(\S*)", line):
            (stated[match[1]],) = _numbers(number, match[2], 1, "a number")
        speed = re.match(r"\W*(?:\d*FWDS|(?:VESSEL |STRUCTURE )?FORWARD SPEED)[^\d]{0,60}(\d*\.?\d+)", line)
        if speed and float(speed[1]):
            raise ValueError(f"line {number}: is for a forward speed; compute the vessel at rest")
    unit = length_unit(path, stated["ACCELERATION DUE TO GRAVITY"] or 0)
    structures = _aqwa_rows(lines, "PERIOD/FREQUENCY") or _aqwa_rows(lines, "DIRECTION")
    if not structures:
        raise ValueError(
            f"line {len(lines)}: ends with no table 'R.A.O.S-VARIATION WITH WAVE PERIOD/FREQUENCY'; give the "
            f"listing of a diffraction analysis, unless {CUT_SHORT}"
        )
    name = table.chosen("vessel", {name: rows[0].line for name, rows in structures.items()}, section.vessel)
    # A listing may give them again, as after it has linearised the drag.
    latest = {(row.heading, row.omega): row for row in structures[name]}
    changed = [row for row in structures[name] if row.values != latest[row.heading, row.omega].values]
    rows = sorted(latest.values())
    written = table.gridded(rows)
    depth = stated["WATER DEPTH"]
    return RaoTable(
        path,
        (rows[0].line, rows[-1].line),
        replace(written, load=written.load / np.repeat([1, unit], 3)),
        f"AQWA's listing, about the centre of gravity of structure {name}",
        stated={"phase": "lag", "rotations": "deg/m"},
        water_depth=depth * unit if depth and depth > 0 else None,
        warnings=tuple(f"has other RAOs from line {row.line} too; the last are used" for row in changed[:1]),
    )


def _aqwa_rows(lines: list[str], order: str) -> dict[str, list[Row]]:
    """Each structure's rows in the tables that vary with `order`. A row leaves out what is as above it."""
    found: dict[str, list[Row]] = {}
    structure, is_inside, is_whole = "1", False, True
    head: list[float] = []  # the period, the frequency and the direction
    for number, bare in enumerate(lines, 1):
        if match := re.search(r"S ?T ?R ?U ?C ?T ?U ?R ?E ?(\d[\d ]*)\*", bare):
            structure, is_inside = match[1].replace(" ", ""), False
        elif "VARIATION WITH" in bare or bare.startswith("FINISH"):
            is_inside, head = bare == f"R.A.O.S-VARIATION WITH WAVE {order}", []
            is_whole = not is_inside
        elif bare == "1":  # Fortran's mark for a new page
            is_inside = False
        elif is_inside and re.search(r"\d|\*", bare):
            row = fortran.numbers_in(bare, 13) or []
            short = 14 if order != "DIRECTION" else 13
            if len(row) != 15 and not (head and len(row) == short):
                raise ValueError(f"line {number}: expected a row of RAOs, got {bare!r:.80}; {CUT_SHORT}")
            given = row[:-12]
            head = given if len(given) == 3 else [*given, head[2]] if short == 14 else [*head[:2], *given]
            # The period has two decimals, and the frequency three.
            omega = 2 * np.pi / head[0] if head[0] > 8 else head[1]
            if not np.isclose(head[0] * head[1], 2 * np.pi, rtol=0.05):
                raise ValueError(f"line {number}: its period and its frequency disagree; {CUT_SHORT}")
            found.setdefault(structure, []).append(Row(number, "", head[2], omega, row[-12:]))
    last = max((rows[-1] for rows in found.values()), default=None)
    # AQWA's directions run to 180°, so an excerpt that ends there is whole.
    if last and not is_whole and (last.heading != 180 or last.line == len(lines) or order == "DIRECTION"):
        raise ValueError(f"line {last.line}: ends within the table of RAOs; {CUT_SHORT}")
    return found


def parse_shipx(path: Path, text: str, section: Rao) -> RaoTable:
    """ShipX's (VERES's) .re1, at zero speed. Under six lines of text it has blocks within blocks."""
    lines = [(number, line) for number, line in enumerate(table.lines_of(text), 1) if line.strip(" \t,;")]
    start = next(
        (i for i, (_, line) in enumerate(lines) if len(fortran.numbers_in(line, 2) or ()) == 2), len(lines)
    )
    rest, end = iter(lines[start:]), (text.count("\n") + 1, "")

    def take(count: int, what: str) -> tuple[int, list[float]]:
        number, line = next(rest, end)
        return number, _numbers(number, line, count, what)

    unit = length_unit(path, take(2, "the density and gravity")[1][1])
    take(3, "the length, breadth and draught")
    take(2, "the centre of gravity")
    number, counts = take(4, "the numbers of speeds, headings, frequencies and motions")
    if min(counts) < 1 or any(count % 1 for count in counts) or counts[3] != 6:
        raise ValueError(
            f"line {number}: expected the numbers of speeds, headings and frequencies, and 6 motions"
        )
    speeds, headings, frequencies, _ = map(int, counts)
    rows: list[Row] = []
    for _ in range(speeds):
        _, (speed, _, _, aft, up) = take(5, "the speed, sinkage, trim and the motions' point")
        for _ in range(headings):
            _, (heading,) = take(1, "a heading")
            for _ in range(frequencies):
                number, (omega,) = take(1, "a frequency")
                values = []
                for motion in range(1, 7):
                    line, (index, real, imaginary) = take(3, f"motion {motion}'s real and imaginary parts")
                    if index != motion:
                        raise ValueError(f"line {line}: should start with {motion}; {CUT_SHORT}")
                    scale = unit if motion > 3 else 1
                    values += [np.hypot(real, imaginary) / scale, np.arctan2(imaginary, real)]
                if speed == 0:
                    rows.append(Row(number, "", heading, omega, values))
                    point = f"{aft * unit:g} m aft of Lpp/2 and {up * unit:g} m above the baseline"
    if extra := next((number for number, line in rest if fortran.numbers_in(line, 1)), None):
        raise ValueError(f"line {extra}: has more rows than its header counts; {CUT_SHORT}")
    fortran.check_end(path, text)
    if not rows:
        raise ValueError("has no RAOs at zero speed; add a speed of 0 to the run")
    written = table.gridded(rows, degrees=False)
    return RaoTable(
        path, (rows[0].line, rows[-1].line + 6), written, f"ShipX's .re1, about {point}", stated=_SHIPX
    )


def parse_hydrostar(texts: dict[Path, str]) -> RaoTable:
    """HydroStar's .rao files, as HAMS writes them too: rows of a frequency, amplitudes, and phases."""
    motions: dict[int, tuple[Path, list[Row]]] = {}
    headers = []
    for path, text in texts.items():
        with tables.naming(path):
            motion, rows, header = _hydrostar_motion(table.lines_of(text))
            if motions.setdefault(motion, (path, rows))[0] != path:
                raise ValueError(f"holds {MOTIONS[motion]}, as {motions[motion][0].name} does")
            headers.append(header)
            if not np.allclose(header, headers[0], atol=0.01):
                raise ValueError(f"has another depth or reference point than {next(iter(texts)).name}")
    depth, *points = headers[0]
    return replace(
        _joined(motions, "HydroStar's .rao, about its body's reference point"),
        stated={"phase": "lead", "rotations": "rad/m"},
        phase_origin=np.array([points[0] - points[2], points[1] - points[3], 0]),
        water_depth=depth,
    )


def _hydrostar_motion(lines: list[str]) -> tuple[int, list[Row], list[float]]:
    """The motion's index; its rows, in m and rad; and the depth, the waves' x, y and the body's x, y, z."""
    notes = [
        (n, " ".join(line.lower().strip(' \t",;#').split())) for n, line in enumerate(lines, 1) if "#" in line
    ]

    def note(name: str, default: str | None = None) -> tuple[int, str]:
        for number, line in notes:
            if match := re.match(rf"{name}\b[ :,;(]*([^)]*)", line):
                return number, match[1]
        if default is None:
            raise ValueError(f"line {len(lines)}: ends with no line #{name.upper()}; {CUT_SHORT}")
        return 1, default

    (number, kind), (_, component) = note("raotype", "motion"), note("component")
    if kind != "motion" or not re.fullmatch(r"([1-6])\1?", component):
        raise ValueError(f"line {number}: holds {kind!r:.40}, component {component:.9}; give a motion's file")
    motion, (number, unit) = int(component[0]) - 1, note("unit")
    # HAMS, which doubles the component's digit, labels its radians as degrees.
    factors = {"deg/m": 1 if len(component) == 2 else np.pi / 180, "rad/m": 1} if motion > 2 else {"m/m": 1}
    if unit.replace("°", "deg") not in factors:
        raise ValueError(f"line {number}: {MOTIONS[motion]} is in {unit!r:.40}, not {' or '.join(factors)}")
    if number := note("cos/sin", "")[0] - 1:
        raise ValueError(f"line {number + 1}: has cosine and sine parts; write amplitudes and phases")
    number, speed = note("forward speed", "0")
    if _numbers(number, speed.removesuffix("m/s"), 1, "the speed") != [0]:
        raise ValueError(f"line {number}: is for a forward speed; compute the vessel at rest")
    number, depth = note("waterdepth", "inf")
    header = [np.inf if depth.startswith("inf") else _numbers(number, depth, 1, "the depth")[0] or np.inf]
    header += _numbers(*note(r"ref\.pt incident wave", "0 0"), 2, "the waves' reference point")
    header += _numbers(*note(r"reference point of body \d+", "0 0 0"), 3, "the body's reference point")
    (count,) = _numbers(*note("nbheading"), 1, "the number of headings")
    headings, rows = _numbers(*note("heading"), count, f"{count:g} headings"), []
    for number, line in enumerate(lines[: note("endfile")[0]], 1):
        # HAMS has rows for the limits of zero and infinite frequency, which may hold NaN.
        if "#" not in line and line.strip(" \t,;") and not re.match(r"\s*(-1|0)[.,]0+\s", line):
            omega, *values = _numbers(number, line, 1 + 2 * count, "a frequency, amplitudes and phases")
            factor = factors[unit.replace("°", "deg")]
            for heading, amplitude, phase in zip(headings, values, values[len(headings) :], strict=False):
                rows.append(Row(number, "", heading, omega, [amplitude * factor, phase]))
    if not rows:
        raise ValueError(f"line {len(lines)}: has no rows of numbers; {CUT_SHORT}")
    return motion, rows, header


def parse_complex_tables(texts: dict[Path, str], section: Rao) -> RaoTable:
    """A table for each motion, as waveresponse's grids are saved: complex leads by frequency and heading."""
    motions: dict[int, tuple[Path, list[Row]]] = {}
    for path, text in texts.items():
        with tables.naming(path):
            if match := MOTION_IN_NAME.fullmatch(path.stem):
                motion = MOTIONS.index(match[2].lower())
            elif match := NUMBER_IN_NAME.fullmatch(path.stem):
                motion = int(match[2]) - 1
            else:
                raise ValueError("does not say which motion it holds; name it as in rao_heave.csv")
            motions[motion] = path, list(_complex_rows(table.lines_of(text), section.first_column))
    joined = _joined(motions, "a table of complex numbers for each motion")
    return replace(joined, stated={"phase": "lead"}, unsettled=("heading_0", "heading_90", "rotations"))


def _complex_rows(lines: list[str], unit: str | None) -> Iterator[Row]:
    first = next((i for i, line in enumerate(lines) if re.search(r"\d[ijIJ]\)?\"?\s*([,;\t]|$)", line)), 0)
    delimiter = next((each for each in ";\t" if each in lines[first]), ",")
    rows = [
        (number, cells) for number, line in enumerate(lines, 1) if (cells := tables.cells_of(line, delimiter))
    ]
    above = [(number, cells) for number, cells in rows if number <= first and len(cells) > 1]
    if not above:
        raise ValueError(f"line {first + 1}: has no row of headings above it; {CUT_SHORT}")
    (top, (corner, *titles)), numbers = above[-1], tables.Numbers(delimiter)
    headings = np.array([numbers.read(title, f"line {top}") for title in titles])
    headings = np.degrees(headings) if np.abs(headings).max() < 6.3 else headings
    unit = unit or ("hz" if "hz" in corner.lower() else "s" if "period" in corner.lower() else "rad/s")
    for number, cells in rows:
        if number <= first or tables.is_comment(cells):
            continue
        if len(cells) != 1 + len(titles):
            raise ValueError(
                f"line {number}: has {len(cells) - 1} values for {len(titles)} headings; {CUT_SHORT}"
            )
        omega = table.frequency(numbers.read(cells[0], f"line {number}"), unit.lower())
        for heading, cell in zip(headings.round(6).tolist(), cells[1:], strict=True):
            plain = cell.lower().replace("i", "j").replace(",", ".").replace("−", "-").replace(" ", "")
            try:
                # A last number that has lost its imaginary part would pass for a real one.
                value = complex(plain if "j" in plain or number < len(lines) else "")
            except ValueError:
                raise ValueError(
                    f"line {number}: {cell!r:.60} is not a complex number, such as 0.5-0.1j"
                ) from None
            yield Row(
                number, "", heading, omega, [np.hypot(value.real, value.imag), np.angle(value, deg=True)]
            )


def _joined(motions: dict[int, tuple[Path, list[Row]]], source: str) -> RaoTable:
    """The table of a set of files, each with one motion's rows."""
    named, rows = next(iter(motions.values()))
    first: WaveLoads | None = None
    for motion, (path, own) in motions.items():
        with tables.naming(path):
            grid = table.gridded(own)
            if first is None:
                first = grid
                load: ComplexArray = np.zeros((*grid.load.shape[:2], 6), dtype=complex)
            if not (_are_alike(grid.omega, first.omega) and _are_alike(grid.headings, first.headings)):
                raise ValueError(
                    f"line {own[-1].line}: has other frequencies or headings than {named.name}; give files "
                    f"of one run, unless {CUT_SHORT}"
                )
        load[..., motion] = grid.load[..., 0]
    assert first is not None
    absent = ", ".join(name for motion, name in enumerate(MOTIONS) if motion not in motions)
    warning = f"has no file beside it for {absent}, which the vessel will lack; name them all alike"
    source = f"{source}, from {', '.join(path.name for path, _ in map(motions.__getitem__, sorted(motions)))}"
    return RaoTable(
        named,
        (rows[0].line, rows[-1].line),
        replace(first, load=load),
        source,
        warnings=(warning,) if absent else (),
    )


def _are_alike(first: Array, second: Array) -> bool:
    return first.shape == second.shape and np.allclose(first, second, rtol=1e-4)


def _numbers(number: int, line: str, count: float, what: str) -> list[float]:
    """The `count` finite numbers that make up a line."""
    values = fortran.numbers_in(line, int(count))
    if not values or len(values) != count or not all(abs(value) < 1e30 for value in values):
        raise ValueError(f"line {number}: expected {what}, got {line.strip()!r:.80}; {CUT_SHORT}")
    return values
