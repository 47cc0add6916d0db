"""The page under an FMU's documentation/, for those who get the FMU and nothing else."""

from collections.abc import Sequence

import jinja2

import rbfmu
from rbfmu.fmu.table import Entry
from rbfmu.model import Model

_TEMPLATE = """\
<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<title>{{ model.name }}</title>
<style>
body { font: 15px/1.5 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; width: 100% }
td, th { text-align: left; vertical-align: top; padding: .15rem 1rem .15rem 0; border-bottom: 1px solid #ddd }
td:first-child { font-family: monospace }
</style>
<h1>{{ model.name }}</h1>
<p>A rigid vessel in {{ model.vessel.motions | join(", ") }},
for co-simulation by FMI {{ fmi }}.0. Exported by rbfmu {{ version }}.
{% if built_in %}
These parts of its model file are built in: {{ built_in | join(", ") }}.
{% endif %}
{% if pipe_note %}
<p><strong>The {{ pipe_note }}.</strong>
{% endif %}
<ul>
<li>The world frame is north, east, down. The body frame is forward, starboard, down,
from the centre of gravity.
<li>Steps may have any length, and it may change from step to step. The FMU cuts them into its own.
<li>An input is held over a step{{ ", or is linear in time if its derivative is set" if fmi == 2 }}.
<li>No output depends directly on an input. Each has its first derivative.
<li>Parameters are fixed once initialization ends.
</ul>
{% for causality in ("input", "output", "parameter") %}
<h2>{{ causality | capitalize }}s</h2>
<table>
<tr><th>name<th>unit{% if causality != "output" %}<th>start{% endif %}<th>description
{% for entry in entries if entry.causality == causality %}
<tr><td>{{ entry.name }}<td>{{ entry.unit }}\
{% if entry.start %}<td>{{ "%.6g" % (entry.start | float) }}{% endif %}<td>{{ entry.description }}
{% endfor %}
</table>
{% endfor %}
</html>
"""


def pipe_note(model: Model) -> str | None:
    if model.pipe is None:
        return None
    connections = "; ".join(
        f"send it {point}.position.* and {point}.velocity.*, and return its load to {point}.force.* "
        f"and {point}.moment.*"
        for point in model.pipe.coupled_points
    )
    return f"[pipe] is not part of the FMU. Connect a pipe simulator in the master: {connections}"


def page(model: Model, entries: Sequence[Entry], fmi: int) -> bytes:
    sections = ("hydrodynamics", "sea", "current", "wind", "positioning")
    text: str = jinja2.Template(_TEMPLATE, autoescape=True, trim_blocks=True).render(
        model=model,
        entries=entries,
        fmi=fmi,
        version=rbfmu.__version__,
        built_in=[name for name in sections if getattr(model, name)],
        pipe_note=pipe_note(model),
    )
    return text.encode()
