"""Builds the extensions and the FMU's binaries. Everything else about the package is in pyproject.toml."""

import os
import runpy
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

MODULES = sorted(path.stem for path in Path("pyx/python").glob("*.pyx"))
SHARED = "rbfmu.compiled._shared"
FMI_VERSIONS = (2, 3)
NATIVE = Path("rbfmu/fmu/native")

# The source tree cannot be imported while it is being built.
steps = SimpleNamespace(**runpy.run_path("pyx/build.py"))
version = runpy.run_path("rbfmu/support/version.py")["source_version"](Path.cwd())


def compiler_flags(compiler_type, name):
    if compiler_type == "msvc":
        return steps.FLAGS["MSVC"]
    # The lanes trade rounding alike on every processor for speed.
    return steps.FLAGS["GCC_AND_CLANG"] + (["-ffp-contract=fast"] if name.endswith("_ensemble") else [])


class BuildExtensions(build_ext):
    user_options = [*build_ext.user_options, ("only=", None, "the modules to build, as in '_pipe fmi2'")]  # noqa: RUF012
    only = None

    def is_wanted(self, name):
        return not self.only or name.rpartition(".")[2] in self.only.split()

    def build_extensions(self):
        native = NATIVE if self.editable_mode or self.in_place else Path(self.build_lib, NATIVE)
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            # The FMU's binaries take longest, so they start first.
            versions = [version for version in FMI_VERSIONS if self.is_wanted(f"fmi{version}")]
            jobs = [pool.submit(steps.build_fmus, versions, native)] if versions else []
            jobs += [pool.submit(self.build_extension, e) for e in self.extensions if self.is_wanted(e.name)]
            for job in jobs:
                job.result()

    def run(self):
        self.in_place, self.force = self.inplace, True  # the cache decides what is out of date
        super().run()

    def build_extension(self, extension):
        target = Path(self.get_ext_fullpath(extension.name))
        if extension.name == SHARED:
            source = steps.shared_utilities()
        else:
            options = ["--module-name", extension.name, "--shared", SHARED]
            source = steps.translated(Path(extension.sources[0]), *options)
        flags = compiler_flags(self.compiler.compiler_type, extension.name)

        def compile_to(path):
            in_c = Extension(
                extension.name,
                [str(source.resolve())],
                include_dirs=["pyx", numpy.get_include()],
                define_macros=[("NPY_NO_DEPRECATED_API", "NPY_1_7_API_VERSION")],
                extra_compile_args=flags,
            )
            vars(in_c).update({k: v for k, v in vars(extension).items() if k.startswith("_")})
            super(BuildExtensions, self).build_extension(in_c)
            steps.install(target, path)

        inputs = [source, flags, numpy.__version__, *steps.compiler_settings()]
        steps.install(steps.cached(target.name, inputs, compile_to), target)

    def copy_extensions_to_source(self):
        for extension in self.extensions:
            if self.is_wanted(extension.name):
                path = Path(self.get_ext_filename(extension.name))
                steps.install(self.build_lib / path, path)

    def get_output_mapping(self):
        """What a strict editable install links to."""
        names = [path.name for path in steps.companions()]
        names += [name for version in FMI_VERSIONS for name in steps.products(version)]
        native = {str(Path(self.build_lib, NATIVE, name)): str(NATIVE / name) for name in names}
        return super().get_output_mapping() | (native if self.inplace else {})


setup(
    version=version,
    ext_modules=[Extension(f"rbfmu.compiled.{module}", [f"pyx/python/{module}.pyx"]) for module in MODULES]
    + [Extension(SHARED, [])],
    packages=[".".join(path.parent.parts) for path in Path("rbfmu").rglob("__init__.py")] + ["rbfmu.models"],
    cmdclass={"build_ext": BuildExtensions},
)
