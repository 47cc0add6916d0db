/* What the kernels ask of the C compiler. Without these hints they are slower, and no less right. */
#ifndef RBFMU_COMPILER_H
#define RBFMU_COMPILER_H

#if defined(__GNUC__)
#define RBFMU_FLATTEN __attribute__((flatten))
#else
#define RBFMU_FLATTEN
#endif

#if defined(__GNUC__) && defined(__x86_64__) && !defined(_WIN32)
#define RBFMU_AVX2 __attribute__((flatten, target("avx2,fma")))
#define RBFMU_AVX512 __attribute__((flatten, target("avx2,fma,avx512f,avx512dq,avx512vl")))
#define rbfmu_has_avx2() (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
#define rbfmu_has_avx512() (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
#else
#define RBFMU_AVX2
#define RBFMU_AVX512
#define rbfmu_has_avx2() 0
#define rbfmu_has_avx512() 0
#endif

#endif
