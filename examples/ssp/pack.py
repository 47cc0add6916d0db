"""python pack.py: write escort.ssp, in which one ship keeps abeam of another that drifts on a current."""

import tempfile
import zipfile
from pathlib import Path

import rbfmu


def vessels():
    ship = rbfmu.load("ship").replace({"current": {"speed": 0.8, "towards_deg": 0}})
    return {
        "casualty": ship.replace({"name": "Casualty", "positioning": None, "initial.velocity": [0.8, 0, 0]}),
        "escort": ship.replace({"name": "Escort", "initial.position": [0, 150, ship.vessel.cg_depth]}),
    }


def pack(path):
    with tempfile.TemporaryDirectory() as scratch, zipfile.ZipFile(path, "w") as archive:
        archive.write(Path(__file__).with_name("SystemStructure.ssd"), "SystemStructure.ssd")
        for name, model in vessels().items():
            archive.write(rbfmu.export(model, Path(scratch, f"{name}.fmu")), f"resources/{name}.fmu")
    return path


if __name__ == "__main__":
    print("Wrote", pack("escort.ssp"))
