"""pipe.seabed_profile: rows of a distance and a depth, in the model file or in a CSV file."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo

from rbfmu.schema.fields import beside_model

Rows = tuple[tuple[float, float], ...]

DEEPEST = 11_000
_MOST_ROWS = 10_000
_STEEPEST = 1.0  # 45°
_COLUMNS = {"distance": "dist.*|kp|chainage|x|s|offset|range", "depth": ".*depth.*|wd|z"}


def _rows_or_file(value: Any, info: ValidationInfo) -> Rows | Path:
    if isinstance(value, str | Path):
        return beside_model(Path(value), info)
    if not isinstance(value, list | tuple) or not all(
        isinstance(row, list | tuple) and len(row) == 2 and all(type(n) in (int, float) for n in row)
        for row in value
    ):
        raise ValueError(f"expected rows of [distance, depth], or a CSV file's name, got {value!r:.60}")
    return tuple((float(distance), float(depth)) for distance, depth in value)


SeabedProfile = Annotated[Any, PlainValidator(_rows_or_file)]


def profile_rows(profile: Rows | Path) -> Rows:
    """The checked rows. A ValueError names the one at fault."""
    rows = _read(profile) if isinstance(profile, Path) else profile
    if not 2 <= len(rows) <= _MOST_ROWS:
        raise ValueError(f"expected 2 to {_MOST_ROWS} rows of a distance and a depth, got {len(rows)}")
    for number, (distance, depth) in enumerate(rows, 1):
        if not (abs(distance) <= 1e6 and 0 < depth <= DEEPEST):
            raise ValueError(
                f"row {number} has a depth of {depth:g} m at {distance:g} m; depths are positive down, up to "
                f"{DEEPEST} m, and distances are from the top"
            )
        run, fall = distance - rows[number - 2][0], depth - rows[number - 2][1]
        if number > 1 and run <= 0:
            raise ValueError(f"the distances must rise, but row {number} has {distance:g} m")
        if number > 1 and abs(fall) > _STEEPEST * run:
            raise ValueError(
                f"up to row {number} the depth changes by {abs(fall):g} m in {run:g} m, which is steeper "
                "than 45°; give the distances first, and in metres"
            )
    return rows


def _read(path: Path) -> Rows:
    """A file's rows. Columns go by their names; with no known name, the two are distance and depth."""
    from rbfmu.support.tables import read_table

    table = read_table(path)
    table.check_widths()
    found = [
        [index for index, name in enumerate(table.names) if re.fullmatch(pattern, name, re.IGNORECASE)]
        for pattern in _COLUMNS.values()
    ]
    if len(table.row(0)) == 2:
        columns = [1, 0] if found[0] == [1] or found[1] == [0] else [0, 1]
    elif [len(each) for each in found] == [1, 1]:
        columns = [each[0] for each in found]
    else:
        raise table.error('expected two columns, or one named "distance" and one named "depth"')
    factors = [table.factor(column, "m") for column in columns]
    if factors[0] is None and table.names[columns[0]].lower() == "kp":
        raise table.error('KP may be in km or in m; name its unit, as in "KP [km]"')
    distances, depths = table.numbers(*columns) * [[factor or 1.0] for factor in factors]
    return tuple(zip(distances.tolist(), depths.tolist(), strict=True))
