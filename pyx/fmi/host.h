/* Where Windows differs: its fopen does not take UTF-8. */
#ifndef RBFMU_HOST_H
#define RBFMU_HOST_H

#include <stdio.h>
#include <stdlib.h>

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
