"""A small model, and the ways in which editors and Windows save a text."""

import rbfmu

VESSEL = {
    "mass": 6.3622e6,
    "inertia": [3.2164e8, 5.4782e9, 5.7426e9],
    "gm_transverse": 2.1444,
    "gm_longitudinal": 103.628,
    "damping": [3e7, 9e8, 4e8],
}
KEYS = {"name": "Båt på Sørøya", "vessel": VESSEL, "points": {"hangoff": [-40.0, 0.0, 1.0]}}
MODEL = rbfmu.Model.from_dict(KEYS)
MODEL_TEXT = "\n".join(
    [
        'name = "Båt på Sørøya"  # 20° off',
        "[vessel]",
        *(f"{key} = {value}" for key, value in VESSEL.items()),
        "[points]",
        "hangoff = [-40, 0, 1]\n",
    ]
)

SAVED_FORMS = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "two marks": lambda text: ("\ufeff" + text).encode("utf-8-sig"),
    "UTF-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16, big end first": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "UTF-16 with no mark": lambda text: text.encode("utf-16-le"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "no last line end": lambda text: text.rstrip().encode(),
    "Ctrl-Z": lambda text: text.encode() + b"\x1a",
}


def saved(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
