"""CRC-32, as zlib computes it."""

from libc.stdint cimport uint32_t


cdef inline uint32_t crc32_of(const void* data, size_t size) noexcept nogil:
    cdef uint32_t[256] table
    cdef uint32_t crc
    cdef size_t i
    for i in range(256):
        crc = <uint32_t> i
        for _ in range(8):
            crc = (crc >> 1) ^ (0xEDB88320U if crc & 1 else 0U)
        table[i] = crc
    crc = 0xFFFFFFFFU
    for i in range(size):
        crc = table[(crc ^ (<const unsigned char*> data)[i]) & 0xFF] ^ (crc >> 8)
    return ~crc
