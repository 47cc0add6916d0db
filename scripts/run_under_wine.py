"""Run the Windows binaries under Wine, by the tests' C master, and compare both parts with Python's.

    python scripts/run_under_wine.py

It needs Debian's wine and wine64, and the `cross` extra. Zig's first Windows build takes minutes.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import quote

import rbfmu

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/fmu"))
from c_master import SOURCE, STANDARD_HEADERS, expected_outputs, run_master
from raw_fmi import Exported

# On Linux the pipe fuses its multiply-adds, and it sums its waves in single precision.
TOLERANCES = {"vessel": 1e-12, "pipe": 1e-6}


def locations(resources: Path, fmi: int) -> list[str]:
    """As Windows masters spell them. Wine's drive Z: is the root."""
    path = f"Z:{resources}"
    if fmi == 3:
        return [f"{path}/".replace("/", "\\")]
    return [
        f"file:///{quote(path, '/:')}",
        f"file:/{path}",
        f"file://{path}".replace("/resources", "\\resources"),
    ]


def main() -> None:
    models = {"vessel": rbfmu.load("ship"), "pipe": rbfmu.load("pipelay")}
    with tempfile.TemporaryDirectory() as scratch:
        wine = os.environ | {"WINEPREFIX": f"{scratch}/wine", "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}
        for fmi in (2, 3):
            master = Path(scratch, f"master{fmi}.exe")
            zig = [sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu", "-O3", "-s"]
            subprocess.run([*zig, f"-DFMI={fmi}", f"-I{STANDARD_HEADERS}", SOURCE, "-o", master], check=True)
            for part, model in models.items():
                (folder := Path(scratch, f"Ærø {part} {fmi}")).mkdir()
                fmu = Exported(model.replace({"sea.ramp": 2.0}), fmi, folder, part, platforms=["windows"])
                binary, expected = f"Z:{next(fmu.folder.glob('binaries/*/*.dll'))}", expected_outputs(fmu)
                for location in locations(fmu.folder / "resources", fmi):
                    _, outputs = run_master(["wine", master], binary, location, fmu, env=wine)
                    error = abs(outputs - expected).max() / abs(expected).max()
                    print(f"The {part}, FMI {fmi}, at {location}: within {error:.1e} of Python's")
                    assert error < TOLERANCES[part]


if __name__ == "__main__":
    main()
