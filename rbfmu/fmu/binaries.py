"""An FMU's sources and binaries: this machine's, built with the package, and others' by Zig's compiler."""

import importlib.util
import platform
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from rbfmu.errors import ModelError, SimulationError, suggestion
from rbfmu.fmu import flags

NATIVE = Path(__file__).with_name("native")


class _System(NamedTuple):
    """An operating system, with its `name` in FMI 3 and `short_name` in FMI 2. The rest is for Zig."""

    name: str
    short_name: str
    suffix: str
    target: str
    processors: tuple[str, ...]
    linking: list[str]


PLATFORMS = {
    "windows": _System("windows", "win", ".dll", "windows-gnu", ("x86_64",), ["-s"]),
    "macos": _System("darwin", "darwin", ".dylib", "macos.11.0", ("x86_64", "aarch64"), flags.LINKING_MACH_O),
    "linux": _System("linux", "linux", ".so", "linux-gnu.2.17", ("x86_64",), flags.LINKING_ELF),
}


def built(name: str) -> bytes:
    if not (NATIVE / name).is_file():
        raise SimulationError(f"{NATIVE / name} is missing: install rbfmu again, which builds it")
    return (NATIVE / name).read_bytes()


def sources(identifier: str, fmi: int) -> dict[str, bytes]:
    # FMI 2 wants the functions' prefix for static linking in the file; FMI 3 lets the importer set it.
    prefix = f"#ifndef FMI2_FUNCTION_PREFIX\n#define FMI2_FUNCTION_PREFIX {identifier}_\n#endif\n"
    return {
        f"sources/{identifier}.c": (prefix.encode() if fmi == 2 else b"") + built(f"fmi{fmi}.c"),
        **{f"sources/{header.name}": header.read_bytes() for header in NATIVE.glob("*.h")},
    }


def binaries(identifier: str, fmi: int, platforms: Iterable[str]) -> dict[str, bytes]:
    """The FMU's binaries.

    One that is asked for takes the place of this machine's, since it runs on older systems too.
    """
    here = PLATFORMS[{"win32": "windows", "darwin": "macos"}.get(sys.platform, "linux")]
    processors: tuple[str, ...] = (_this_processor(),)
    made = [(here, processors, built(f"fmi{fmi}{here.suffix}"))]
    made += [(PLATFORMS[n], PLATFORMS[n].processors, _cross_compiled(n, fmi)) for n in _checked(platforms)]
    return {
        f"binaries/{folder}/{identifier}{system.suffix}": binary
        for system, processors, binary in made
        for processor in processors
        for folder in _folders(system, processor, fmi)
    }


def _this_processor() -> str:
    is_64_bit = sys.maxsize > 2**32
    machine = platform.machine().lower()
    if machine in ("amd64", "x86_64", "x86", "i386", "i686"):
        return "x86_64" if is_64_bit else "x86"
    if machine.startswith(("arm", "aarch")):
        return "aarch64" if is_64_bit else "aarch32"
    return machine


def _folders(system: _System, processor: str, fmi: int) -> list[str]:
    """FMI 2 took up the longer names late, so its masters look for either."""
    long = f"{processor}-{system.name}"
    short = f"{system.short_name}{64 if '64' in processor else 32}"
    if fmi == 3:
        return [long]
    return [short] if processor.startswith("x86") else [short, long]


def _checked(platforms: Iterable[str]) -> list[str]:
    names = list(dict.fromkeys(platforms))
    for name in names:
        if name not in PLATFORMS:
            hint = suggestion(str(name), PLATFORMS) or "."
            raise ModelError(f"platform {name!r} is unknown{hint} Choose from {', '.join(PLATFORMS)}")
    if names and importlib.util.find_spec("ziglang") is None:
        raise ModelError("binaries for other platforms need a compiler: pip install 'rbfmu[cross]'")
    return names


@cache
def _cross_compiled(name: str, fmi: int) -> bytes:
    """One binary serves every model, and both parts."""
    system = PLATFORMS[name]
    parts = [_compiled(system, processor, fmi) for processor in system.processors]
    return parts[0] if len(parts) == 1 else _universal(parts)


def _compiled(system: _System, processor: str, fmi: int) -> bytes:
    import fmpy

    target = f"{processor}-{system.target}"
    zig = [sys.executable, "-m", "ziglang", "cc", "-target", target, *flags.GCC_AND_CLANG, *flags.LIBRARY]
    standard = Path(fmpy.__file__).with_name("c-code")
    name = f"rbfmu{system.suffix}"
    with tempfile.TemporaryDirectory() as scratch:
        command = [*zig, f"-I{standard}", str(NATIVE / f"fmi{fmi}.c"), "-o", name, *system.linking]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, errors="replace")
        if done.returncode != 0:
            raise SimulationError(f"Zig could not build the binary for {target}:\n{done.stderr[-2000:]}")
        return Path(scratch, name).read_bytes()


def _universal(parts: list[bytes]) -> bytes:
    """One macOS binary for several processors: a table of the parts, and then each on a page of its own."""
    page_bits = 14
    page = 1 << page_bits
    table, body = struct.pack(">II", 0xCAFEBABE, len(parts)), b""
    for part in parts:
        body += bytes(-len(body) % page)
        table += struct.pack(
            ">5I", *struct.unpack_from("<II", part, 4), page + len(body), len(part), page_bits
        )
        body += part
    return table.ljust(page, b"\0") + body
