/* What the kernels ask of the C compiler. Without these hints they are slower, and no less right. */
#ifndef RBFMU_COMPILER_H
#define RBFMU_COMPILER_H

#include <math.h>
#include <string.h>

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

/* A fixed number of doubles that one vector instruction can take: eight, four or two. */
#if defined(__GNUC__) && !defined(RBFMU_NO_VECTOR_TYPES)
#define RBFMU_WIDTH 4
#define RBFMU_TUPLE(type, count) typedef struct { double at __attribute__((vector_size(8 * count))); } type;
#define RBFMU_OPERATION(type, name, op) \
    static inline type type##_##name(type a, type b) { a.at = a.at op b.at; return a; }
#else
#define RBFMU_WIDTH 1
#define RBFMU_TUPLE(type, count) typedef struct { double at[count]; } type;
#define RBFMU_OPERATION(type, name, op) \
    static inline type type##_##name(type a, type b) { \
        for (size_t i = 0; i < sizeof a / sizeof(double); i++) a.at[i] = a.at[i] op b.at[i]; \
        return a; \
    }
#endif
#define RBFMU_ARITHMETIC(type, count) \
    RBFMU_TUPLE(type, count) \
    RBFMU_OPERATION(type, add, +) RBFMU_OPERATION(type, sub, -) \
    RBFMU_OPERATION(type, mul, *) RBFMU_OPERATION(type, div, /) \
    static inline double type##_lane(type a, int i) { return a.at[i]; }
RBFMU_ARITHMETIC(rbfmu_octet, 8)
RBFMU_ARITHMETIC(rbfmu_quad, 4)
RBFMU_ARITHMETIC(rbfmu_pair, 2)

static inline rbfmu_octet rbfmu_octet_at(const double* values) {
    rbfmu_octet made;
    memcpy(&made, values, sizeof made);
    return made;
}

static inline rbfmu_quad rbfmu_quad_of(double a, double b, double c, double d) {
    rbfmu_quad made = {{a, b, c, d}};
    return made;
}

static inline rbfmu_pair rbfmu_pair_of(double a, double b) {
    rbfmu_pair made = {{a, b}};
    return made;
}

/* One number for each of RBFMU_WIDTH nodes: see algebra/wide.pxd. Strides are in bytes. */
#define RBFMU_STRIDE(type, first, stride, i) (*(type*) ((const char*) (first) + (i) * (stride)))
#if RBFMU_WIDTH == 4
typedef double rbfmu_wide __attribute__((vector_size(32)));
typedef long long rbfmu_mask __attribute__((vector_size(32)));
#if defined(__clang__)
#define RBFMU_PICK(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define RBFMU_PICK(a, b, ...) __builtin_shuffle(a, b, (rbfmu_mask) {__VA_ARGS__})
#endif

static inline rbfmu_wide rbfmu_wide_spread(double a) { return (rbfmu_wide) {a, a, a, a}; }
static inline rbfmu_wide rbfmu_wide_preceding(rbfmu_wide a, rbfmu_wide b) {
    return RBFMU_PICK(RBFMU_PICK(a, b, 2, 3, 4, 5), b, 1, 4, 3, 6);
}
static inline rbfmu_wide rbfmu_wide_following(rbfmu_wide a, rbfmu_wide b) {
    return RBFMU_PICK(a, RBFMU_PICK(a, b, 2, 3, 4, 5), 1, 4, 3, 6);
}
static inline rbfmu_wide rbfmu_wide_chosen(rbfmu_mask mask, rbfmu_wide a, rbfmu_wide b) {
    return (rbfmu_wide) ((mask & (rbfmu_mask) a) | (~mask & (rbfmu_mask) b));
}
static inline rbfmu_wide rbfmu_wide_if_positive(rbfmu_wide test, rbfmu_wide a, rbfmu_wide b) {
    return rbfmu_wide_chosen((rbfmu_mask) (test > 0), a, b);
}
static inline rbfmu_wide rbfmu_wide_larger(rbfmu_wide a, rbfmu_wide b) {
    return rbfmu_wide_chosen((rbfmu_mask) (a > b), a, b);
}
static inline int rbfmu_wide_any_positive(rbfmu_wide test) {
    rbfmu_mask mask = (rbfmu_mask) (test > 0);
    mask |= RBFMU_PICK(mask, mask, 2, 3, 0, 1);
    return (mask[0] | mask[1]) != 0;
}
static inline rbfmu_wide rbfmu_wide_magnitude(rbfmu_wide a) { return (rbfmu_wide) ((rbfmu_mask) a & (~0ULL >> 1)); }
static inline rbfmu_wide rbfmu_wide_root(rbfmu_wide a) {
    return (rbfmu_wide) {sqrt(a[0]), sqrt(a[1]), sqrt(a[2]), sqrt(a[3])};
}
static inline rbfmu_wide rbfmu_wide_gathered(const double* first, size_t stride) {
    return (rbfmu_wide) {
        *first, RBFMU_STRIDE(double, first, stride, 1), RBFMU_STRIDE(double, first, stride, 2),
        RBFMU_STRIDE(double, first, stride, 3)
    };
}
static inline void rbfmu_wide_transpose(rbfmu_wide* out, rbfmu_wide a, rbfmu_wide b, rbfmu_wide c, rbfmu_wide d) {
    rbfmu_wide ac = RBFMU_PICK(a, c, 0, 1, 4, 5), bd = RBFMU_PICK(b, d, 0, 1, 4, 5);
    rbfmu_wide ac_high = RBFMU_PICK(a, c, 2, 3, 6, 7), bd_high = RBFMU_PICK(b, d, 2, 3, 6, 7);
    out[0] = RBFMU_PICK(ac, bd, 0, 4, 2, 6), out[2] = RBFMU_PICK(ac_high, bd_high, 0, 4, 2, 6);
    out[1] = RBFMU_PICK(ac, bd, 1, 5, 3, 7), out[3] = RBFMU_PICK(ac_high, bd_high, 1, 5, 3, 7);
}
static inline void rbfmu_wide_gather_quads(rbfmu_wide* four, const rbfmu_quad* first, size_t stride) {
    rbfmu_wide_transpose(
        four, first->at, RBFMU_STRIDE(rbfmu_quad, first, stride, 1).at, RBFMU_STRIDE(rbfmu_quad, first, stride, 2).at,
        RBFMU_STRIDE(rbfmu_quad, first, stride, 3).at
    );
}
static inline void rbfmu_wide_scatter_quads(rbfmu_quad* first, size_t stride, rbfmu_wide x, rbfmu_wide y, rbfmu_wide z) {
    rbfmu_wide four[4];
    rbfmu_wide_transpose(four, x, y, z, rbfmu_wide_spread(0));
    for (int i = 0; i < 4; i++) RBFMU_STRIDE(rbfmu_quad, first, stride, i).at = four[i];
}
#else
typedef double rbfmu_wide;
#define rbfmu_wide_spread(a) ((double) (a))
#define rbfmu_wide_preceding(a, b) (a)
#define rbfmu_wide_following(a, b) (b)
#define rbfmu_wide_if_positive(test, a, b) ((test) > 0 ? (a) : (b))
#define rbfmu_wide_larger(a, b) ((a) > (b) ? (a) : (b))
#define rbfmu_wide_any_positive(test) ((test) > 0)
#define rbfmu_wide_magnitude fabs
#define rbfmu_wide_root sqrt
#define rbfmu_wide_gathered(first, stride) (*(first))
#define rbfmu_wide_gather_quads(four, first, stride) (*(rbfmu_quad*) (four) = *(first))
#define rbfmu_wide_scatter_quads(first, stride, x, y, z) (*(first) = rbfmu_quad_of(x, y, z, 0))
#endif

#endif
