"""A direct solver for Poisson's equation: modes in y and z, then a tridiagonal system in x.

The transforms are matrix products. At these sizes that is as fast as an FFT, serves any boundary
and any number of cells, and shares the other kernels' threads. Both sides of the box are alike, so
each mode in y is even or odd about the middle. Folding a row into its even and its odd half
therefore halves the work.

Rows of `scratch`, `even` and `odd` end in ROW_PADDING spare numbers, so that vectors need no mask.
"""

from cython.parallel cimport prange, threadid

from windsdm.kernels.lanes cimport LANES, load, splat, store_first, vfloat

cpdef enum:
    ROW_PADDING = 32

cdef enum:
    ROWS = 6  # of a product, held in registers at once, two vectors wide
    COLUMNS = 256  # of the tridiagonal systems, in one thread's piece of work

ctypedef struct Matrix:
    float* first
    int stride  # from one row to the next


def transform(
    float[:, :, ::1] field,
    const float[:, ::1] left,
    const float[:, ::1] even,
    const float[:, ::1] odd,
    bint to_modes,
    float[:, :, :, ::1] scratch,
    int n_threads,
):
    """Replace each slab F by left fold(F) right if `to_modes`, and else by fold(left F right).

    `right` has the blocks `even` and `odd` on its diagonal. `scratch` holds two slabs a thread.
    """
    cdef int i, nz = field.shape[1], ny = field.shape[2], width = scratch.shape[3]
    cdef Matrix slab, work, more_work
    cdef Matrix across_z = Matrix(<float*>&left[0, 0], nz)
    cdef Matrix evens = Matrix(<float*>&even[0, 0], even.shape[1])
    cdef Matrix odds = Matrix(<float*>&odd[0, 0], odd.shape[1])
    for i in prange(field.shape[0], nogil=True, num_threads=n_threads, schedule="dynamic"):
        slab = matrix(&field[i, 0, 0], ny)
        work = matrix(&scratch[threadid(), 0, 0, 0], width)
        more_work = matrix(&scratch[threadid(), 1, 0, 0], width)
        if to_modes:
            fold(work, slab, nz, ny)
            multiply(more_work, across_z, work, nz, nz, ny)
            multiply_halves(slab, more_work, evens, odds, nz, ny)
        else:
            multiply_halves(work, slab, evens, odds, nz, ny)
            multiply(more_work, across_z, work, nz, nz, ny)
            fold(slab, more_work, nz, ny)


cdef inline Matrix matrix(float* first, int stride) noexcept nogil:
    cdef Matrix made
    made.first, made.stride = first, stride
    return made


cdef void fold(Matrix folded, Matrix plain, int rows, int columns) noexcept nogil:
    # Of two cells that mirror each other, one takes their sum and the other their difference.
    cdef int row, j, last = columns - 1
    cdef float* target
    cdef const float* source
    for row in range(rows):
        target, source = folded.first + row * folded.stride, plain.first + row * plain.stride
        for j in range(columns // 2):
            target[j] = source[j] + source[last - j]
        for j in range(columns // 2, columns):
            target[j] = source[last - j] - source[j]
        if columns % 2:
            target[last // 2] = source[last // 2]


cdef inline void multiply_halves(
    Matrix product, Matrix a, Matrix even, Matrix odd, int rows, int columns
) noexcept nogil:
    cdef int half = (columns + 1) // 2
    multiply(product, a, even, rows, half, half)
    product.first, a.first = product.first + half, a.first + half
    multiply(product, a, odd, rows, columns - half, columns - half)


cdef void multiply(
    Matrix product, Matrix a, Matrix b, int rows, int inner, int columns
) noexcept nogil:
    cdef vfloat total[ROWS][2]
    cdef const float* a_row[ROWS]
    cdef const float* b_row
    cdef float* target
    cdef int column = 0, row, r
    cdef Py_ssize_t m
    while column < columns:
        row = 0
        while row < rows:
            for r in range(ROWS):
                total[r][0] = total[r][1] = splat(0)
                a_row[r] = a.first + min(row + r, rows - 1) * a.stride
            for m in range(inner):
                b_row = b.first + m * b.stride + column
                for r in range(ROWS):
                    total[r][0] += a_row[r][m] * load(b_row)
                    total[r][1] += a_row[r][m] * load(b_row + LANES)
            for r in range(ROWS):
                if row + r < rows:
                    target = product.first + (row + r) * product.stride + column
                    store_first(target, total[r][0], columns - column)
                    store_first(target + LANES, total[r][1], max(columns - column - LANES, 0))
            row += ROWS
        column += 2 * LANES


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
