# Counter-based random numbers: a value depends on its key and counter, never on who asks first.

from libc.math cimport cosf, logf, sinf, sqrtf
from libc.stdint cimport uint64_t


cdef inline uint64_t random_bits(uint64_t key, uint64_t counter) noexcept nogil:
    # SplitMix64 (Steele, Lea and Flood, 2014), entered at any place of its sequence.
    cdef uint64_t z = key + (counter + 1) * 0x9E3779B97F4A7C15ULL
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline float uniform(uint64_t bits) noexcept nogil:
    # 23 bits and a half: exact in single precision, so never 0 or 1.
    return (<float><int>(bits & 0x7FFFFF) + <float>0.5) * <float>(1.0 / 0x800000)


cdef inline void two_normals(uint64_t bits, float* normals) noexcept nogil:
    # Box and Muller's transform.
    cdef float radius = sqrtf(-2 * logf(uniform(bits)))
    cdef float angle = <float>6.283185307179586 * uniform(bits >> 32)
    normals[0], normals[1] = radius * cosf(angle), radius * sinf(angle)


cdef inline int window(uint64_t bits, int axis, int length) noexcept nogil:
    # Where in a table, whose length is a power of two up to 2^21, one of three runs starts.
    return <int>(bits >> (21 * axis)) & (length - 1)


cpdef enum:
    CELLS_PER_WINDOW = 16  # along y, in the push; a multiple of every width of vector

cpdef enum:  # Rows of the table of random numbers. Each repeats its start in the padding.
    NORMALS = 0
    RUNNING_SUM = 1  # of the normals before this one
    UNIFORMS = 2
    TABLE_ROWS = 3
