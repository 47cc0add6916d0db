"""What every report shares: one HTML file that stands alone, in which users' text stays text."""

import base64
import io
from functools import cache
from typing import TYPE_CHECKING, Any

import jinja2

import rbfmu
from rbfmu.support import files

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@cache
def _templates(package: str) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name, "") for name in (package, "rbfmu.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def write_page(path: files.FilePath, package: str, template: str, **context: Any) -> None:
    """Writes a template of `package`. It may import parts.html, and extend base.html.

    That takes a `title`, and for its head the model's `report`.
    """
    about = {"version": rbfmu.__version__, "physics": rbfmu.PHYSICS_REVISION, "report": None}
    page = _templates(package).get_template(template).render(about | context)
    with files.replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def address(figure: "Figure") -> str:
    """The picture as a data URI, for an image's `src`."""
    picture = io.BytesIO()
    figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
