"""What every report shares: one HTML file that stands alone, in which users' text stays text."""

import base64
import gc
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING, Any

import jinja2
from markupsafe import Markup, escape

import rbfmu
from rbfmu.support import files

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@contextmanager
def no_collection() -> Iterator[None]:
    """Puts off Python's collection of garbage, which a figure's many small objects keep setting off."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@cache
def _templates(package: str) -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.ChoiceLoader([jinja2.PackageLoader(name, "") for name in (package, "rbfmu.report")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["subscripts"] = _subscripts
    return environment


def _subscripts(formula: str) -> Markup:
    """The formula as HTML, with what follows the _ of a one-letter symbol lowered."""
    return Markup(re.sub(r"\b(\w)_([A-Za-z]+)", r"\1<sub>\2</sub>", str(escape(formula))))


def write_page(path: files.FilePath, package: str, template: str, **context: Any) -> None:
    """Writes a template of `package`. It may import parts.html, and extend base.html.

    That takes a `title`, and for its head the model's `report`.
    """
    about = {"version": rbfmu.__version__, "physics": rbfmu.PHYSICS_REVISION, "report": None}
    page = _templates(package).get_template(template).render(about | context)
    with files.replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8", errors="replace")


def plot_text(text: str) -> str:
    """A user's text for Matplotlib, which would set what stands between dollar signs as a formula."""
    return text.replace("$", r"\$")


def address(figure: "Figure") -> str:
    """The picture as a data URI, for an image's `src`."""
    from matplotlib import rc_context

    picture = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "rbfmu"}):  # text stays text, and ids repeat
        figure.savefig(picture, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(picture.getvalue()).decode()
