"""Random numbers.

Drawing three normals for each particle would cost more than the rest of a step. So one table is
drawn anew each step, and each short row of cells reads three runs of it, from places of its own.
"""

from cython.parallel cimport prange
from libc.math cimport sqrt

from windsdm.kernels.layout cimport PADDING


def stream_key(uint64_t seed, uint64_t step, uint64_t stream):
    """Return the key of one stream of random numbers, for one step of one run."""
    return random_bits(random_bits(random_bits(0, seed), step), stream)


def draw_table(float[:, ::1] table, uint64_t key, int n_threads):
    """Fill the table. Its normals have a mean of exactly zero and a variance of exactly one."""
    cdef int length = table.shape[1] - PADDING, i, row
    cdef double total = 0, squares = 0, mean, scale, running = 0
    cdef uint64_t bits
    with nogil:
        for i in prange(length // 2, num_threads=n_threads, schedule="static"):
            two_normals(random_bits(key, 2 * i), &table[NORMALS, 2 * i])
            bits = random_bits(key, 2 * i + 1)
            table[UNIFORMS, 2 * i] = uniform(bits)
            table[UNIFORMS, 2 * i + 1] = uniform(bits >> 32)
        # The whole domain shares the table, so its sampling error would not average out in space.
        for i in range(length):
            total += table[NORMALS, i]
            squares += table[NORMALS, i] * table[NORMALS, i]
        mean = total / length
        scale = 1 / sqrt(squares / length - mean * mean)
        for i in range(length):
            table[NORMALS, i] = (table[NORMALS, i] - mean) * scale
            table[RUNNING_SUM, i] = running
            running += table[NORMALS, i]
        for row in range(TABLE_ROWS):
            for i in range(PADDING):
                table[row, length + i] = table[row, i]
