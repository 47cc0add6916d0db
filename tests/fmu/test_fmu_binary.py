"""The core as a plain library: its symbols, its sources, and a C program that runs it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import fmpy
import pytest
from c_master import SOURCE, STANDARD_HEADERS, expected_outputs, run_master
from fmpy.build import build_platform_binary
from numpy.testing import assert_allclose

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these use Linux's tools")


def output_of(*command):
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def compile_master(fmi, path, *flags):
    output_of("cc", f"-DFMI={fmi}", f"-I{STANDARD_HEADERS}", *flags, SOURCE, "-o", path, "-ldl")
    return path


def assert_runs(command, fmu, binary=None, rtol=1e-12, **options):
    first, outputs = run_master(command, binary or fmu.binary, fmu.location, fmu, **options)
    assert_allclose(outputs, expected_outputs(fmu), rtol=rtol)
    return first


@pytest.fixture(scope="module")
def master(fmi, tmp_path_factory):
    return compile_master(fmi, tmp_path_factory.mktemp("master") / "master")


def test_it_exports_every_function_of_the_standard_and_nothing_else(vessel):
    header = (STANDARD_HEADERS / f"fmi{vessel.fmi}Functions.h").read_text()
    header = re.sub(r"Functions for FMI2 for Model Exchange.*?Co-Simulation", "", header, flags=re.DOTALL)
    wanted = set(re.findall(rf"(fmi{vessel.fmi}\w+)TYPE", header))
    assert len(wanted) == {2: 34, 3: 75}[vessel.fmi]
    assert set(output_of("nm", "-D", "--defined-only", vessel.binary).split()[2::3]) == wanted


def test_it_needs_only_libc_and_libm(vessel):
    needed = set(re.findall(r"NEEDED +(\w+)", output_of("objdump", "-p", vessel.binary)))
    assert "libc" in needed and needed <= {"libc", "libm"}
    undefined = output_of("nm", "-D", "--undefined-only", vessel.binary)
    assert "malloc" in undefined and not re.search(r"Py|strto|scanf|atof|abort|exit", undefined)


def test_it_needs_no_glibc_after_2_17_and_says_which(either):
    needed = max(map(int, re.findall(r"GLIBC_2\.(\d+)", output_of("objdump", "-p", either.binary))))
    assert needed <= 17
    assert f"needs glibc 2.{needed} or later" in (either.folder / "documentation/index.html").read_text()


@pytest.mark.slow
def test_fmpy_compiles_the_sources_with_no_python_and_asan_finds_nothing(ship, pipe, tmp_path, monkeypatch):
    """The master fails too if a step allocates, which it counts through ASan's hook.

    Both parts have the same sources, and both versions the one core: only FMI 2's is built with the checks.
    """
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    checks = "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"
    folder = shutil.copytree(ship.folder, tmp_path / "fmu", ignore=shutil.ignore_patterns("binaries"))
    options = {
        "CMAKE_C_FLAGS:STRING": " ".join(["-ffp-contract=off", *(checks if ship.fmi == 2 else ())]),
        "CMAKE_C_FLAGS_DEBUG:STRING": "",
        "CMAKE_C_STANDARD_LIBRARIES:STRING": "-Wl,--no-undefined -lm",
    }
    build_platform_binary(folder, configuration="Debug", cmake_options=options)
    binary = (
        folder / "binaries" / (fmpy.platform if ship.fmi == 2 else fmpy.platform_tuple) / ship.binary.name
    )
    master = compile_master(ship.fmi, tmp_path / "master", *checks)
    first = assert_runs([master], ship, binary)
    assert_runs([master], pipe, binary, rtol=1e-6)  # an optimizer fuses its multiply-adds
    ours, pipes = (next(fmu.folder.glob("sources/*.c")).read_text().split("\n", 3)[3] for fmu in (ship, pipe))
    assert ours == pipes
    assert int(first.split()[0]) > 0, "the hook has to see the allocations outside the steps"


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("valgrind"), reason="valgrind is not installed")
def test_the_binary_is_clean_under_valgrind(either, master):
    assert_runs(["valgrind", "-q", "--error-exitcode=1", "--leak-check=full", master], either)


@pytest.mark.skipif(not Path("/usr/share/i18n/charmaps").is_dir(), reason="localedef has no character maps")
def test_a_decimal_comma_changes_nothing(either, master, tmp_path):
    source = tmp_path / "source"
    source.write_text('LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n')
    subprocess.run(["localedef", "-c", "-i", source, tmp_path / "comma"], capture_output=True)
    assert "a half is 0,5" in assert_runs([master], either, env={"LOCPATH": tmp_path, "LC_NUMERIC": "comma"})
