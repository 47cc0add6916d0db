"""The models that come with rbfmu."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rbfmu.errors import ModelError, suggestion
from rbfmu.schema.validation import read_toml
from rbfmu.support import files

# A wheel has them inside the package, and a checkout beside it.
_PACKAGE = Path(__file__).parents[1]
_FOLDER = _PACKAGE / "models" if (_PACKAGE / "models").is_dir() else _PACKAGE.parent / "models"


def bundled_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(_FOLDER.glob("*.toml"))}


def read_bundled(name: str) -> dict[str, Any]:
    return read_toml(bundled_models()[name])


def _names_a_file(key: str) -> bool:
    return key.rpartition("_")[2] == "file"


def _data_files(table: dict[str, Any]) -> Iterator[Path]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _data_files(value)
        elif _names_a_file(key):
            # A WAMIT set is several files with one stem.
            yield from (p for p in sorted(_FOLDER.glob(f"{Path(value).stem}.*")) if p.suffix != ".toml")


def with_present_paths(table: dict[str, Any]) -> dict[str, Any]:
    """A stored model names the bundled data where they were installed then. This names them as now."""
    found = dict(table)
    for key, value in table.items():
        if isinstance(value, dict):
            found[key] = with_present_paths(value)
        elif _names_a_file(key) and isinstance(value, str) and not files.is_file(old := Path(value)):
            is_bundled = old.parent.name == _FOLDER.name and (_FOLDER / old.name).is_file()
            found[key] = str(_FOLDER / old.name) if is_bundled else value
    return found


def copy_bundled(name: str, folder: Path) -> list[Path]:
    """Copy a model and its data files into `folder`, but over no file that differs. The model goes last."""
    known = bundled_models()
    if name not in known:
        raise ModelError(
            f"{name}: no such bundled model{suggestion(name, known) or '.'} There are {', '.join(known)}"
        )
    paths = (*_data_files(read_bundled(name)), *_FOLDER.glob(f"{name}_stages.csv"), known[name])
    contents = {folder / path.name: path.read_bytes() for path in paths}
    for target, content in contents.items():
        if files.is_file(target) and files.read_bytes(target) != content:
            raise ModelError(
                f"{target}: exists already, with other content; move it, or copy to another folder"
            )
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ModelError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    for target, content in contents.items():
        with files.replacing(target) as scratch:
            scratch.write_bytes(content)
    return list(contents)
