"""Random numbers: NumPy's PCG64 under its SeedSequence, whose raw stream it keeps the same for ever."""

from libc.stdint cimport uint32_t, uint64_t


cdef enum:
    POOL_WORDS = 4


cdef struct UInt128:
    uint64_t high, low


cdef struct Generator:
    UInt128 state, increment


cdef inline uint32_t _hashed(uint32_t word, uint32_t* key, uint32_t factor) noexcept nogil:
    word ^= key[0]
    key[0] *= factor
    word *= key[0]
    return word ^ (word >> 16)


cdef inline void pool_of_seed(uint32_t* pool, uint64_t seed) noexcept nogil:
    cdef uint32_t key = 0x43b0d7e5U, factor = 0x931e8875U, mixed
    cdef int i, j
    for i in range(POOL_WORDS):
        pool[i] = _hashed(<uint32_t> (seed >> (32 * i)) if i < 2 else 0, &key, factor)
    for i in range(POOL_WORDS):
        for j in range(POOL_WORDS):
            if i != j:
                mixed = 0xca01f9ddU * pool[j] - 0x4973f715U * _hashed(pool[i], &key, factor)
                pool[j] = mixed ^ (mixed >> 16)


cdef inline UInt128 _sum(UInt128 a, UInt128 b) noexcept nogil:
    cdef uint64_t low = a.low + b.low
    return UInt128(a.high + b.high + (1 if low < a.low else 0), low)


cdef inline uint64_t _upper_product(uint64_t a, uint64_t b) noexcept nogil:
    cdef uint64_t a0 = <uint32_t> a, a1 = a >> 32, b0 = <uint32_t> b, b1 = b >> 32
    cdef uint64_t first = a1 * b0 + ((a0 * b0) >> 32)
    cdef uint64_t second = a0 * b1 + <uint32_t> first
    return a1 * b1 + (first >> 32) + (second >> 32)


cdef inline void _advance(Generator* g) noexcept nogil:
    cdef UInt128 s = g.state, factor = UInt128(0x2360ed051fc65da4ULL, 0x4385df649fccf645ULL)
    cdef uint64_t high = _upper_product(s.low, factor.low) + s.low * factor.high + s.high * factor.low
    g.state = _sum(UInt128(high, s.low * factor.low), g.increment)


cdef inline Generator generator_of(const uint32_t* pool) noexcept nogil:
    cdef uint32_t key = 0x8b51f9ddU
    cdef uint64_t[4] words
    cdef Generator g
    cdef int i
    for i in range(4):
        words[i] = _hashed(pool[2 * i % POOL_WORDS], &key, 0x58f38dedU)
        words[i] |= <uint64_t> _hashed(pool[(2 * i + 1) % POOL_WORDS], &key, 0x58f38dedU) << 32
    g.increment = UInt128(words[2] << 1 | words[3] >> 63, words[3] << 1 | 1)
    g.state = _sum(g.increment, UInt128(words[0], words[1]))
    _advance(&g)
    return g


cdef inline double uniform(Generator* g) noexcept nogil:
    """A number from 0, and under 1."""
    _advance(g)
    cdef uint64_t bits = g.state.high ^ g.state.low
    cdef int turn = <int> (g.state.high >> 58)
    return <double> ((bits >> turn | bits << ((64 - turn) & 63)) >> 11) * (1.0 / 9007199254740992.0)
