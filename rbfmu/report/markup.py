"""What every report shares: one HTML file that stands alone, in which users' text stays text."""

import base64
import io
import json
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import jinja2

import rbfmu
from rbfmu.support import files

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def write_page(path: files.FilePath, package: str, template: str, **context: Any) -> None:
    """The template lies in `package`. It may extend base.html, given a `title`, and import parts.html."""
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name, "") for name in (package, "rbfmu.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template(template).render(version=rbfmu.__version__, **context)
    with files.replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def address(figure: "Figure") -> str:
    """The picture as a data URI, for an image's `src`."""
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()


def model_keys(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    """A file goes by its name alone, since the report is passed on to others."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from model_keys(value, f"{prefix}{key}.")
        elif isinstance(value, list) and value and all(isinstance(entry, dict) for entry in value):
            for number, entry in enumerate(value, 1):
                yield from model_keys(entry, f"{prefix}{key}[{number}].")
        elif key.endswith("file") and isinstance(value, str):
            yield prefix + key, value.replace("\\", "/").rpartition("/")[2]
        else:
            yield prefix + key, _text(value)


def _text(value: object) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_text, value))}]"
    if isinstance(value, float):
        return f"{value:.7g}"
    return value if isinstance(value, str) else json.dumps(value)
