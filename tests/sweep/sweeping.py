"""Running `rbfmu sweep` as a user does, and the small studies that the tests sweep."""

import csv
import shutil
import subprocess
import sys
import time
from pathlib import Path

import psutil

from rbfmu.cli import main
from rbfmu.results.checks import Check, Verdict

DATA = Path(__file__).parents[1] / "data"
ROLLING = DATA / "sweep_v1/rolling.toml"
MOORED = ("--vary", "vessel.gm_transverse=1:3", "--vary", "vessel.damping=[3e7,9e8,4e8],[-3e10,0,0]")
SEARCH = (
    *("ship", "--find", "sea.significant_height=0.5:6", "--vary", "sea.from_deg=45,90"),
    *("--vary", "sea.seed=1:3", "--limit", "roll=4deg", "--duration", 200),
)

# Refuses any address but this machine's, before anything is sent to it.
LOOPBACK_ONLY = """
import sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.bind") and arguments[1][0] != "127.0.0.1":
        raise OSError(f"{arguments[1]} is not the loopback")

sys.addaudithook(refuse)
"""
_COMMAND = LOOPBACK_ONLY + "from rbfmu.cli import main; main()"

_CHAIN_DECK = """--- MoorDyn input ---
--- LINE TYPES ---
Name Diam Mass/m EA BA/-zeta EI Cd Ca CdAx CaAx
(-) (m) (kg/m) (N) (Ns) (Nm2) (-) (-) (-) (-)
chain 0.1 60 curves/chain.txt -0.8 0 1.2 1.0 0.2 0.0
--- POINTS ---
ID Attachment X Y Z Mass Volume CdA Ca
(#) (-) (m) (m) (m) (kg) (m3) (m2) (-)
1 Fixed -200 0 -50 0 0 0 0
2 Coupled -40 0 -1 0 0 0 0
--- LINES ---
ID LineType AttachA AttachB UnstrLen NumSegs Outputs
(#) (-) (-) (-) (m) (-) (-)
1 chain 1 2 180 8 -
--- OPTIONS ---
0.002 dtM
50 WtrDpth
--- END ---
"""
_MOORING = """
[points]
stern = [-40.0, 0.0, 1.0]

[pipe]
moordyn_file = "chain.txt"
points = ["stern"]

[pipe.limits]
top_tension = 1e6
"""


def moored_study(folder):
    """A model whose deck needs a file of its own."""
    (folder / "curves").mkdir(parents=True)
    (folder / "curves/chain.txt").write_text("Chain\nstrain tension\n(-) (N)\n0 0\n0.1 4e6\n")
    (folder / "chain.txt").write_text(_CHAIN_DECK)
    (folder / "moored.toml").write_text(ROLLING.read_text() + _MOORING)
    return folder / "moored.toml"


def stored_sweep(tmp_path):
    return Path(shutil.copytree(DATA / "sweep_v1/folder", tmp_path / "stored"))


def verdict_of(utilisation):
    """That of a run with one limit, or of a failed one for None."""
    if utilisation is None:
        return Verdict(completed=False)
    return Verdict((Check("roll", utilisation, 1.0, "rad", utilisation),))


def command(*arguments):
    """In this process. Returns the exit status."""
    try:
        main(list(map(str, arguments)))
    except SystemExit as end:
        return end.code


def sweep(*arguments):
    return command("sweep", *arguments)


def start_sweep(*arguments, **options):
    words = [sys.executable, "-P", "-c", _COMMAND, "sweep", *map(str, arguments)]
    return subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options)


def read_until(process, words):
    for line in process.stderr:
        if words in line:
            return line
    raise AssertionError(f"the sweep ended without saying {words!r}")


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (met := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return met


def busy_child(parent):
    """The process under `parent` that runs cases, once it is well into the next one."""
    (child,) = psutil.Process(parent.pid).children()
    begun = child.cpu_times().user
    wait_for(lambda: child.cpu_times().user > begun + 0.1)
    return child


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def rows_of(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
