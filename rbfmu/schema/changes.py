"""Changing a model's keys, as `Model.replace` and a sweep do."""

from collections.abc import Iterator, Mapping
from typing import Any

from rbfmu.errors import ModelError, suggestion, warn
from rbfmu.schema.pipe import PULLING_KEYS
from rbfmu.schema.validation import section_keys

# Each says one thing in several ways, so that setting one key drops the others.
_ALTERNATIVES = (
    ("initial.attitude", "initial.roll_pitch_yaw_deg"),
    ("pipe.seabed_slope_deg", "pipe.seabed_profile"),
    ("coupling.step", "coupling.max_step"),
    *(
        (f"{section}.towards_deg", f"{section}.from_deg")
        for section in ("sea", "sea.swell", "current", "wind")
    ),
)
_ANGLE, _ANCHOR = "pipe.lay_angle_deg", "pipe.anchor"
# What sets the tension: a free end leaves it to the line's own weight.
_TENSIONS = (*(f"pipe.{key}" for key in PULLING_KEYS), "pipe.stinger.tip_separation", "pipe.end")
_NAMED_LISTS = ("pipe.sections", "pipe.attachments")


def changed(data: dict[str, Any], changes: Mapping[str, Any], source: str) -> dict[str, Any]:
    """`data`, changed in place. A key's change comes on top of its table's, in any order."""
    for key in sorted(changes, key=lambda key: key.count(".")):
        if ".".join(key.split(".")[:2]) in _NAMED_LISTS and key.count(".") > 1:
            _change_named(data, key, changes[key], source)
        elif not _change(data, key.split("."), changes[key], f"{source}: {key}"):
            _check_known(key, source)
    given = {key for key, value in _with_dots(changes) if value is not None}
    for key in given:
        for other in _excluded_by(key, data.get("pipe")) - given:
            _drop(data, other)
    return data


def _change(table: dict[str, Any], path: list[str], value: Any, where: str) -> bool:
    """Sets a key, or with None removes it. False if there was nothing to remove."""
    *parents, name = path
    for parent in parents:
        table = table.get(parent, {}) if value is None else table.setdefault(parent, {})
        if not isinstance(table, dict):
            raise ModelError(f"{where}: {parent} is replaced whole, not by its parts")
    if value is None:
        return table.pop(name, None) is not None
    table[name] = _copy(value)
    return True


def _change_named(data: dict[str, Any], key: str, value: Any, source: str) -> None:
    """Changes a section or an attachment by its name, as in pipe.sections.wire.length."""
    owner, kind, name, *path = key.split(".")
    listed = data[owner].get(kind) if isinstance(data.get(owner), dict) else None
    entries = listed if isinstance(listed, list) else []
    names = [entry.get("name") if isinstance(entry, dict) else None for entry in entries]
    if name not in names:
        known = [each for each in names if isinstance(each, str)]
        hint = f"; the names are {', '.join(known)}" if known else ""
        raise ModelError(
            f"{source}: {key}: none of {owner}.{kind} has the name {name!r}"
            f"{suggestion(name, known) or hint or f'; give one a name, and write {owner}.{kind}.NAME.KEY'}"
        )
    index = names.index(name)
    if path:
        if not _change(entries[index], path, value, f"{source}: {key}"):
            _check_known(".".join([owner, kind, *path]), source)
    elif value is None:
        del entries[index]
    elif isinstance(value, Mapping):
        entries[index] = {"name": name} | _copy(value)
    else:
        raise ModelError(f"{source}: {key}: expected a table of keys; or name one, as in {key}.KEY")


def _excluded_by(key: str, pipe: Any) -> set[str]:
    if key == "pipe.seabed_profile":
        return {"pipe.seabed_slope_deg", "pipe.water_depth"}
    for keys in _ALTERNATIVES:
        if key in keys:
            return set(keys)
    if key == "pipe.contents" and pipe["contents"] == "empty" and not pipe.get("sections"):
        return {"pipe.contents_density", "pipe.laid_empty"}
    if key not in (_ANGLE, _ANCHOR, *_TENSIONS):
        return set()
    if pipe.get("stinger") is not None and key == _ANGLE:  # it takes no angle, so setting one is an error
        return set()
    if (
        pipe.get("top") == "clamped" and pipe.get("stinger") is None
    ):  # the angle is the clamp's, and holds however the lay is set
        return set() if key == _ANGLE else {_ANCHOR, *_TENSIONS}
    return {_ANGLE, _ANCHOR, *_TENSIONS}


def _copy(value: Any) -> Any:
    """A copy, so that later changes do not reach the caller's tables."""
    if isinstance(value, list | tuple) and any(isinstance(entry, Mapping) for entry in value):
        return [_copy(entry) for entry in value]
    return {key: _copy(entry) for key, entry in value.items()} if isinstance(value, Mapping) else value


def _with_dots(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _with_dots(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _drop(table: Any, key: str) -> None:
    name, _, rest = key.partition(".")
    if isinstance(table, dict):
        if rest:
            _drop(table.get(name), rest)
        else:
            table.pop(name, None)


def _check_known(key: str, source: str) -> None:
    """Warns of a misspelt key, which would leave in what was meant to go."""
    known = section_keys()
    parent = key.rpartition(".")[0]
    names_are_free = parent in known and not any(other.startswith(f"{parent}.") for other in known)
    if key not in known and not names_are_free:
        warn(f"{source}: {key}: unknown key, so nothing is removed{suggestion(key, known)}")
