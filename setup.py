"""Builds the extensions. Everything else about the package is in pyproject.toml."""

import os
import platform

import numpy
from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

MODULES = ["_simulator", "_ensemble", "_free_body", "_attitude", "_elliptic", "_layout", "_quaternion"]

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


class BuildExtensions(build_ext):
    def finalize_options(self):
        super().finalize_options()
        self.parallel = self.parallel or min(4, os.cpu_count() or 1)

    def build_extensions(self):
        for extension in self.extensions:
            extension.extra_compile_args += compiler_flags(self.compiler.compiler_type, extension.name)
        super().build_extensions()


def compiler_flags(compiler_type, name):
    """Never -ffast-math or -march=native: the kernels rely on IEEE rounding, and wheels must be portable."""
    if compiler_type == "msvc":
        return ["/O2", "/fp:precise"]
    # Without fused multiply-adds, Python and the FMU round alike on every processor. The lanes trade
    # that for speed.
    contraction = "fast" if name.endswith("_ensemble") else "off"
    flags = ["-O3", "-g0", "-fno-math-errno", "-fno-trapping-math", f"-ffp-contract={contraction}"]
    if platform.system() == "Linux":
        flags += ["-fno-wrapv"]
    return flags


setup(
    ext_modules=cythonize(
        [
            Extension(
                f"rbfmu.compiled.{module}",
                [f"pyx/{module}.pyx"],
                include_dirs=["pyx", numpy.get_include()],
                define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
            )
            for module in MODULES
        ],
        include_path=["pyx"],
        compiler_directives=DIRECTIVES,
        build_dir="build/c",
    ),
    cmdclass={"build_ext": BuildExtensions},
)
