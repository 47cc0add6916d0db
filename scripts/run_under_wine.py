"""Run the Windows binaries under Wine, by the tests' C master, and compare them with the Simulator.

    python scripts/run_under_wine.py

It needs Debian's wine and wine64, and the `cross` extra. Zig's first Windows build takes minutes.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path
from urllib.parse import quote

import fmpy
from numpy.testing import assert_allclose

import rbfmu

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/fmu"))
from c_master import SOURCE, STANDARD_HEADERS, expected_outputs, run_master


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
    model = rbfmu.load("ship").replace({"sea.ramp": 2.0})
    expected = expected_outputs(model)
    with tempfile.TemporaryDirectory() as scratch:
        wine = os.environ | {"WINEPREFIX": f"{scratch}/wine", "WINEDEBUG": "-all", "LC_ALL": "C.UTF-8"}
        for fmi in (2, 3):
            fmu = rbfmu.export(model, Path(scratch, "ship.fmu"), fmi, platforms=["windows"])
            folder = Path(fmpy.extract(fmu, Path(scratch, f"Ærø {fmi}")))
            master = Path(scratch, f"master{fmi}.exe")
            zig = [sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu", "-O3", "-s"]
            subprocess.run([*zig, f"-DFMI={fmi}", f"-I{STANDARD_HEADERS}", SOURCE, "-o", master], check=True)
            binary = f"Z:{next(folder.glob('binaries/*/*.dll'))}"
            for location in locations(folder / "resources", fmi):
                _, outputs = run_master(
                    ["wine", master], binary, location, fmpy.read_model_description(fmu), env=wine
                )
                assert_allclose(outputs, expected, rtol=1e-12, atol=1e-12)
                print(f"FMI {fmi} at {location}: within {abs(outputs - expected).max():.1e} of the Simulator")


if __name__ == "__main__":
    main()
