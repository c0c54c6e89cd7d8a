"""The stages that only a run over terrain has. ground.pxd explains the coordinates."""

from cython.parallel cimport prange
from libc.math cimport sqrtf
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from windsdm.kernels.blending cimport write_blended
from windsdm.kernels.closure cimport Ambient, Balance, Constants, balance, noise
from windsdm.kernels.ground cimport (
    Kick, change_level, find_kick, ground_at, kick_at, sheared, under
)
from windsdm.kernels.lanes cimport (
    LANES, load_first, load_records, pick, splat, store, store_first, store_records, to_int, vfloat,
    vmax, vmin, vsqrt,
)
from windsdm.kernels.layout cimport (
    AMBIENT_COLUMNS, AMBIENT_DISSIPATION, AMBIENT_MEAN, AMBIENT_SLOPE, AMBIENT_TKE, CENTROID,
    COEFFICIENTS, COUNT, GRADIENT, GROUND_BEND, GROUND_FRICTION, GROUND_LIFT, GROUND_SLOPE,
    INVERSE_LENGTH, KEY, LEVEL_SPAN, MEAN, MEAN_TAG, MOMENTS, RECORD, SMOOTHED, STRESS,
    UPPER, UU, VELOCITY, VV, WW, Grid, Run, cell_size, has_neighbour, level_at, neighbour, offset,
    pair, read, run_at, wrapped, write,
)
from windsdm.kernels.random cimport random_bits, uniform


def fluxes(
    float[:, :, :, ::1] result,
    const float[:, :, :, ::1] moments,
    const float[:, :, :, ::1] smoothed,
    const float[:, :, ::1] potential,
    float bending,
    Grid grid,
    int n_threads,
):
    """Fill in the moments that a divergence reads, with the third velocity across the levels.

    They lose the part of a potential's kick that the flat solver does not know of. The ground's
    lift is set first, for a kick that lasts `bending` seconds.
    """
    cdef int i, k, block
    for i in prange(grid.nx, nogil=True, num_threads=n_threads, schedule="static"):
        for block in range((grid.ny + LANES - 1) // LANES):
            set_lift(&grid, run_at(&grid, i, 0, block * LANES), &smoothed[0, 0, 0, 0], bending)
        for k in range(grid.nz):
            for block in range((grid.ny + LANES - 1) // LANES):
                flux_run(
                    &grid, run_at(&grid, i, k, block * LANES), &result[0, 0, 0, 0],
                    &moments[0, 0, 0, 0], &potential[0, 0, 0],
                )


cdef inline void set_lift(
    const Grid* grid, Run run, const float* smoothed, float bending
) noexcept nogil:
    cdef vfloat u = read(grid, run, smoothed, SMOOTHED, MEAN)
    cdef vfloat v = read(grid, run, smoothed, SMOOTHED, MEAN + 1)
    cdef vfloat bend = (
        u * u * under(grid, run, GROUND_BEND) + 2 * u * v * under(grid, run, GROUND_BEND + 1)
        + v * v * under(grid, run, GROUND_BEND + 2)
    )
    store_first(ground_at(grid, run.i, run.j, GROUND_LIFT), bending * bend, run.n)


cdef inline void flux_run(
    const Grid* grid, Run run, float* result, const float* moments, const float* potential
) noexcept nogil:
    cdef vfloat f[3]
    cdef vfloat mean[3]
    cdef vfloat covariance[3]
    cdef vfloat slope, twelfth = splat(1.0 / 12)
    cdef Kick kick
    cdef int a
    find_kick(&kick, grid, run, potential)
    for a in range(3):
        f[a] = read(grid, run, moments, MOMENTS, CENTROID + a)
        mean[a] = read(grid, run, moments, MOMENTS, MEAN + a)
        covariance[a] = read(grid, run, moments, MOMENTS, UPPER + a) - f[a] * mean[a]
    for a in range(2):
        slope = under(grid, run, GROUND_SLOPE + a) + (
            under(grid, run, GROUND_BEND + a) * (f[0] - 0.5) * grid.spacing[0]
            + under(grid, run, GROUND_BEND + a + 1) * (f[1] - 0.5) * grid.spacing[1]
        )
        mean[2] -= slope * (mean[a] - kick_at(&kick, f, a))
        covariance[2] += twelfth * slope * kick.lean[a]
        mean[a] += under(grid, run, GROUND_SLOPE + a) * kick_at(&kick, f, 2)
    write(grid, run, result, MOMENTS, COUNT, read(grid, run, moments, MOMENTS, COUNT))
    for a in range(3):
        write(grid, run, result, MOMENTS, MEAN + a, mean[a])
        write(grid, run, result, MOMENTS, CENTROID + a, f[a])
        write(grid, run, result, MOMENTS, UPPER + a, f[a] * mean[a] + covariance[a])


def copy_strays(float[:, ::1] room, const float[:, ::1] strays):
    """Write the further copies that the push has asked for, and return how many there are.

    If they are more than `room` holds, the caller must call again with more.
    """
    cdef int p, count = 0
    with nogil:
        for p in range(strays.shape[0]):
            for _ in range(<int>-strays[p, KEY] - 1):
                if count < room.shape[0]:
                    memcpy(&room[count, 0], &strays[p, 0], RECORD * sizeof(float))
                count += 1
    return count


def reflect(
    float[:, ::1] particles,
    const float[:, :, :, ::1] smoothed,
    float drag,
    uint64_t key,
    bint sides,
    Grid grid,
    int n_threads,
):
    """Mirror particles about the ground's own normal, and at the `sides`; wrap periodic ones.

    `drag` is the undisturbed air's u*^2 / |U|^2 in the wall cell.
    """
    cdef int p
    for p in prange(particles.shape[0], nogil=True, num_threads=n_threads, schedule="static"):
        if particles[p, 2] < 0:
            mirror(&grid, &particles[p, 0], &smoothed[0, 0, 0, 0], drag, random_bits(key, p))
        if grid.periodic and not 0 <= particles[p, 1] < grid.ny:
            particles[p, 1] = wrapped(particles[p, 1], grid.ny)
        elif sides and not 0 <= particles[p, 1] < grid.ny:
            particles[p, 1] = 2 * grid.ny * (particles[p, 1] > 0) - particles[p, 1]
            particles[p, VELOCITY + 1] *= -1


cdef inline void mirror(
    const Grid* grid, float* particle, const float* smoothed, float drag, uint64_t bits
) noexcept nogil:
    cdef float normal[3]
    cdef float along[3]
    cdef float found[2][LANES]
    cdef float y = wrapped(particle[1], grid.ny) if grid.periodic else particle[1]
    cdef int i = <int>min(max(particle[0], 0), grid.nx - 1), j = <int>min(max(y, 0), grid.ny - 1)
    cdef const float* cell = smoothed + j + <Py_ssize_t>i * grid.nz * SMOOTHED * grid.ny
    cdef float ahead = min(max(particle[0] - i - 0.5, -1), 1) * grid.spacing[0]
    cdef float aside = min(max(y - j - 0.5, -1), 1) * grid.spacing[1]
    cdef float cosine, inward = 0, mean = 0, variance = 0, speed = 0, kick
    cdef int a, b
    for a in range(2):
        normal[a] = -(
            ground_at(grid, i, j, GROUND_SLOPE + a)[0]
            + ground_at(grid, i, j, GROUND_BEND + a)[0] * ahead
            + ground_at(grid, i, j, GROUND_BEND + a + 1)[0] * aside
        )
    cosine = 1 / sqrtf(1 + normal[0] * normal[0] + normal[1] * normal[1])
    normal[0], normal[1], normal[2] = normal[0] * cosine, normal[1] * cosine, cosine
    for a in range(3):
        inward += particle[VELOCITY + a] * normal[a]
        mean += cell[(MEAN + a) * grid.ny] * normal[a]
        for b in range(3):
            variance += cell[(STRESS + pair(a, b)) * grid.ny] * normal[a] * normal[b]
    for a in range(3):
        along[a] = cell[(MEAN + a) * grid.ny] - mean * normal[a]
        speed += along[a] * along[a]
    drag *= ground_at(grid, i, j, GROUND_FRICTION)[0] ** 2
    # As on flat ground; see walls.pyx.
    kick = 2 * inward * drag * sqrtf(speed) / max(variance, drag * speed / 4 + 1e-12)
    for a in range(3):
        particle[VELOCITY + a] += kick * along[a] - 2 * inward * normal[a]
    for a in range(2):
        particle[a] -= (
            2 * particle[2] * cell_size(grid, 0, 2) * cosine * normal[a] / grid.spacing[a]
        )
    particle[2] = -particle[2]
    if particle[2] < 1:
        return
    cdef vfloat z = splat(particle[2])
    store(found[0], change_level(grid, 0, &z, splat(uniform(bits)), 1))
    store(found[1], z)
    particle[2] = found[1][0] if found[0][0] else grid.nz


def canopy_drag(
    float[:, ::1] particles,
    const int[::1] start,
    const float[:, :, ::1] leaves,
    Grid grid,
    int n_threads,
):
    """Apply du/dt = -leaves |u| u exactly. `leaves` is C_d a in 1/m, on the lowest levels."""
    cdef int i, k, block
    for i in prange(grid.nx, nogil=True, num_threads=n_threads, schedule="dynamic"):
        for k in range(leaves.shape[1]):
            for block in range((grid.ny + LANES - 1) // LANES):
                slow_run(
                    &grid, run_at(&grid, i, k, block * LANES), &particles[0, 0], &start[0],
                    &leaves[i, k, block * LANES],
                )


cdef inline void slow_run(
    const Grid* grid, Run run, float* particles, const int* start, const float* leaves
) noexcept nogil:
    cdef vfloat x[RECORD]
    cdef vfloat per_speed = grid.dt * load_first(leaves, run.n), kept
    cdef Py_ssize_t p = start[offset(grid, run, 1, 0)], end = start[offset(grid, run, 1, 0) + run.n]
    cdef int a
    while p < end:
        load_records(particles + p * RECORD, x)
        kept = splat(0)
        for a in range(VELOCITY, VELOCITY + 3):
            kept += x[a] * x[a]
        kept = 1 / (1 + pick(per_speed, to_int(x[1]) - run.j) * vsqrt(kept))
        for a in range(VELOCITY, VELOCITY + 3):
            x[a] *= kept
        store_records(particles + p * RECORD, x, end - p)
        p += LANES


def evaluate(
    float[:, :, :, ::1] coefficients,
    const float[:, :, :, ::1] smoothed,
    const float[:, ::1] ambient,
    const float[:, :, ::1] shortening,
    Constants constants,
    float all_wake,
    Grid grid,
    int n_threads,
):
    """Do what `closure.evaluate` does on flat ground.

    `shortening` is how many times shorter than undisturbed the turbulence's length scale is.
    A cell whose mean tag is `all_wake` or more, in 1/m, is treated as a wake on flat ground is.
    """
    cdef int i, k, block
    for i in prange(grid.nx, nogil=True, num_threads=n_threads, schedule="static"):
        for k in range(grid.nz):
            for block in range((grid.ny + LANES - 1) // LANES):
                evaluate_run(
                    &grid, run_at(&grid, i, k, block * LANES), &coefficients[0, 0, 0, 0],
                    &smoothed[0, 0, 0, 0], &ambient[k, 0], &shortening[0, 0, 0], &constants,
                    1 / all_wake,
                )


cdef inline void wall_shear(
    const Grid* grid, Run run, const float* smoothed, const float* level, const vfloat* mean,
    const vfloat* slope, vfloat* gradient,
) noexcept nogil:
    # The wall cell keeps the undisturbed profile's shape, scaled and turned to its own wind.
    cdef float u = level[AMBIENT_MEAN], v = level[AMBIENT_MEAN + 1]
    cdef float along = level[AMBIENT_SLOPE] * u + level[AMBIENT_SLOPE + 1] * v
    cdef float across = level[AMBIENT_SLOPE + 1] * u - level[AMBIENT_SLOPE] * v
    cdef vfloat scale = under(grid, run, GROUND_FRICTION) * splat(1 / (u * u + v * v + 1e-12))
    cdef vfloat rising = mean[2] + neighbour(grid, run, smoothed, SMOOTHED, MEAN + 2, 2, 1)
    cdef int a
    gradient[2] = scale * (along * mean[0] - across * mean[1])
    gradient[5] = scale * (along * mean[1] + across * mean[0])
    for a in range(2):
        rising -= slope[a] * (mean[a] + neighbour(grid, run, smoothed, SMOOTHED, MEAN + a, 2, 1))
    gradient[8] = splat(1 / (1.5 * cell_size(grid, 0, 2) + 0.5 * cell_size(grid, 1, 2))) * rising
    gradient[8] += slope[0] * gradient[2] + slope[1] * gradient[5]


cdef inline void mean_gradient(
    const Grid* grid, Run run, const float* smoothed, const float* level, const vfloat* mean,
    vfloat* gradient,
) noexcept nogil:
    cdef const float* above = level + (0 if run.k == grid.nz - 1 else AMBIENT_COLUMNS)
    cdef const float* below = level - AMBIENT_COLUMNS
    cdef vfloat slope[2]
    cdef vfloat per_span[3]
    cdef int a, axis
    per_span[2] = splat(1 / level_at(grid, run.k)[LEVEL_SPAN])
    for axis in range(2):
        slope[axis] = under(grid, run, GROUND_SLOPE + axis)
        per_span[axis] = splat(1 / grid.spacing[axis]) / (
            has_neighbour(grid, run, axis, 1) + has_neighbour(grid, run, axis, -1)
        )
    for axis in range(3):
        for a in range(3):
            gradient[3 * a + axis] = per_span[axis] * (
                neighbour(grid, run, smoothed, SMOOTHED, MEAN + a, axis, 1)
                - neighbour(grid, run, smoothed, SMOOTHED, MEAN + a, axis, -1)
            )
    if run.k == 0:
        wall_shear(grid, run, smoothed, level, mean, slope, gradient)
    else:
        for a in range(2):
            gradient[3 * a + 2] += splat(level[AMBIENT_SLOPE + a]) - per_span[2] * splat(
                above[AMBIENT_MEAN + a] - below[AMBIENT_MEAN + a]
            )
    for a in range(3):
        for axis in range(2):
            gradient[3 * a + axis] -= slope[axis] * gradient[3 * a + 2]


cdef inline void turn(vfloat* tensor, int a, int b, vfloat cos, vfloat sin) noexcept nogil:
    # Turn a symmetric tensor from axis a towards axis b.
    cdef int c = 3 - a - b
    cdef vfloat aa = tensor[a], bb = tensor[b], ab = tensor[pair(a, b)], ac = tensor[pair(a, c)]
    cdef vfloat moved = sin * (sin * (aa - bb) + 2 * cos * ab)
    tensor[a], tensor[b] = aa - moved, bb + moved
    tensor[pair(a, b)] = ab + sin * (cos * (aa - bb) - 2 * sin * ab)
    tensor[pair(a, c)] = cos * ac - sin * tensor[pair(b, c)]
    tensor[pair(b, c)] = sin * ac + cos * tensor[pair(b, c)]


cdef inline void follow_wind(vfloat* shape, const vfloat* mean, const float* level) noexcept nogil:
    # Turn the noise from the undisturbed wind's heading to the mean's own heading and pitch.
    cdef float u = level[AMBIENT_MEAN] + 1e-9, v = level[AMBIENT_MEAN + 1]
    cdef float per_speed = 1 / sqrtf(u * u + v * v)
    cdef vfloat ahead = mean[0] + splat(1e-9), squared = ahead * ahead + mean[1] * mean[1]
    cdef vfloat per_level = 1 / vsqrt(squared + splat(1e-30))
    cdef vfloat per_whole = 1 / vsqrt(squared + mean[2] * mean[2] + splat(1e-30))
    if v:
        turn(shape, 0, 1, splat(u * per_speed), splat(-v * per_speed))
    elif u < 0:
        turn(shape, 0, 1, splat(-1), splat(0))
    turn(shape, 0, 2, squared * per_level * per_whole, mean[2] * per_whole)
    turn(shape, 0, 1, ahead * per_level, mean[1] * per_level)


cdef inline void evaluate_run(
    const Grid* grid, Run run, float* coefficients, const float* smoothed, const float* level,
    const float* shortening, const Constants* constants, float wake_per_tag,
) noexcept nogil:
    cdef vfloat gradient[9]
    cdef vfloat stress[6]
    cdef vfloat shape[6]
    cdef vfloat mean[3]
    cdef vfloat tag = read(grid, run, smoothed, SMOOTHED, MEAN_TAG), production = splat(0)
    cdef vfloat tke, own
    cdef vfloat wake = vmin(splat(1), wake_per_tag * tag)
    cdef Ambient ambient
    cdef Balance found
    cdef int a, b
    for a in range(3):
        mean[a] = read(grid, run, smoothed, SMOOTHED, MEAN + a)
    mean_gradient(grid, run, smoothed, level, mean, gradient)
    for a in range(6):
        stress[a] = read(grid, run, smoothed, SMOOTHED, STRESS + a)
    for a in range(3):
        for b in range(3):
            production -= stress[pair(a, b)] * gradient[3 * a + b]
            write(grid, run, coefficients, COEFFICIENTS, GRADIENT + 3 * a + b, gradient[3 * a + b])

    tke = vmax(splat(1e-12), 0.5 * (stress[UU] + stress[VV] + stress[WW]))
    ambient.tke = splat(level[AMBIENT_TKE])
    ambient.inverse_length = level[INVERSE_LENGTH] * read(grid, run, shortening, 1, 0)
    # Outside wakes all of the dissipation is ambient, however much a hill has raised it.
    own = ambient.inverse_length * tke * vsqrt(tke)
    ambient.dissipation = own + wake * (level[AMBIENT_DISSIPATION] - own)
    found = balance(tke, production, tag, ambient, level, constants)
    for a in range(6):
        shape[a] = noise(&found, level, a)
    follow_wind(shape, mean, level)
    # Blending must keep the stresses that the particles have, which are those at a move's end.
    sheared(stress, gradient, grid.dt / 2)
    write_blended(
        grid, run, coefficients, found.rate, tke, tag, shape, stress, gradient, level, constants
    )
