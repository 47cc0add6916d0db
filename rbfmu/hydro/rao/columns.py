"""What a CSV table of RAOs says of itself: its columns' labels, and the notes above them."""

import re
from dataclasses import dataclass, field

from rbfmu.hydro.coefficients import MOTIONS
from rbfmu.hydro.rao.conventions import KEYS, choices
from rbfmu.hydro.rao.table import SHORT_NAMES

EXAMPLE = "period [s], heading [deg], surge [m/m], surge lag [deg], …, yaw [deg/m], yaw lag [deg]"
HEADING_WORDS = ("heading", "direction", "dir", "beta", "hdg")

_SHORT_FREQUENCIES = {"wp": "s", "t": "s", "wfh": "hz", "wfr": "rad/s", "omega": "rad/s", "ω": "rad/s"}
_PHASE_WORDS = {"phase", "phases", "pha", "phs", "ph", "lag", "lead"}
_AMPLITUDE_WORDS = {"amplitude", "ampl", "amp", "modulus", "mod", "magnitude", "mag", "abs"}
_OTHER_QUANTITIES = {"encounter", "enc", "velocity", "vel", "acceleration", "acc", "force", "moment"}
_SPELLINGS = (
    *((r"([a-z])([A-Z][a-z])", r"\1 \2"), ("_", " "), (r"(?i)°|º|\bdeg(ree)?s?\b", " deg ")),
    *((r"(?i)\brad(ian)?s?\b", "rad"), (r"(?i)\bsec(ond)?s?\b", "s"), (r"(?i)\bmet(re|er)s?\b", "m")),
    *(
        (r"(?i)\b(lag|lead)s\b", r"\1"),
        (r"(?i)\s*(/|\bper\b)\s*", "/"),
        (r"\b(deg|rad) +(m|ft|s)\b", r"\1/\2"),
    ),
)
_UNIT = re.compile(r"[a-z]+/[a-z]+|\b(?:deg|rad|hz|mm|cm)\b|(?<=[\[(])-(?=[\])])")
_PHASE_IN_PROSE = re.compile(r"phases?\W+(?:\w+\W+){0,4}?(lag|lead)\b")
_HEADING_IN_PROSE = re.compile(r"\b(0|180) *(?:deg)? *(?:=|is|:) *(?:a )?(head|following) (?:sea|wave)")


@dataclass
class Columns:
    """Places in a row."""

    width: int
    frequency: int = -1
    frequency_unit: str = ""
    heading: int | None = None
    heading_unit: str = ""
    draught: int | None = None
    values: dict[int, int] = field(default_factory=dict)  # by their place in `Row.values`
    stated: dict[str, str] = field(default_factory=dict)  # conventions, and "phase_unit"


def plain(label: str) -> str:
    for pattern, replacement in _SPELLINGS:
        label = re.sub(pattern, replacement, label)
    return label.lower()


def names_motion(label: str) -> bool:
    return any(word in MOTIONS or word in SHORT_NAMES for word in _words(label))


def columns_of(labels: list[str]) -> Columns:
    """Columns that are none of a table's, such as a wavelength, are passed over."""
    columns = Columns(len(labels))
    for place, label in enumerate(labels):
        words, unit = _words(label), next(iter(_UNIT.findall(plain(label))), "")
        if set(words) & _OTHER_QUANTITIES or not words:
            continue
        if names_motion(label):
            _add_motion(columns, place, label, unit)
        elif {"draught", "draft"} & set(words):
            columns.draught = place
        elif set(HEADING_WORDS) & set(words):
            if columns.heading is not None:
                raise ValueError(f"{label!r:.60} is a second column of headings; keep one")
            columns.heading, columns.heading_unit = place, unit
        elif not columns.frequency_unit and (found := _frequency_unit(words, unit)) is not None:
            columns.frequency, columns.frequency_unit = place, found
    if columns.frequency < 0 or not columns.values:
        raise ValueError(f"expected a header with a period, a heading and motions, as in: {EXAMPLE}")
    if not columns.frequency_unit:
        raise ValueError(f"{labels[columns.frequency]!r:.60} needs its unit: [s], [Hz] or [rad/s]")
    for index in columns.values:
        if index ^ 1 not in columns.values:
            lacks = "amplitude" if index % 2 else "phase"
            raise ValueError(
                f"{MOTIONS[index // 2]} has no column for its {lacks}; a header is like: {EXAMPLE}"
            )
    return columns


def conventions_in(note: str) -> dict[str, str]:
    """Those that a line above the header gives: as keys do, or in words that leave no doubt."""
    text = " ".join(re.sub("[\"',;|]", " ", note).split())
    key = re.fullmatch(r"#? ?(?:rao\.)?(\w+) ?= ?(.*)", text.lower())
    if key and key[1] in KEYS and key[1] != "reversed" and key[2] in choices(key[1]):
        return {key[1]: key[2]}
    if key and key[1] in KEYS and key[1] != "phase":
        raise ValueError(f"{text!r:.80} is not understood; remove it, and set rao.{key[1]} in the model")
    text, found = plain(text), {}
    phases = set(re.findall(r"\b(?:lag|lead)\b", text))
    if (
        len(phases) == 1
        and _PHASE_IN_PROSE.search(text)
        and not re.search(r"negativ|\bnot?\b|minus|-ve", text)
    ):
        found["phase"] = phases.pop()
    if heading := _HEADING_IN_PROSE.search(text):
        found["heading_0"] = "head" if (heading[1] == "0") == (heading[2] == "head") else "following"
    return found


def state(stated: dict[str, str], key: str, value: str) -> None:
    if stated.setdefault(key, value) != value:
        raise ValueError(f"the table's {key.replace('_', ' ')} is given as both {stated[key]} and {value}")


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", plain(label))


def _frequency_unit(words: list[str], unit: str) -> str | None:
    if {"period", "periods"} & set(words):
        return "s"
    if {"frequency", "frequencies", "freq"} & set(words) or unit in ("hz", "rad/s"):
        return unit if unit in ("hz", "rad/s") else ""
    return _SHORT_FREQUENCIES.get(words[0])


def _add_motion(columns: Columns, place: int, label: str, unit: str) -> None:
    words = _words(label)
    if short := next((word for word in words if word in SHORT_NAMES), None):
        motion, is_phase = divmod(SHORT_NAMES.index(short), 2)
    else:
        motion = next(MOTIONS.index(word) for word in words if word in MOTIONS)
        # As in "pitch [deg/m]" and then "pitch [deg]".
        by_unit = (
            unit in ("deg", "rad") and 2 * motion in columns.values and not _AMPLITUDE_WORDS & set(words)
        )
        is_phase = int(bool(_PHASE_WORDS & set(words)) or by_unit)
    if columns.values.setdefault(2 * motion + is_phase, place) != place:
        raise ValueError(
            f"{label!r:.60} is a second {'phase' if is_phase else 'amplitude'} of {MOTIONS[motion]}; give "
            f"one body's, with a row for each period and heading, as in: {EXAMPLE}"
        )
    allowed: tuple[str, ...] = ("m/m", "ft/ft", "-")
    if is_phase:
        allowed = ("deg", "rad")
        for word in {"lag", "lead"} & set(words):
            state(columns.stated, "phase", word)
        if unit in allowed:
            state(columns.stated, "phase_unit", unit)
    elif motion >= 3:
        unit = "deg/deg" if unit == "rad/rad" else "" if unit in ("deg", "rad", "-") else unit
        allowed = choices("rotations")
        if unit in allowed:
            state(columns.stated, "rotations", unit)
    if unit and unit not in allowed:
        raise ValueError(f"{label!r:.60} is in {unit}, which is not one of {', '.join(allowed)}")
