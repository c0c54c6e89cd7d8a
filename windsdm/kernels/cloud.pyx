"""The cloud-in-cell estimator (Bossy et al. 2016, section 2.2)."""

from cython.parallel cimport prange
from libc.math cimport fabsf

from windsdm.kernels.layout cimport MEAN, MOMENTS, RECORD, STRESS, VELOCITY, Grid, pair


def cloud_in_cell(
    float[:, :, :, ::1] moments,
    const float[:, ::1] particles,
    const int[::1] start,
    Grid grid,
    int n_threads,
):
    """Replace each cell's mean and stresses by averages weighted with a tent about its centre.

    The tent reaches the neighbours' centres along each axis, and is cut off by the box's faces.
    """
    cdef int i, j, k
    for i in prange(grid.nx, nogil=True, num_threads=n_threads, schedule="static"):
        for k in range(grid.nz):
            for j in range(grid.ny):
                estimate(
                    &grid, &moments[i, k, 0, j], &particles[0, 0], &start[0],
                    i, j, k,
                )


cdef void estimate(
    const Grid* grid, float* moments, const float* particles, const int* start,
    int i, int j, int k,
) noexcept nogil:
    cdef double sums[MOMENTS]
    cdef double total = 0
    cdef float d[3]
    cdef const float* x
    cdef float weight, centre_y
    cdef int near_i, near_j, near_k, column, cell, p, a, b
    for a in range(MOMENTS):
        sums[a] = 0
    for near_i in range(max(i - 1, 0), min(i + 2, grid.nx)):
        for near_k in range(max(k - 1, 0), min(k + 2, grid.nz)):
            for near_j in range(j - 1, j + 2):
                column = (near_j + grid.ny) % grid.ny
                if column != near_j and not grid.periodic:
                    continue
                centre_y = j + 0.5 + column - near_j
                cell = (near_i * grid.nz + near_k) * grid.ny + column
                for p in range(start[cell], start[cell + 1]):
                    x = particles + <Py_ssize_t>p * RECORD
                    weight = (
                        tent(x[0] - i - <float>0.5) * tent(x[1] - centre_y)
                        * tent(x[2] - k - <float>0.5)
                    )
                    if weight == 0:
                        continue
                    total += weight
                    for a in range(3):
                        d[a] = x[VELOCITY + a] - moments[(MEAN + a) * grid.ny]
                        sums[MEAN + a] += weight * d[a]
                        for b in range(a + 1):
                            sums[STRESS + pair(a, b)] += weight * d[a] * d[b]
    if total == 0:
        return
    for a in range(3):
        moments[(MEAN + a) * grid.ny] += sums[MEAN + a] / total
        for b in range(a + 1):
            moments[(STRESS + pair(a, b)) * grid.ny] = (
                sums[STRESS + pair(a, b)] - sums[MEAN + a] * sums[MEAN + b] / total
            ) / total


cdef inline float tent(float distance) noexcept nogil:
    cdef float height = 1 - fabsf(distance)
    return (height + fabsf(height)) / 2
