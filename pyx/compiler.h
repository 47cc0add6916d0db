/* What the kernels ask of the C compiler. Without these hints they are slower, and no less right. */
#ifndef RBFMU_COMPILER_H
#define RBFMU_COMPILER_H

#if defined(__GNUC__)
#define RBFMU_FLATTEN __attribute__((flatten))
#else
#define RBFMU_FLATTEN
#endif

#if defined(__GNUC__) && !defined(__clang__)
#define RBFMU_FUSED __attribute__((optimize("fp-contract=fast")))
#else
#define RBFMU_FUSED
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

/* Four doubles that one vector instruction can take. */
#if defined(__GNUC__)
typedef struct { double at __attribute__((vector_size(32))); } rbfmu_quad;
#define RBFMU_QUAD_OPERATION(name, op) \
    static inline rbfmu_quad name(rbfmu_quad a, rbfmu_quad b) { a.at = a.at op b.at; return a; }
#else
typedef struct { double at[4]; } rbfmu_quad;
#define RBFMU_QUAD_OPERATION(name, op) \
    static inline rbfmu_quad name(rbfmu_quad a, rbfmu_quad b) { \
        for (int i = 0; i < 4; i++) a.at[i] = a.at[i] op b.at[i]; \
        return a; \
    }
#endif
RBFMU_QUAD_OPERATION(rbfmu_quad_add, +)
RBFMU_QUAD_OPERATION(rbfmu_quad_sub, -)
RBFMU_QUAD_OPERATION(rbfmu_quad_mul, *)

static inline rbfmu_quad rbfmu_quad_of(double a, double b, double c, double d) {
    rbfmu_quad made = {{a, b, c, d}};
    return made;
}

static inline double rbfmu_quad_lane(rbfmu_quad a, int i) { return a.at[i]; }

#endif
