"""How every compiler is asked to build the core. setup.py reads this file too, so it imports nothing."""

# Never -ffast-math or -march=native: the kernels rely on IEEE rounding, and binaries must be portable.
# Multiply-adds are fused only where the source asks, so that Python and the FMU round alike.
MSVC = ["/O2", "/fp:precise"]
GCC_AND_CLANG = [
    *("-O3", "-g0", "-Wno-psabi", "-fno-math-errno", "-fno-trapping-math", "-fno-wrapv", "-ffp-contract=off"),
    *("-Wno-unused-function", "-Wno-unused-label"),  # each module sees the whole core, and uses a part
]

# An FMU's binary shows only the standard's functions, and fails to link if it needs more than libm.
LIBRARY = ["-shared", "-fPIC", "-fvisibility=hidden", "-Werror=implicit-function-declaration"]
NATIVE = ["-DRBFMU_NATIVE", "-fno-lto"]  # see pyx/fmi/host.h; link-time optimization loses its choices
LINKING_ELF = ["-s", "-Wl,--no-undefined", "-lm"]
LINKING_MACH_O = ["-Wl,-x", "-Wl,-install_name,@rpath/rbfmu.dylib"]
