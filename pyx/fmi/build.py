"""Builds an FMU's binary: Cython's C is cut down to the part that needs no Python, and compiled."""

import importlib.util
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

FLAGS = runpy.run_path("rbfmu/fmu/flags.py")
FOLDERS = (Path("pyx"), Path("pyx/fmi"))
SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")

PRELUDE = """\
/* rbfmu's core and its FMI functions, as Cython wrote them. C99; link with libm. */
#include <stddef.h>
#define CYTHON_INLINE inline
#define CYTHON_UNUSED
#define __PYX_EXTERN_C extern
typedef ptrdiff_t Py_ssize_t;
"""

# Each part runs from its first mark to the next place of its second.
SECTION = "/* #### Code section: "
PARTS = [
    ("/* Early includes */", "#ifdef _OPENMP"),
    (SECTION + "numeric_typedefs", SECTION),
    (SECTION + "type_declarations", SECTION),
    ("/* Module declarations from", SECTION),
    (SECTION + "string_decls", SECTION),
    (SECTION + "module_code", SECTION),
]

# Cython writes these for `a if test else b` where only one of two structs is const, and never calls them.
CONVERTER = re.compile(
    r"^static [^\n(]* __pyx_convert__from_py_\w+\(PyObject \*(\);[^\n]*|\w+\) \{.*?^\})", re.M | re.S
)


def cut(code):
    parts = [PRELUDE]
    for first, last in PARTS:
        start = code.index(first)
        parts.append(code[start : code.index(last, start + 1)])
    kept = CONVERTER.sub("", "".join(parts))
    return "".join(line for line in kept.splitlines(keepends=True) if line.strip())


def companions():
    """What goes into an FMU as it is."""
    return [Path("LICENSE"), *(header for folder in FOLDERS for header in sorted(folder.glob("*.h")))]


def products(version):
    return [f"fmi{version}.c", f"fmi{version}{SUFFIX}"]


def build(version, target, directives):
    with tempfile.TemporaryDirectory() as scratch:
        source, binary = (Path(scratch, name) for name in products(version))
        options = ",".join(f"{key}={value}" for key, value in directives.items())
        cython = [sys.executable, "-m", "cython", "-X", f"{options},emit_code_comments=False"]
        subprocess.run([*cython, "-Ipyx", f"pyx/fmi/fmi{version}.pyx", "-o", source], check=True)
        source.write_bytes(cut(source.read_text("utf-8")).encode())
        standard = Path(importlib.util.find_spec("fmpy").origin).with_name("c-code")
        (_compile_with_msvc if sys.platform == "win32" else _compile)(source, binary, [*FOLDERS, standard])
        for product in (source, binary):
            install(product, target)


def install(path, target):
    """By renaming, since a running master may have the old file mapped."""
    Path(shutil.copy(path, target / f".{path.name}")).replace(target / path.name)


def _includes(folders):
    return [f"-I{folder}" for folder in folders]


def _compile(source, binary, folders):
    """With Python's compiler but not its flags, which let an extension leave symbols undefined."""
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC"))
    users = shlex.split(" ".join(os.environ.get(name, "") for name in ("CFLAGS", "ARCHFLAGS", "LDFLAGS")))
    flags = [*users, *FLAGS["GCC_AND_CLANG"], *FLAGS["LIBRARY"], *FLAGS["NATIVE"], *_includes(folders)]
    linking = FLAGS["LINKING_MACH_O" if sys.platform == "darwin" else "LINKING_ELF"]
    subprocess.run([*compiler, *flags, source, "-o", binary, *linking], check=True)


def _compile_with_msvc(source, binary, folders):
    """/MT links the C runtime in, so that the master's machine needs none installed."""
    from distutils.ccompiler import new_compiler  # setuptools provides it

    compiler = new_compiler()
    objects = compiler.compile(
        [str(source)],
        output_dir=str(source.parent),
        include_dirs=list(map(str, folders)),
        extra_postargs=[*FLAGS["MSVC"], "/MT"],
    )
    compiler.link_shared_object(objects, str(binary))
