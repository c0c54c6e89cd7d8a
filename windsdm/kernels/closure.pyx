"""The turbulence closure: from smoothed statistics to the Langevin equation's coefficients."""

from cython.parallel cimport prange

from windsdm.kernels.blending cimport write_blended
from windsdm.kernels.lanes cimport LANES, splat, vfloat, vmax
from windsdm.kernels.layout cimport (
    AMBIENT_COLUMNS, AMBIENT_DISSIPATION, AMBIENT_MEAN, AMBIENT_SLOPE, AMBIENT_TKE, COEFFICIENTS,
    GRADIENT, INVERSE_LENGTH, MEAN, MEAN_TAG, SMOOTHED, STRESS, UU, VV, WW, Grid, Run,
    has_neighbour, neighbour, pair, read, run_at, write,
)


def evaluate(
    float[:, :, :, ::1] coefficients,
    const float[:, :, :, ::1] smoothed,
    const float[:, ::1] ambient,
    Constants constants,
    Grid grid,
    int n_threads,
):
    """Fill in each cell's mean gradient, relaxation rate and noise covariance."""
    cdef int i, k, block
    for i in prange(grid.nx, nogil=True, num_threads=n_threads, schedule="static"):
        for k in range(grid.nz):
            for block in range((grid.ny + LANES - 1) // LANES):
                evaluate_run(
                    &grid, run_at(&grid, i, k, block * LANES), &coefficients[0, 0, 0, 0],
                    &smoothed[0, 0, 0, 0], &ambient[k, 0], &constants,
                )


cdef inline void mean_gradient(
    const Grid* grid, Run run, const float* smoothed, const float* level, vfloat* gradient
) noexcept nogil:
    cdef int a, axis
    cdef vfloat per_span, scale, u, v
    cdef bint top = run.k == grid.nz - 1
    cdef const float* above = level + (0 if top else AMBIENT_COLUMNS)
    cdef const float* below = level - AMBIENT_COLUMNS
    cdef float ambient_rise, along, across
    for axis in range(3):
        per_span = splat(1 / grid.spacing[axis]) / (
            has_neighbour(grid, run, axis, 1) + has_neighbour(grid, run, axis, -1)
        )
        for a in range(3):
            gradient[3 * a + axis] = per_span * (
                neighbour(grid, run, smoothed, SMOOTHED, MEAN + a, axis, 1)
                - neighbour(grid, run, smoothed, SMOOTHED, MEAN + a, axis, -1)
            )

    if run.k > 0:
        # Differences of a log law are far from its slope, so only the disturbance is differenced.
        for a in range(2):
            ambient_rise = above[AMBIENT_MEAN + a] - below[AMBIENT_MEAN + a]
            gradient[3 * a + 2] += splat(
                level[AMBIENT_SLOPE + a] - ambient_rise / ((1 if top else 2) * grid.spacing[2])
            )
        return

    # The wall cell keeps the undisturbed profile's shape, scaled and turned to its own wind.
    u = read(grid, run, smoothed, SMOOTHED, MEAN)
    v = read(grid, run, smoothed, SMOOTHED, MEAN + 1)
    along = level[AMBIENT_SLOPE] * level[AMBIENT_MEAN]
    along += level[AMBIENT_SLOPE + 1] * level[AMBIENT_MEAN + 1]
    across = level[AMBIENT_SLOPE + 1] * level[AMBIENT_MEAN]
    across -= level[AMBIENT_SLOPE] * level[AMBIENT_MEAN + 1]
    scale = splat(1 / (level[AMBIENT_MEAN] ** 2 + level[AMBIENT_MEAN + 1] ** 2 + 1e-12))
    gradient[2] = scale * (along * u - across * v)
    gradient[5] = scale * (along * v + across * u)
    gradient[8] = splat(0.5 / grid.spacing[2]) * (
        read(grid, run, smoothed, SMOOTHED, MEAN + 2)
        + neighbour(grid, run, smoothed, SMOOTHED, MEAN + 2, 2, 1)
    )


cdef inline void evaluate_run(
    const Grid* grid, Run run, float* coefficients, const float* smoothed, const float* level,
    const Constants* constants,
) noexcept nogil:
    cdef vfloat gradient[9]
    cdef vfloat stress[6]
    cdef vfloat shape[6]
    cdef vfloat tke, tag, production = splat(0)
    cdef Ambient ambient
    cdef Balance found
    cdef int a, b
    mean_gradient(grid, run, smoothed, level, gradient)
    for a in range(6):
        stress[a] = read(grid, run, smoothed, SMOOTHED, STRESS + a)
    for a in range(3):
        for b in range(3):
            production -= stress[pair(a, b)] * gradient[3 * a + b]
            write(grid, run, coefficients, COEFFICIENTS, GRADIENT + 3 * a + b, gradient[3 * a + b])

    tke = vmax(splat(1e-12), 0.5 * (stress[UU] + stress[VV] + stress[WW]))
    ambient.tke, ambient.dissipation = splat(level[AMBIENT_TKE]), splat(level[AMBIENT_DISSIPATION])
    ambient.inverse_length = splat(level[INVERSE_LENGTH])
    tag = read(grid, run, smoothed, SMOOTHED, MEAN_TAG)
    found = balance(tke, production, tag, ambient, level, constants)
    for a in range(6):
        shape[a] = noise(&found, level, a)
    write_blended(
        grid, run, coefficients, found.rate, tke, tag, shape, stress, gradient, level, constants
    )
