"""Builds the extensions and the FMU's binaries. Everything else about the package is in pyproject.toml."""

import os
import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy
from Cython.Build import cythonize
from setuptools import Command, Extension, setup
from setuptools.command.build_ext import build_ext

MODULES = sorted(path.stem for path in Path("pyx/python").glob("*.pyx"))
SHARED = "rbfmu.compiled._shared"  # Cython's memoryview code, compiled once and not in each module
FMI_VERSIONS = (2, 3)
NATIVE = Path("rbfmu/fmu/native")

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "cpow": True,
    "auto_pickle": False,
    "embedsignature": True,
    "binding": False,
}

# The source tree cannot be imported while it is being built.
fmu = SimpleNamespace(**runpy.run_path("pyx/fmi/build.py"))


def build_fmu(target, pool):
    """Starts the work on `pool`, and returns its futures."""
    target.mkdir(parents=True, exist_ok=True)
    for path in fmu.companions():
        fmu.install(path, target)
    return [pool.submit(fmu.build, version, target, DIRECTIVES) for version in FMI_VERSIONS]


def compiler_flags(compiler_type, name):
    if compiler_type == "msvc":
        return fmu.FLAGS["MSVC"]
    # The lanes trade rounding alike on every processor for speed.
    return fmu.FLAGS["GCC_AND_CLANG"] + (["-ffp-contract=fast"] if name.endswith("_ensemble") else [])


class BuildFmu(Command):
    description = "rebuild only the FMU's binaries, in place"
    user_options = []  # noqa: RUF012

    def initialize_options(self):
        pass

    def finalize_options(self):
        pass

    def run(self):
        with ThreadPoolExecutor() as pool:
            for job in build_fmu(NATIVE, pool):
                job.result()


class BuildExtensions(build_ext):
    def finalize_options(self):
        super().finalize_options()
        self.parallel = self.parallel or min(4, os.cpu_count() or 1)

    def run(self):
        with ThreadPoolExecutor() as pool:
            jobs = build_fmu(NATIVE if self.inplace else Path(self.build_lib, NATIVE), pool)
            super().run()
            for job in jobs:
                job.result()

    def build_extensions(self):
        translated = cythonize(
            self.extensions,
            include_path=["pyx"],
            compiler_directives=DIRECTIVES,
            build_dir="build/c",
            shared_utility_qualified_name=SHARED,
        )
        for extension, in_c in zip(self.extensions, translated, strict=True):
            extension.sources, extension.depends = in_c.sources, in_c.depends
            extension.extra_compile_args = compiler_flags(self.compiler.compiler_type, extension.name)
        super().build_extensions()

    def get_output_mapping(self):
        """What a strict editable install links to."""
        names = [path.name for path in fmu.companions()]
        names += [name for version in FMI_VERSIONS for name in fmu.products(version)]
        native = {str(Path(self.build_lib, NATIVE, name)): str(NATIVE / name) for name in names}
        return super().get_output_mapping() | (native if self.inplace else {})


setup(
    ext_modules=[
        Extension(
            f"rbfmu.compiled.{module}",
            [f"pyx/python/{module}.pyx"],
            include_dirs=["pyx", numpy.get_include()],
            define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
        )
        for module in MODULES
    ]
    + [Extension(SHARED, ["_shared.c"])],
    cmdclass={"build_ext": BuildExtensions, "build_fmu": BuildFmu},
)
