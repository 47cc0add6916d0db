/* Where systems differ: Windows' fopen does not take UTF-8, and glibc has several versions of some functions. */
#ifndef RBFMU_HOST_H
#define RBFMU_HOST_H

#include <stdio.h>
#include <stdlib.h>

/* A function that is kept out of its caller, whose usual way then saves no registers. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wattributes" /* Cython declares it inline */
#define RBFMU_APART __attribute__((noinline))
#else
#define RBFMU_APART
#endif

/* The linker would pick the newest, which only check their arguments in another way, and older systems lack them. */
#if defined(RBFMU_NATIVE) && defined(__GLIBC__) && defined(__LP64__)
#if defined(__x86_64__)
#define RBFMU_OLDEST(name) __asm__(".symver " #name "," #name "@GLIBC_2.2.5");
#elif defined(__aarch64__)
#define RBFMU_OLDEST(name) __asm__(".symver " #name "," #name "@GLIBC_2.17");
#endif
#endif
#ifdef RBFMU_OLDEST
RBFMU_OLDEST(exp) RBFMU_OLDEST(exp2) RBFMU_OLDEST(log) RBFMU_OLDEST(log2) RBFMU_OLDEST(pow)
RBFMU_OLDEST(expf) RBFMU_OLDEST(logf) RBFMU_OLDEST(powf) RBFMU_OLDEST(hypot) RBFMU_OLDEST(fmod)
#endif

/* Valgrind 3.19 knows only one of the two encodings of this move between registers, and stops at the other. */
#if defined(RBFMU_NATIVE) && defined(__x86_64__) && defined(__ELF__) && __GNUC__ >= 9 && !defined(__clang__)
__asm__(".macro vmovq operands:vararg\n{load} vmovq \\operands\n.endm");
#endif

#ifdef _WIN32
#define RBFMU_ON_WINDOWS 1

/* <windows.h> would bring macros that clash with the core's names. */
__declspec(dllimport) int __stdcall MultiByteToWideChar(unsigned, unsigned long, const char *, int, wchar_t *, int);

static FILE *rbfmu_open(const char *path) {
    const unsigned utf8 = 65001;
    int length = MultiByteToWideChar(utf8, 0, path, -1, NULL, 0);
    wchar_t *wide = (wchar_t *)malloc(length * sizeof(wchar_t));
    FILE *file = wide && MultiByteToWideChar(utf8, 0, path, -1, wide, length) ? _wfopen(wide, L"rb") : NULL;
    free(wide);
    return file ? file : fopen(path, "rb"); /* some masters give the path in the local code page */
}
#else
#define RBFMU_ON_WINDOWS 0
#define rbfmu_open(path) fopen(path, "rb")
#endif

#endif
