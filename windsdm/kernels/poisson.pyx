"""A direct solver for Poisson's equation: modes in y and z, then a tridiagonal system in x.

The transforms are matrix products. At these sizes that is as fast as an FFT, serves any boundary
and any number of cells, and shares the other kernels' threads.
"""

from cython.parallel cimport prange, threadid

from windsdm.kernels.lanes cimport LANES, load_first, splat, store_first, vfloat

cdef enum:
    ROWS = 8  # of a product, held in registers at once
    COLUMNS = 256  # of the tridiagonal systems, in one thread's piece of work


def transform(
    float[:, :, ::1] field,
    const float[:, ::1] left,
    const float[:, ::1] right,
    float[:, :, ::1] scratch,
    int n_threads,
):
    """Replace each slab F by left F right. `scratch` holds one slab for each thread."""
    cdef int i, nz = field.shape[1], ny = field.shape[2]
    for i in prange(field.shape[0], nogil=True, num_threads=n_threads, schedule="static"):
        multiply(&scratch[threadid(), 0, 0], &left[0, 0], &field[i, 0, 0], nz, nz, ny)
        multiply(&field[i, 0, 0], &scratch[threadid(), 0, 0], &right[0, 0], nz, ny, ny)


cdef void multiply(
    float* product, const float* a, const float* b, int rows, int inner, int columns
) noexcept nogil:
    cdef vfloat total[ROWS]
    cdef const float* a_row[ROWS]
    cdef vfloat b_row
    cdef int column = 0, row, r, m
    while column < columns:
        row = 0
        while row < rows:
            for r in range(ROWS):
                total[r] = splat(0)
                a_row[r] = a + min(row + r, rows - 1) * inner
            for m in range(inner):
                b_row = load_first(b + <Py_ssize_t>m * columns + column, columns - column)
                for r in range(ROWS):
                    total[r] += a_row[r][m] * b_row
            for r in range(ROWS):
                if row + r < rows:
                    store_first(product + (row + r) * columns + column, total[r], columns - column)
            row += ROWS
        column += LANES


def sweep(
    float[:, ::1] modes, const float[:, ::1] pivots, float coupling, bint forward, int n_threads
):
    """Do one half of Thomas's algorithm down each column, from the second row met to the last.

    Forward, row i loses coupling * pivots[i - 1] times the row before it. Backward, row i becomes
    pivots[i] (row i - coupling * row i + 1). `pivots` are the inverses of the eliminated diagonal.
    """
    cdef int block, i, column, first, end, rows = modes.shape[0], columns = modes.shape[1]
    for block in prange(
        (columns + COLUMNS - 1) // COLUMNS, nogil=True, num_threads=n_threads, schedule="static"
    ):
        first = block * COLUMNS
        end = min(first + COLUMNS, columns)
        if forward:
            for i in range(1, rows):
                for column in range(first, end):
                    modes[i, column] -= coupling * pivots[i - 1, column] * modes[i - 1, column]
        else:
            for i in range(rows - 2, -1, -1):
                for column in range(first, end):
                    modes[i, column] = pivots[i, column] * (
                        modes[i, column] - coupling * modes[i + 1, column]
                    )


def relax(float[::1] potential, float[::1] mean, float passed, float learned, int n_threads):
    """Keep only the share `passed` of the potential's departure from its running mean.

    The mean then moves by the share `learned` of that departure.
    """
    cdef int cell
    cdef float departure
    for cell in prange(potential.shape[0], nogil=True, num_threads=n_threads, schedule="static"):
        departure = potential[cell] - mean[cell]
        potential[cell] = mean[cell] + passed * departure
        mean[cell] += learned * departure
