"""The turbulence closure: from smoothed statistics to the Langevin equation's coefficients."""

from cython.parallel cimport prange

from windsdm.kernels.lanes cimport LANES, splat, vfloat, vmax, vmin, vsqrt
from windsdm.kernels.layout cimport (
    AMBIENT_COLUMNS, AMBIENT_DISSIPATION, AMBIENT_MEAN, AMBIENT_SLOPE, AMBIENT_SOURCE, AMBIENT_TKE,
    COEFFICIENTS, GRADIENT, INVERSE_LENGTH, MEAN, MEAN_TAG, NOISE, RATE, SHAPE_NORMAL, SHAPE_SHEAR,
    SHAPE_WAKE, SMOOTHED, STRESS, UU, VV, WW, Grid, Run, has_neighbour, neighbour, pair, read,
    run_at, write,
)

ctypedef struct Constants:
    float c_rotta
    float c_2
    float max_ambient_share
    float wake_onset
    float ambient_straining


def evaluate(
    float[:, :, :, ::1] coefficients,
    const float[:, :, :, ::1] smoothed,
    const float[:, ::1] ambient,
    Constants constants,
    Grid grid,
    int n_threads,
):
    """Fill in each cell's mean gradient, relaxation rate and noise covariance.

    Bossy et al. (2016), section 2.3, with the noise shaped and the wakes' dissipation added.
    """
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
    cdef vfloat zero = splat(0), production = zero
    cdef vfloat tke, excess, stirring, dissipation, trace, ambient_share, wake_share
    cdef int a, b
    mean_gradient(grid, run, smoothed, level, gradient)
    for a in range(6):
        stress[a] = read(grid, run, smoothed, SMOOTHED, STRESS + a)
    for a in range(3):
        for b in range(3):
            production -= stress[pair(a, b)] * gradient[3 * a + b]
            write(grid, run, coefficients, COEFFICIENTS, GRADIENT + 3 * a + b, gradient[3 * a + b])

    tke = vmax(splat(1e-12), 0.5 * (stress[UU] + stress[VV] + stress[WW]))
    excess = vmax(zero, tke - level[AMBIENT_TKE])
    # A wake's own energy is broken down by its own eddies, and by the ambient ones that strain it.
    stirring = vsqrt(excess + splat(constants.ambient_straining * level[AMBIENT_TKE]))
    dissipation = level[INVERSE_LENGTH] * tke * vsqrt(tke)
    dissipation += excess * stirring * read(grid, run, smoothed, SMOOTHED, MEAN_TAG)
    write(
        grid, run, coefficients, COEFFICIENTS, RATE,
        splat(constants.c_rotta / 2) * dissipation / tke,
    )

    # This trace makes dk/dt = P - eps.
    trace = 2 * vmax(
        zero,
        splat(constants.c_rotta - 1) * dissipation + constants.c_2 * production
        + level[AMBIENT_SOURCE],
    )
    ambient_share = vmin(
        splat(level[AMBIENT_DISSIPATION]) / dissipation, splat(constants.max_ambient_share)
    )
    wake_share = vmax(zero, 1 - constants.wake_onset * ambient_share)
    for a in range(6):
        write(
            grid, run, coefficients, COEFFICIENTS, NOISE + a,
            trace * (
                (1 - wake_share) * level[SHAPE_NORMAL + a]
                + wake_share * level[SHAPE_WAKE + a]
                + ambient_share * level[SHAPE_SHEAR + a]
            ),
        )
