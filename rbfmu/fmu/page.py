"""The page under an FMU's documentation/, for those who get the FMU and nothing else."""

import re
from collections.abc import Mapping

import jinja2

import rbfmu
from rbfmu.fmu.component import Component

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
<p>{{ part.summary }}, for co-simulation by FMI {{ fmi }}.0. Exported by rbfmu {{ version }}.
{% if built_in %}
These sections of its model file are built in, but for the parameters below: {{ built_in | join(", ") }}.
{% endif %}
{% if pipe_note %}
<p><strong>The {{ pipe_note }}.</strong>
{% endif %}
<ul>
<li>The world frame is north, east, down. The body frame is forward, starboard, down,
from the centre of gravity.
<li>Steps may have any length, and it may change from step to step. The FMU cuts them into its own.
{% if part.kind == "pipe" %}
<li>Connect each input to the vessel's output of the same name, and the force and moment back.
The top follows a smooth path from the position, velocity and acceleration at each step's start.
<li>If the inputs come too seldom for the loads to be right, a step returns a warning, and the log says so.
<li>The pipe starts at rest, where its inputs hold it. After that no output depends directly on an input.
An output's derivative is its mean over the last step.
{% else %}
<li>An input is held over a step{{ ", or is linear in time if its derivative is set" if fmi == 2 }}.
<li>No output depends directly on an input. Each has its first derivative.
{% endif %}
{% if part.kind == "lay" %}
<li>The vessel and the pipe start in balance in the exported weather, and exchange within each step
as they need. The derivatives of the pipe's outputs are their means over the last step.
{% endif %}
<li>Parameters are fixed once initialization ends, but for {{ tunable | join(", ") or "none" }}.
{% if glibc %}
<li>The Linux binary needs glibc 2.{{ glibc }} or later.
{% endif %}
</ul>
{% for causality in ("input", "output", "parameter") %}
<h2>{{ causality | capitalize }}s</h2>
<table>
<tr><th>name<th>unit{% if causality != "output" %}<th>start{% endif %}<th>description
{% for entry in part.entries if entry.causality == causality %}
<tr><td>{{ entry.name }}<td>{{ entry.unit }}\
{% if entry.start %}<td>{{ "%.10g" % (entry.start | float) }}{% endif %}<td>{{ entry.description }}
{% endfor %}
</table>
{% endfor %}
</html>
"""


def pipe_note(part: Component) -> str | None:
    pipe = part.model.pipe
    if pipe is None or part.kind != "vessel" or part.in_system:
        return None
    connections = "; ".join(
        f"send it {point}.position.* and {point}.velocity.*, and return its load to {point}.force.* "
        f"and {point}.moment.*"
        for point in pipe.coupled_points
    )
    both = (
        ". Or export both: as one FMU with --part lay, or as two in an .ssp"
        if pipe.simulator == "builtin"
        else ""
    )
    return f"[pipe] is not part of the FMU. Connect a pipe simulator in the master: {connections}{both}"


def page(part: Component, fmi: int, binaries: Mapping[str, bytes]) -> bytes:
    own = ["hydrodynamics", "rao", "wind", "positioning"] * (part.kind != "pipe") + ["pipe"] * (
        part.kind != "vessel"
    )
    versions = [int(minor) for data in binaries.values() for minor in re.findall(rb"GLIBC_2\.(\d+)", data)]
    text: str = jinja2.Template(_TEMPLATE, autoescape=True, trim_blocks=True).render(
        part=part,
        model=part.model,
        fmi=fmi,
        version=f"{rbfmu.__version__}, physics revision {rbfmu.PHYSICS_REVISION}",
        built_in=[name for name in (*own, "sea", "current") if getattr(part.model.core.document, name)],
        tunable=[entry.name for entry in part.entries if entry.is_tunable],
        pipe_note=pipe_note(part),
        glibc=max(versions, default=None),
    )
    return text.encode()
