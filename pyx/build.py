"""The build's steps: Cython's translation, an FMU's binary, and the cache that skips what has not changed.

An FMU's source is Cython's C, cut down to the part that needs no Python.
"""

import hashlib
import importlib.metadata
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
from functools import partial
from pathlib import Path

FLAGS = runpy.run_path("rbfmu/fmu/flags.py")
CACHE = Path(os.environ.get("RBFMU_BUILD_CACHE", "build/cache"))
FOLDERS = (Path("pyx"), Path("pyx/fmi"))
SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")

DIRECTIVES = (
    "language_level=3,boundscheck=False,wraparound=False,initializedcheck=False,cdivision=True,cpow=True,"
    "auto_pickle=False,embedsignature=True,binding=False,emit_code_comments=False"
)
CIMPORT = re.compile(r'^\s*(?:from (\S+) cimport|cimport ([\w.]+)|include "(.+)")', re.M)

PRELUDE = """\
/* rbfmu's core and its FMI functions, as Cython wrote them. C99; link with libm. */
#include <stddef.h>
#define CYTHON_INLINE inline
#define CYTHON_UNUSED
#define __PYX_EXTERN_C extern
#define PY_LONG_LONG long long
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


def cached(name, inputs, make):
    """The file `name` in the cache. `make(path)` writes it, unless the same inputs have made it before."""
    digest = hashlib.sha256()
    for item in inputs:
        digest.update(item.read_bytes() if isinstance(item, Path) else repr(item).encode())
    product = CACHE / digest.hexdigest()[:24] / name
    if not product.exists():
        product.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=product.parent) as scratch:
            make(Path(scratch, name))
            Path(scratch, name).replace(product)
    return product


def sources_of(module):
    """A .pyx file, and all in pyx/ that it cimports or includes, directly or not."""
    found = [module]
    for path in found:
        for imported, whole, included in CIMPORT.findall(path.read_text("utf-8")):
            other = path.with_name(included) if included else Path("pyx", *(imported or whole).split("."))
            other = other if included else other.with_suffix(".pxd")
            if other.exists() and other not in found:
                found.append(other)
    return found


def headers():
    return [header for folder in FOLDERS for header in sorted(folder.glob("*.h"))]


def compiler_settings():
    """What a binary depends on besides its source and its flags."""
    variables = [os.environ.get(name) for name in ("CC", "CFLAGS", "CPPFLAGS", "ARCHFLAGS", "LDFLAGS")]
    return [*headers(), variables, sys.version, sysconfig.get_platform()]


def _cython(*arguments):
    subprocess.run([sys.executable, "-m", "cython", *arguments], check=True)


def translated(module, *options):
    """The C file of a .pyx file."""
    arguments = ["-X", DIRECTIVES, "-Ipyx", *options, str(module)]
    inputs = [*sources_of(module), arguments, *map(importlib.metadata.version, ("cython", "numpy"))]
    return cached(f"{module.stem}.c", inputs, lambda path: _cython(*arguments, "-o", path))


def shared_utilities():
    """The C file of Cython's memoryview code, which is compiled once and not in each module."""
    inputs = [importlib.metadata.version("cython")]
    return cached("_shared.c", inputs, lambda path: _cython(f"--generate-shared={path}"))


def cut(code):
    parts = [PRELUDE]
    for first, last in PARTS:
        start = code.index(first)
        parts.append(code[start : code.index(last, start + 1)])
    kept = CONVERTER.sub("", "".join(parts))
    return "".join(line for line in kept.splitlines(keepends=True) if line.strip())


def companions():
    """What goes into an FMU as it is."""
    return [Path("LICENSE"), *headers()]


def products(version):
    return [f"fmi{version}.c", f"fmi{version}{SUFFIX}"]


def of_version(code, version):
    """The code without the functions and declarations of FMI's other version."""
    other = f"fmi{5 - version}"
    code = re.sub(rf"^\w[^\n]*{other}[^\n]*\{{\n.*?^\}}\n", "", code, flags=re.M | re.S)
    return "".join(line for line in code.splitlines(keepends=True) if other not in line)


def _written(name, code):
    return cached(name, [code], lambda path: path.write_bytes(code.encode()))


def build_fmus(versions, target):
    """Both versions are compiled as one object, from which each is linked. MSVC compiles each alone."""
    code = cut(translated(Path("pyx/fmi/library.pyx")).read_text("utf-8"))
    folders = [*FOLDERS, Path(importlib.util.find_spec("fmpy").origin).with_name("c-code")]
    whole, settings = _written("library.c", code), [Path("rbfmu/fmu/flags.py"), *compiler_settings()]
    for version in versions:
        source_name, binary_name = products(version)
        source = _written(source_name, of_version(code, version))
        if sys.platform == "win32":
            make = partial(_compile_with_msvc, source, folders)
        else:
            compiled = cached("library.o", [whole, *settings], partial(_compile, whole, folders))
            make = partial(_link, compiled, version)
        for product in (source, cached(binary_name, [source, *settings], make), *companions()):
            install(product, target / product.name)


def install(path, target):
    """Copies by renaming, since a running program may have the old file mapped."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        Path(shutil.copy(path, scratch)).replace(target)


def _run_compiler(*arguments):
    """Python's compiler but not its flags, which let an extension leave symbols undefined."""
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC"))
    users = shlex.split(" ".join(os.environ.get(name, "") for name in ("CFLAGS", "ARCHFLAGS", "LDFLAGS")))
    flags = [*users, *FLAGS["GCC_AND_CLANG"], *FLAGS["LIBRARY"], *FLAGS["NATIVE"]]
    subprocess.run([*compiler, *flags, *arguments], check=True)


def _compile(source, folders, compiled):
    _run_compiler(*(f"-I{folder}" for folder in folders), "-c", source, "-o", compiled)


def _link(compiled, version, binary):
    """It exports the functions of this version alone."""
    if sys.platform == "darwin":
        linking = [*FLAGS["LINKING_MACH_O"], f"-Wl,-exported_symbol,_fmi{version}*"]
    else:
        (script := binary.with_name("exports")).write_text(f"{{ global: fmi{version}*; local: *; }};")
        linking = [*FLAGS["LINKING_ELF"], f"-Wl,--version-script={script}"]
    _run_compiler(compiled, "-o", binary, *linking)


def _compile_with_msvc(source, folders, binary):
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
